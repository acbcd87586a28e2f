//! The endless runs that a claim forbids: from some point on they fire only *idle* transitions.

use super::formula::Formula;
use super::lasso::Lasso;
use super::temporal::{Action, starved};
use crate::id::IdVec;
use crate::net::{Net, TransitionId};

/// Each field but the first narrows it down, so a proof is free to ignore them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Livelock {
    pub idle: IdVec<TransitionId, bool>,
    /// A formula that holds throughout the livelock. No idle transition changes whether it does.
    pub within: Formula,
    /// A formula that holds again and again during the livelock.
    pub often: Formula,
    /// Lists of transitions, each of which has one that fires again and again.
    pub recurring: Vec<Vec<TransitionId>>,
    /// The run is fair to these.
    pub fair: Vec<Action>,
}

impl Livelock {
    pub fn of(idle: IdVec<TransitionId, bool>) -> Self {
        Self { idle, within: Formula::TRUE, often: Formula::TRUE, recurring: Vec::new(), fair: Vec::new() }
    }

    pub fn is_shown_by(&self, net: &Net, lasso: &Lasso) -> bool {
        let Lasso { stem, cycle } = lasso;
        let Ok(start) = net.replay(stem) else { return false };
        let mut marking = start.clone();
        cycle.iter().all(|&id| self.idle[id])
            && net.repeats_for_ever(&start, cycle)
            && self.within.holds(net, &start)
            && cycle.iter().any(|&id| net.fire(&mut marking, id) && self.often.holds(net, &marking))
            && self.recurring.iter().all(|list| cycle.iter().any(|id| list.binary_search(id).is_ok()))
            && starved(net, &start, cycle, &self.fair).is_empty()
    }
}
