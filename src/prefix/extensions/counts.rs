//! How many causes a candidate has beyond the past of the focus, for a transition that needs no other candidate.
//!
//! Most such causes lie in chains, which many candidates share. Along a chain the count rises by one.

use super::candidates::Focus;
use crate::id::IdVec;
use crate::net::PlaceId;
use crate::prefix::causes::CauseWalk;
use crate::prefix::{ConditionId, EventId};

/// One thread's scratch space.
#[derive(Default)]
pub(super) struct CauseCounts {
    /// For each event: the focus for which it was last counted, and the number of itself and its causes, or else 0.
    counts: IdVec<EventId, (EventId, u32)>,
    chain: Vec<EventId>,
    walk: CauseWalk,
    walked: Vec<EventId>,
}

impl CauseCounts {
    #[inline]
    pub fn of(&mut self, focus: &Focus, place: PlaceId, candidate: ConditionId) -> usize {
        let Some(mut event) = focus.cause_beyond(place, candidate) else { return 0 };
        let prefix = focus.prefix;
        self.counts.grow(prefix.events.len(), (EventId::INITIAL, 0));
        let mut count = loop {
            if let (counted_for, count @ 1..) = self.counts[event]
                && counted_for == focus.event
            {
                break count;
            }
            let mut causes = prefix.placed_preset(event).filter_map(|(place, input)| focus.cause_beyond(place, input));
            let Some(first) = causes.next() else { break 1 };
            if causes.any(|other| other != first) {
                self.walked.clear();
                let occurrence = (prefix.events[event].transition, prefix.preset(event));
                self.walk.append(prefix, focus.cut, occurrence, usize::MAX, &mut self.walked);
                break self.walked.len() as u32 + 1;
            }
            self.chain.push(std::mem::replace(&mut event, first));
        };
        self.counts[event] = (focus.event, count);
        while let Some(event) = self.chain.pop() {
            count += 1;
            self.counts[event] = (focus.event, count);
        }
        count as usize
    }
}
