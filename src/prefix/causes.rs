//! The causes of an event that lie beyond some configuration.

use super::cut::CutView;
use super::{ConditionId, EventId, Prefix};
use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::TransitionId;

/// One thread's scratch space. Between walks, nothing is `seen`.
#[derive(Default)]
pub(super) struct CauseWalk {
    seen: IdVec<EventId, bool>,
}

impl CauseWalk {
    /// Appends the causes of an occurrence of `transition` that are not in the configuration of `cut`, with which it
    /// is not in conflict. The walk ends early if it has the `most` that there can be.
    #[inline]
    pub fn append(
        &mut self,
        prefix: &Prefix,
        cut: CutView,
        (mut transition, preset): (TransitionId, &[ConditionId]),
        most: usize,
        causes: &mut Vec<EventId>,
    ) {
        self.seen.grow(prefix.events.len(), false);
        let first = causes.len();
        let mut next = first;
        let mut inputs = preset;
        while causes.len() - first < most {
            for (&component, &input) in prefix.components.pre[transition].iter().zip(inputs) {
                if let Some(cause) = cut.cause_beyond(prefix, component, input)
                    && !std::mem::replace(&mut self.seen[cause], true)
                {
                    causes.push(cause);
                }
            }
            let Some(&event) = causes.get(next) else { break };
            transition = prefix.events[event].transition;
            inputs = prefix.preset(event);
            next += 1;
        }
        Unit::Cause.charge(causes.len() - first);
        for &cause in &causes[first..] {
            self.seen[cause] = false;
        }
    }
}
