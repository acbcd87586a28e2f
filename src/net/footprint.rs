//! What a firing sequence needs of the marking that it starts from, and what it does to it.

use std::collections::BTreeMap;

use super::{Net, PlaceId, TransitionId};
use crate::hash::Map;

/// The sequence can fire from a marking exactly if each place's tokens are within its bounds.
pub(crate) struct Footprint(pub BTreeMap<PlaceId, Bounds>);

#[derive(Clone, Copy, Default)]
pub(crate) struct Bounds {
    pub least: i64,
    /// The most tokens that the place may have, which is set only if it inhibits.
    pub most: Option<i64>,
    pub change: i64,
}

impl Footprint {
    pub fn of(net: &Net, run: &[TransitionId]) -> Self {
        let mut places = BTreeMap::<PlaceId, Bounds>::new();
        for effect in run.iter().flat_map(|&transition| net.transition(transition).effects()) {
            let bounds = places.entry(effect.place).or_default();
            bounds.least = bounds.least.max(i64::from(effect.pre) - bounds.change);
            let most = effect.inhibitor.map(|inhibiting| i64::from(inhibiting) - 1 - bounds.change);
            bounds.most = bounds.most.into_iter().chain(most).min();
            bounds.change += effect.change();
        }
        Self(places)
    }

    /// Whether the sequence can fire again wherever it has just fired.
    pub fn repeats(&self) -> bool {
        self.0.values().all(|bounds| bounds.change == 0 || bounds.change > 0 && bounds.most.is_none())
    }

    /// The places whose tokens it changes, and by how much.
    pub fn changes(&self) -> impl Iterator<Item = (PlaceId, i64)> {
        self.0.iter().map(|(&place, bounds)| (place, bounds.change)).filter(|&(_, change)| change != 0)
    }
}

/// What some firings change in all, kept up to date as more are added in any order.
#[derive(Default)]
pub(crate) struct TokenBalance {
    changes: Map<PlaceId, i64>,
    /// The places that have fewer tokens than they had.
    losses: usize,
}

impl TokenBalance {
    pub fn add(&mut self, changes: &[(PlaceId, i64)]) {
        for &(place, change) in changes {
            let total = self.changes.entry(place).or_default();
            self.losses -= usize::from(*total < 0);
            *total += change;
            self.losses += usize::from(*total < 0);
        }
    }

    pub fn loses_nothing(&self) -> bool {
        self.losses == 0
    }

    /// The places that have more tokens than they had.
    pub fn gains(&self) -> impl Iterator<Item = PlaceId> {
        self.changes.iter().filter(|&(_, &change)| change > 0).map(|(&place, _)| place)
    }
}
