//! Invariants: weightings of the places whose total no transition changes, or of the transitions that change no place.
//!
//! Sparse Gaussian elimination, starting from one weighting for each node. Invariant: every weighting in hand solves the
//! equations eliminated so far, and is alone in having a weight on the node that it began with, which is positive.

use std::hash::Hash;

use super::{Net, PlaceId, TransitionId, gcd};
use crate::hash::{Map, Set};
use crate::id::{Id, IdVec, Lists, id_type};
use crate::limits::{Limits, Stop, Unit};

/// Weightings with larger weights are dropped. That loses an invariant, but never makes a false one.
const LARGEST_WEIGHT: i64 = 1 << 20;

/// Non-zero weights, sorted by node.
pub(crate) type Flow<I = PlaceId> = Vec<(I, i64)>;

id_type!(EquationId);

/// An elimination that can be stopped and continued. A weighting is known by the node that it began with.
pub(crate) struct Flows<I = PlaceId> {
    weightings: IdVec<I, Map<I, i64>>,
    users: IdVec<I, Set<I>>,
    equations: Lists<EquationId, (I, i64)>,
    /// Last first. Equations with few terms come early, as they cause little fill-in.
    pending: Vec<EquationId>,
    has_lost_some: bool,
}

impl Flows {
    pub fn new(net: &Net) -> Self {
        Self::of(net, net.transition_ids())
    }

    /// The search for the weightings that these transitions conserve.
    pub fn of(net: &Net, transitions: impl Iterator<Item = TransitionId>) -> Self {
        Self::solving(net.places().len(), transitions.map(|id| net.transition(id).changes()))
    }
}

impl Flows<TransitionId> {
    /// The search for the numbers of firings that together change no place.
    pub fn of_firings(net: &Net) -> Self {
        let mut rows = net.per_place(Vec::new());
        for (id, transition) in net.transitions() {
            transition.changes().for_each(|(place, change)| rows[place].push((id, change)));
        }
        Self::solving(net.transitions().len(), rows.into_iter())
    }
}

impl<I: Id + Ord + Hash> Flows<I> {
    fn solving(nodes: usize, rows: impl Iterator<Item = impl IntoIterator<Item = (I, i64)>>) -> Self {
        let mut equations = Lists::default();
        Unit::Node.charge(nodes);
        let mut pending: Vec<EquationId> = rows.map(|row| equations.push(row)).collect();
        pending.sort_by_key(|&id| equations[id].len());
        pending.reverse();
        Self {
            weightings: (0..nodes).map(|node| Map::from_iter([(I::new(node), 1)])).collect(),
            users: (0..nodes).map(|node| Set::from_iter([I::new(node)])).collect(),
            equations,
            pending,
            has_lost_some: false,
        }
    }

    /// A basis of the invariants.
    pub fn finish(&mut self, limits: &Limits) -> Result<Vec<Flow<I>>, Stop> {
        while let Some(&equation) = self.pending.last() {
            limits.check()?;
            self.eliminate(equation);
            self.pending.pop();
        }
        Ok(self.weightings.values().filter(|weighting| !weighting.is_empty()).map(sorted).collect())
    }

    /// After [`Self::finish`], the fewest invariants that span all, together with those that are 0 on each of `nodes`.
    pub fn reaching(&mut self, nodes: impl Iterator<Item = I>, limits: &Limits) -> Result<Vec<Flow<I>>, Stop> {
        let mut pivots = Vec::new();
        for node in nodes {
            limits.check()?;
            let equation = self.equations.push([(node, 1)]);
            pivots.extend(self.eliminate(equation).as_ref().map(sorted));
        }
        Ok(pivots)
    }

    /// For each node, whether a vector of the basis began with it.
    pub fn own_coordinates(&self) -> IdVec<I, bool> {
        self.weightings.values().map(|weighting| !weighting.is_empty()).collect()
    }

    /// Whether weights have grown too large, so that the basis may not span all invariants.
    pub fn has_lost_some(&self) -> bool {
        self.has_lost_some
    }

    /// Gives the weighting that is used up to make the others solve `equation`, unless all do already.
    fn eliminate(&mut self, equation: EquationId) -> Option<Map<I, i64>> {
        let mut changes = Map::<I, i128>::default();
        for &(node, factor) in &self.equations[equation] {
            Unit::Lookup.charge(1 + 2 * self.users[node].len());
            for &user in &self.users[node] {
                *changes.entry(user).or_default() += i128::from(self.weightings[user][&node] * factor);
            }
        }
        changes.retain(|_, change| *change != 0);
        let cheapest = changes.iter().min_by_key(|&(&id, change)| (change.abs(), self.weightings[id].len(), id));
        let (&pivot, &pivot_change) = cheapest?;
        let pivot_weights = self.remove(pivot);
        for (id, change) in changes.into_iter().filter(|&(id, _)| id != pivot) {
            let divisor = gcd(change, pivot_change) * pivot_change.signum();
            if self.combine(id, pivot_change / divisor, &pivot_weights, -change / divisor).is_none() {
                self.remove(id);
                self.has_lost_some = true;
            }
        }
        Some(pivot_weights)
    }

    /// Makes a weighting `scale` times itself plus `factor` times `other`, unless the weights grow too large.
    fn combine(&mut self, id: I, scale: i128, other: &Map<I, i64>, factor: i128) -> Option<()> {
        let small = |weight: i128| i64::try_from(weight).ok().filter(|weight| weight.abs() <= LARGEST_WEIGHT);
        let weighting = &mut self.weightings[id];
        Unit::Lookup.charge(3 * other.len() + if scale == 1 { 0 } else { weighting.len() });
        if scale != 1 {
            weighting
                .values_mut()
                .try_for_each(|weight| small(scale * i128::from(*weight)).map(|new| *weight = new))?;
        }
        for (&node, &weight) in other {
            match small(i128::from(weighting.get(&node).copied().unwrap_or(0)) + factor * i128::from(weight))? {
                0 => _ = (weighting.remove(&node), self.users[node].remove(&id)),
                sum => _ = (weighting.insert(node, sum), self.users[node].insert(id)),
            }
        }
        if scale != 1 {
            let divisor = weighting.values().fold(0, |divisor, &weight| gcd(divisor, weight.into())) as i64;
            weighting.values_mut().for_each(|weight| *weight /= divisor);
        }
        Some(())
    }

    fn remove(&mut self, id: I) -> Map<I, i64> {
        let weighting = std::mem::take(&mut self.weightings[id]);
        for &node in weighting.keys() {
            self.users[node].remove(&id);
        }
        weighting
    }
}

fn sorted<I: Id + Ord>(weighting: &Map<I, i64>) -> Flow<I> {
    let mut flow: Flow<I> = weighting.iter().map(|(&node, &weight)| (node, weight)).collect();
    flow.sort_unstable();
    flow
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
            assert_eq!(Flows::new(&net).finish(&Limits::default()).unwrap().len(), invariants);
        }
    }
}
