//! What a firing sequence needs of the marking that it starts from, and what it does to it.

use std::collections::BTreeMap;

use super::{Net, PlaceId, TransitionId};

/// The sequence can fire from a marking exactly if each place's tokens are within its bounds.
pub(crate) struct Footprint(pub BTreeMap<PlaceId, Bounds>);

#[derive(Clone, Copy, Default)]
pub(crate) struct Bounds {
    pub least: i64,
    /// There is a most only if the place inhibits.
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
