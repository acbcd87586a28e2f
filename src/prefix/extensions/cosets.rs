//! Sets of candidates that are concurrent with each other, built up one by one.

use std::ops::Range;

use super::candidates::Focus;
use crate::id::IdVec;
use crate::limits::Unit;
use crate::prefix::components::ComponentId;
use crate::prefix::{ConditionId, EventId, Prefix};

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub component: ComponentId,
    pub condition: ConditionId,
    /// The candidate's position in the list of all the candidates of the focus.
    pub position: usize,
}

pub(super) trait CoSet {
    /// Adds `candidate` if it is concurrent with those added before, and says whether it is.
    fn push(&mut self, focus: &Focus, candidate: Candidate) -> bool;

    /// False only if there is no way to add a candidate from each of these spans of positions.
    fn may_complete(&mut self, _spans: impl Iterator<Item = Range<usize>> + Clone) -> bool {
        true
    }

    /// Takes back the last candidate added.
    fn pop(&mut self);

    /// How many causes the candidates have beyond the past of the focus.
    fn causes(&self) -> usize;

    /// True only if there are over `most` causes however a candidate is added from each of these spans of positions.
    fn exceeds(&mut self, _spans: impl Iterator<Item = Range<usize>>, _most: usize) -> bool {
        false
    }
}

/// Walks the past of each candidate as it comes, and lets no condition be taken twice. It is empty between searches.
#[derive(Default)]
pub(super) struct WalkedCoSet {
    events: Vec<EventId>,
    conditions: Vec<ConditionId>,
    included: IdVec<EventId, bool>,
    taken: IdVec<ConditionId, bool>,
    /// The numbers of events and conditions before each candidate.
    before: Vec<(usize, usize)>,
}

impl WalkedCoSet {
    pub fn fit(&mut self, prefix: &Prefix) {
        self.included.grow(prefix.events.len(), false);
        self.taken.grow(prefix.conditions.len(), false);
    }

    #[inline(always)]
    fn take(&mut self, focus: &Focus, component: ComponentId, condition: ConditionId) -> bool {
        if std::mem::replace(&mut self.taken[condition], true) {
            return false;
        }
        self.conditions.push(condition);
        if let Some(cause) = focus.cause_beyond(component, condition)
            && !std::mem::replace(&mut self.included[cause], true)
        {
            self.events.push(cause);
        }
        true
    }
}

impl CoSet for WalkedCoSet {
    #[inline]
    fn push(&mut self, focus: &Focus, Candidate { component, condition, .. }: Candidate) -> bool {
        let first = self.events.len();
        let mut next = first;
        self.before.push((next, self.conditions.len()));
        let mut is_free = self.take(focus, component, condition);
        while is_free && let Some(&event) = self.events.get(next) {
            is_free = focus.prefix.located_preset(event).all(|(component, input)| self.take(focus, component, input));
            next += 1;
        }
        Unit::Cause.charge(self.events.len() - first);
        if !is_free {
            self.pop();
        }
        is_free
    }

    #[inline]
    fn pop(&mut self) {
        let (events, conditions) = self.before.pop().unwrap_or_default();
        for event in self.events.drain(events..) {
            self.included[event] = false;
        }
        for condition in self.conditions.drain(conditions..) {
            self.taken[condition] = false;
        }
    }

    fn causes(&self) -> usize {
        self.events.len()
    }
}
