//! The transitions worth a search: they take an output of the focus, and have a candidate on every input.

use super::candidates::Focus;
use super::preset_trees::{PresetTrees, Waste};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::{PlaceId, TransitionId};
use crate::prefix::EventId;

/// A transition with this many inputs is a wide join.
const WIDE_JOIN: usize = 64;

/// Tells whether a place has a candidate. The quick test passes whenever it has.
pub(super) trait Supply {
    fn may_have(&self, place: PlaceId) -> bool;

    /// Whether `place` is in the supply. Unlike [`Self::may_have`], this is exact.
    #[inline]
    fn has(&mut self, place: PlaceId) -> bool {
        self.may_have(place)
    }

    /// Whether `place` has a candidate that is not in the cut.
    fn has_beyond(&mut self, place: PlaceId) -> bool;
}

/// A transition to search.
#[derive(Clone, Copy)]
pub(super) struct Selected {
    pub transition: TransitionId,
    /// Whether its only candidates are in the focus's cut. They are then its one preset, and need not be listed.
    pub is_direct: bool,
}

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct Consumers {
    round: u32,
    tried_in: IdVec<TransitionId, u32>,
    /// The consumers that a tree, or their guards, have let through.
    let_through: Vec<TransitionId>,
    /// For a wide join, the position of the input that was last found missing.
    watched: Map<TransitionId, usize>,
    waste: Waste,
}

impl Consumers {
    /// Appends those transitions to `selected`, output by output and in order of id.
    pub fn select(
        &mut self,
        focus: &Focus,
        trees: &PresetTrees,
        supply: &mut impl Supply,
        selected: &mut Vec<Selected>,
    ) {
        let net = &focus.prefix.net;
        if self.round == u32::MAX {
            *self = Self::default();
        }
        self.round += 1;
        self.tried_in.grow(net.transitions(), 0);
        let mut let_through = std::mem::take(&mut self.let_through);
        for &place in &net.post[focus.transition] {
            let_through.clear();
            let tree = trees.of(net, place, &self.waste);
            if let Some(tree) = tree {
                tree.select(|input| supply.may_have(input) && supply.has(input), &mut let_through);
            } else {
                // Which guards pass cannot be predicted, so every consumer is written, and only those that pass are counted.
                let consumers = &net.consumers[place];
                let_through.resize(consumers.len(), net.start);
                let mut count = 0;
                for consumer in consumers {
                    let_through[count] = consumer.transition;
                    count += usize::from(supply.may_have(consumer.guard));
                }
                let_through.truncate(count);
            }
            Unit::Watcher.charge(4 * let_through.len() + if tree.is_some() { 0 } else { net.consumers[place].len() });
            let in_vain = self.try_each(focus, &let_through, supply, selected);
            if tree.is_none() {
                self.waste.note_pass(net, place, in_vain);
            }
        }
        self.let_through = let_through;
        if focus.event == EventId::INITIAL {
            selected.extend(net.sources.iter().map(|&transition| Selected { transition, is_direct: true }));
        }
    }

    /// Gives how many passed the quick test in vain.
    #[inline]
    fn try_each(
        &mut self,
        focus: &Focus,
        transitions: &[TransitionId],
        supply: &mut impl Supply,
        selected: &mut Vec<Selected>,
    ) -> usize {
        let mut in_vain = 0;
        for &transition in transitions {
            if std::mem::replace(&mut self.tried_in[transition], self.round) == self.round {
                continue;
            }
            let inputs = &focus.prefix.net.pre[transition];
            let has_all = if inputs.len() >= WIDE_JOIN {
                self.can_join(transition, inputs, supply)
            } else if inputs.iter().all(|&place| supply.may_have(place)) {
                let has_all = inputs.iter().all(|&place| supply.has(place));
                in_vain += usize::from(!has_all);
                has_all
            } else {
                false
            };
            if has_all {
                selected
                    .push(Selected { transition, is_direct: !inputs.iter().any(|&place| supply.has_beyond(place)) });
            }
        }
        in_vain
    }

    /// Each producer of a wide join asks, so the test starts at the input that failed last. That keeps the work linear.
    #[inline(never)]
    fn can_join(&mut self, transition: TransitionId, inputs: &[PlaceId], supply: &mut impl Supply) -> bool {
        let watched = self.watched.entry(transition).or_default();
        let is_missing = |&at: &usize| !(supply.may_have(inputs[at]) && supply.has(inputs[at]));
        let missing = (*watched..inputs.len()).chain(0..*watched).find(is_missing);
        *watched = missing.unwrap_or(0);
        missing.is_none()
    }
}

/// Those of the `selected` transitions whose candidates must be listed.
#[inline]
pub(super) fn to_search(selected: &[Selected]) -> impl Iterator<Item = TransitionId> {
    selected.iter().filter(|each| !each.is_direct).map(|each| each.transition)
}
