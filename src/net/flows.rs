//! Place invariants: weightings of the places whose total no transition changes.
//!
//! Sparse Gaussian elimination, starting from one weighting for each place. Invariant: every
//! weighting in hand is conserved by the transitions eliminated so far.

use super::{Net, PlaceId, TransitionId};
use crate::hash::{Map, Set};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};

/// Weightings with larger weights are dropped. That loses an invariant, but never makes a false one.
const LARGEST_WEIGHT: i64 = 1 << 20;

/// Non-zero weights, sorted by place.
pub(crate) type Flow = Vec<(PlaceId, i64)>;

/// An elimination that can be stopped and continued. A weighting is known by the place that it began with.
pub(crate) struct Flows {
    weightings: IdVec<PlaceId, Map<PlaceId, i64>>,
    users: IdVec<PlaceId, Set<PlaceId>>,
    /// Last first. Transitions that change few places come early, as they cause little fill-in.
    pending: Vec<TransitionId>,
}

impl Flows {
    pub fn new(net: &Net) -> Self {
        Self::of(net, net.transition_ids())
    }

    /// For the weightings that these transitions conserve.
    pub fn of(net: &Net, transitions: impl Iterator<Item = TransitionId>) -> Self {
        let mut pending: Vec<_> = transitions.collect();
        pending.sort_by_cached_key(|&id| net.transition(id).effects().filter(|effect| effect.change() != 0).count());
        pending.reverse();
        Self {
            weightings: net.place_ids().map(|place| Map::from_iter([(place, 1)])).collect(),
            users: net.place_ids().map(|place| Set::from_iter([place])).collect(),
            pending,
        }
    }

    /// A basis of the invariants.
    pub fn finish(&mut self, net: &Net, limits: &Limits) -> Result<Vec<Flow>, Stop> {
        while let Some(&transition) = self.pending.last() {
            limits.check()?;
            self.eliminate(net, transition);
            self.pending.pop();
        }
        let sorted = |weighting: &Map<PlaceId, i64>| {
            let mut flow: Flow = weighting.iter().map(|(&place, &weight)| (place, weight)).collect();
            flow.sort_unstable();
            flow
        };
        Ok(self.weightings.values().filter(|weighting| !weighting.is_empty()).map(sorted).collect())
    }

    fn eliminate(&mut self, net: &Net, transition: TransitionId) {
        let mut changes = Map::<PlaceId, i128>::default();
        for effect in net.transition(transition).effects().filter(|effect| effect.change() != 0) {
            for &user in &self.users[effect.place] {
                *changes.entry(user).or_default() += i128::from(self.weightings[user][&effect.place] * effect.change());
            }
        }
        changes.retain(|_, change| *change != 0);
        let cheapest = changes.iter().min_by_key(|&(&id, change)| (change.abs(), self.weightings[id].len(), id));
        let Some((&pivot, &pivot_change)) = cheapest else { return };
        let pivot_weights = self.remove(pivot);
        for (id, change) in changes.into_iter().filter(|&(id, _)| id != pivot) {
            let divisor = gcd(change, pivot_change) * pivot_change.signum();
            if self.combine(id, pivot_change / divisor, &pivot_weights, -change / divisor).is_none() {
                self.remove(id);
            }
        }
    }

    /// Makes a weighting `scale` times itself plus `factor` times `other`, unless the weights grow too large.
    fn combine(&mut self, id: PlaceId, scale: i128, other: &Map<PlaceId, i64>, factor: i128) -> Option<()> {
        let small = |weight: i128| i64::try_from(weight).ok().filter(|weight| weight.abs() <= LARGEST_WEIGHT);
        let weighting = &mut self.weightings[id];
        if scale != 1 {
            weighting
                .values_mut()
                .try_for_each(|weight| small(scale * i128::from(*weight)).map(|new| *weight = new))?;
        }
        for (&place, &weight) in other {
            match small(i128::from(weighting.get(&place).copied().unwrap_or(0)) + factor * i128::from(weight))? {
                0 => _ = (weighting.remove(&place), self.users[place].remove(&id)),
                sum => _ = (weighting.insert(place, sum), self.users[place].insert(id)),
            }
        }
        Some(())
    }

    fn remove(&mut self, id: PlaceId) -> Map<PlaceId, i64> {
        let weighting = std::mem::take(&mut self.weightings[id]);
        for &place in weighting.keys() {
            self.users[place].remove(&id);
        }
        weighting
    }
}

pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::{ArcKind, NetBuilder};

    #[test]
    fn weights_that_grow_too_large_lose_an_invariant_and_make_no_false_one() {
        for (length, invariants) in [(3, 1), (6, 0)] {
            let mut builder = NetBuilder::new("multipliers");
            let places: Vec<_> = (0..length).map(|at| builder.place(&format!("p{at}"))).collect();
            for pair in places.windows(2) {
                let transition = builder.rule("t", &pair[..1], &[]);
                builder.arc(transition, ArcKind::Produce, pair[1], 1000);
            }
            let net = builder.build();
            assert_eq!(Flows::new(&net).finish(&net, &Limits::default()).unwrap().len(), invariants);
        }
    }
}
