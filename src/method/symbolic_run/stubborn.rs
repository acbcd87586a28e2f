//! Stubborn sets of the folded net (Valmari): transitions of which one may as well fire first.
//!
//! Two transitions are in conflict if they may be enabled together, and one writes a place that the other
//! touches or is a barrier. A run that avoids a stubborn set fires nothing in conflict with its enabled members,
//! and enables none of the others. So the first member in any run commutes to its front, whatever the values are.

use std::cell::OnceCell;

use super::tables::Tables;
use crate::hash::Set;
use crate::id::{IdVec, Lists};
use crate::net::{Net, Pairs, PlaceId, TransitionId};

/// The marked places of the folded net, sorted.
pub(super) type Control = [PlaceId];

pub(super) struct Conflicts {
    pairs: Pairs,
    /// The transitions that touch each place.
    pub neighbours: Lists<PlaceId, TransitionId>,
    barriers: Vec<TransitionId>,
    /// Whether a barrier may be enabled beside another transition, so that interleavings must be listed.
    pub interleaves: bool,
    known: IdVec<TransitionId, OnceCell<Vec<TransitionId>>>,
}

/// A place that keeps `transition` from firing, if there is one.
pub(super) fn blocker(folded: &Net, control: &Control, transition: TransitionId) -> Option<PlaceId> {
    let mut arcs = folded.transition(transition).arcs().iter();
    arcs.find(|arc| !arc.allows(control.binary_search(&arc.place).is_ok().into())).map(|arc| arc.place)
}

impl Conflicts {
    /// The conflicts of the folded net. `pairs` must be finished, and prove that net safe.
    pub fn new(folded: &Net, pairs: Pairs) -> Self {
        Self {
            pairs,
            neighbours: folded.adjacent(|_| true),
            barriers: Vec::new(),
            interleaves: false,
            known: folded.per_transition(OnceCell::new()),
        }
    }

    pub fn is_barrier(&self, transition: TransitionId) -> bool {
        self.barriers.contains(&transition)
    }

    /// Makes a barrier of the first of `candidates` that may be enabled beside the fewest others.
    pub fn add_barrier(&mut self, folded: &Net, candidates: &[TransitionId]) {
        let mut fewest = usize::MAX;
        let mut best = None;
        for &candidate in candidates {
            let beside = |&other: &TransitionId| other != candidate && self.may_meet(folded, candidate, other);
            let count = folded.transition_ids().filter(beside).take(fewest).count();
            if count < fewest {
                fewest = count;
                best = Some(candidate);
            }
        }
        self.barriers.extend(best);
        self.interleaves |= fewest > 0;
        self.known = folded.per_transition(OnceCell::new());
    }

    /// The enabled members of a stubborn set, sorted. It is built around the last of `enabled` that need not wait
    /// for another process, so one process goes as far as it can and its branches meet again.
    pub fn stubborn_set(
        &self,
        folded: &Net,
        tables: &Tables,
        control: &Control,
        enabled: &[TransitionId],
    ) -> Vec<TransitionId> {
        let mut smallest = enabled.to_vec();
        for &key in enabled.iter().rev().filter(|&&key| tables.toggled[key].is_none()) {
            let mut members = Set::from_iter([key]);
            let mut ready = vec![key];
            let mut blocked = Vec::new();
            let mut closed = 0;
            let mut in_direct_conflict = None;
            loop {
                let more = if let Some(&member) = ready.get(closed) {
                    closed += 1;
                    self.of(folded, tables, member).to_vec()
                } else {
                    in_direct_conflict.get_or_insert(ready.len());
                    let Some(place) = blocked.pop() else { break };
                    self.unblockers(folded, control, place, key)
                };
                for member in more.into_iter().filter(|&member| members.insert(member)) {
                    match blocker(folded, control, member) {
                        Some(place) => blocked.push(place),
                        None => ready.push(member),
                    }
                }
            }
            let waits = in_direct_conflict != Some(ready.len());
            if !waits || ready.len() < smallest.len() {
                smallest = ready;
            }
            if !waits {
                break;
            }
        }
        smallest.sort_unstable();
        smallest
    }

    fn of(&self, folded: &Net, tables: &Tables, transition: TransitionId) -> &[TransitionId] {
        self.known[transition].get_or_init(|| {
            let mut others = self.barriers.clone();
            if self.is_barrier(transition) {
                others.extend(folded.transition_ids());
            }
            for effect in folded.transition(transition).effects() {
                let writes = |writer| tables.written[writer].binary_search(&effect.place).is_ok();
                others
                    .extend(self.neighbours[effect.place].iter().filter(|&&other| writes(transition) || writes(other)));
            }
            others.sort_unstable();
            others.dedup();
            others.retain(|&other| self.may_meet(folded, transition, other));
            others
        })
    }

    /// The transitions that can fill `place` if it is empty, or else empty it, while `key` stays enabled.
    fn unblockers(&self, folded: &Net, control: &Control, place: PlaceId, key: TransitionId) -> Vec<TransitionId> {
        let change = if control.binary_search(&place).is_ok() { -1 } else { 1 };
        let unblocks = |&other: &TransitionId| {
            folded.transition(other).changes().any(|each| each == (place, change)) && self.may_meet(folded, key, other)
        };
        self.neighbours[place].iter().copied().filter(unblocks).collect()
    }

    /// Whether some reachable marking may enable both.
    fn may_meet(&self, folded: &Net, one: TransitionId, other: TransitionId) -> bool {
        let other = folded.transition(other);
        folded.transition(one).preset().all(|place| other.preset().all(|beside| self.pairs.together(place, beside)))
    }
}
