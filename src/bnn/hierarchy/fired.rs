//! Numbers for the transitions of a net that is not built, so that its runs have the type of any other net's.

use std::ops::Index;

use super::FlatTransition;
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::TransitionId;

/// The transitions that some runs fire, numbered in the order in which they were first met.
#[derive(Default)]
pub(crate) struct FiredTransitions {
    transitions: IdVec<TransitionId, FlatTransition>,
    numbers: Map<FlatTransition, TransitionId>,
}

impl FiredTransitions {
    pub fn number(&mut self, transition: FlatTransition) -> TransitionId {
        *self.numbers.entry(transition).or_insert_with(|| self.transitions.push(transition))
    }

    pub fn number_all(&mut self, run: Vec<FlatTransition>) -> Vec<TransitionId> {
        run.into_iter().map(|transition| self.number(transition)).collect()
    }
}

impl Index<TransitionId> for FiredTransitions {
    type Output = FlatTransition;

    fn index(&self, id: TransitionId) -> &FlatTransition {
        &self.transitions[id]
    }
}
