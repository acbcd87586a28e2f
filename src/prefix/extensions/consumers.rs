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

/// Tells whether a place has a candidate. Each test passes whenever it has, and is slower and sharper than the last.
pub(super) trait Supply {
    fn may_have(&self, place: PlaceId) -> bool;

    /// Leaves out the outputs of newer events of the same slice.
    fn may_have_older(&self, place: PlaceId) -> bool {
        self.may_have(place)
    }

    /// Whether `place` is in the supply. Unlike [`Self::may_have`], this is exact.
    #[inline]
    fn has(&mut self, place: PlaceId) -> bool {
        self.may_have(place)
    }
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
        selected: &mut Vec<TransitionId>,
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
                let guarded = net.consumers[place].iter().filter(|consumer| supply.may_have(consumer.guard));
                let_through.extend(guarded.map(|consumer| consumer.transition));
            }
            Unit::Watcher.charge(4 * let_through.len() + if tree.is_some() { 0 } else { net.consumers[place].len() });
            let in_vain = self.try_each(focus, &let_through, supply, selected);
            if tree.is_none() {
                self.waste.note_pass(net, place, in_vain);
            }
        }
        self.let_through = let_through;
        if focus.event == EventId::INITIAL {
            selected.extend(&net.sources);
        }
    }

    /// Gives how many passed the quick test in vain.
    #[inline]
    fn try_each(
        &mut self,
        focus: &Focus,
        transitions: &[TransitionId],
        supply: &mut impl Supply,
        selected: &mut Vec<TransitionId>,
    ) -> usize {
        let mut in_vain = 0;
        for &transition in transitions {
            if std::mem::replace(&mut self.tried_in[transition], self.round) == self.round {
                continue;
            }
            let inputs = &focus.prefix.net.pre[transition];
            let may_occur = match inputs.len() {
                ..WIDE_JOIN => inputs.iter().all(|&place| supply.may_have(place)),
                _ => self.may_join(transition, inputs, supply),
            };
            if may_occur && inputs.iter().all(|&place| supply.has(place)) {
                selected.push(transition);
            } else {
                in_vain += usize::from(may_occur);
            }
        }
        in_vain
    }

    /// Each producer of a wide join asks, so the test starts at the input that failed last. That keeps the work linear.
    #[inline(never)]
    fn may_join(&mut self, transition: TransitionId, inputs: &[PlaceId], supply: &impl Supply) -> bool {
        let watched = self.watched.entry(transition).or_default();
        let missing = (*watched..inputs.len()).chain(0..*watched).find(|&at| !supply.may_have_older(inputs[at]));
        *watched = missing.unwrap_or(0);
        missing.is_none()
    }
}
