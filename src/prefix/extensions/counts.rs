//! How many causes one candidate has beyond the past of the focus.
//!
//! Most such causes lie in chains, which many candidates share. Along a chain the count rises by one.

use super::candidates::Focus;
use crate::id::IdVec;
use crate::limits::Unit;
use crate::prefix::causes::CauseWalk;
use crate::prefix::components::ComponentId;
use crate::prefix::{ConditionId, EventId};

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct CauseCounts {
    round: u32,
    /// For each event: the round in which it was last counted, and the number of itself and its causes.
    counts: IdVec<EventId, (u32, u32)>,
    chain: Vec<EventId>,
    walk: CauseWalk,
    walked: Vec<EventId>,
}

impl CauseCounts {
    /// Forgets the last focus.
    pub fn start(&mut self) {
        if self.round == u32::MAX {
            *self = Self::default();
        }
        self.round += 1;
    }

    /// The count, or else some number above `most`, which must not grow while the focus stays.
    #[inline]
    pub fn of(&mut self, focus: &Focus, component: ComponentId, candidate: ConditionId, most: Option<usize>) -> usize {
        let Some(mut event) = focus.cause_beyond(component, candidate) else { return 0 };
        if most == Some(0) {
            return 1;
        }
        let prefix = focus.prefix;
        self.counts.grow(prefix.events.len(), (0, 0));
        let mut count = loop {
            if self.counts[event].0 == self.round {
                break self.counts[event].1;
            }
            Unit::Cause.charge(1);
            Unit::Arc.charge(prefix.preset(event).len());
            let mut causes =
                prefix.located_preset(event).filter_map(|(component, input)| focus.cause_beyond(component, input));
            let Some(first) = causes.next() else { break 1 };
            if causes.any(|other| other != first) {
                self.walked.clear();
                let occurrence = (prefix.events[event].transition, prefix.preset(event));
                self.walk.append(prefix, focus.cut, occurrence, most.unwrap_or(usize::MAX), &mut self.walked);
                break self.walked.len() as u32 + 1;
            }
            self.chain.push(std::mem::replace(&mut event, first));
        };
        self.counts[event] = (self.round, count);
        while let Some(event) = self.chain.pop() {
            count += 1;
            self.counts[event] = (self.round, count);
        }
        count as usize
    }
}
