//! The candidates of one focus, place by place. They lie in the place's tree, below the cut's last condition there.
//!
//! This is cheap where those trees branch little, however wide the net is.

use super::candidates::{Candidates, Focus};
use super::consumers::Supply;
use crate::id::IdVec;
use crate::net::PlaceId;
use crate::prefix::cut::Standing;
use crate::prefix::successors::Successors;
use crate::prefix::{ConditionId, EventId};

/// One thread's scratch space. Verdicts count only if they bear the current `round`.
#[derive(Default)]
pub(super) struct Scratch {
    round: u32,
    /// `2 * round`, plus 1 if the event is concurrent with the focus.
    verdicts: IdVec<EventId, u32>,
    undecided: Vec<EventId>,
    found: Vec<ConditionId>,
}

pub(super) struct Descent<'a> {
    focus: &'a Focus<'a>,
    successors: &'a Successors,
    scratch: &'a mut Scratch,
    candidates: &'a mut Candidates,
    /// The conditions and events visited.
    pub work: u64,
}

impl<'a> Descent<'a> {
    pub fn new(
        focus: &'a Focus,
        successors: &'a Successors,
        scratch: &'a mut Scratch,
        candidates: &'a mut Candidates,
    ) -> Self {
        if scratch.round == u32::MAX / 2 {
            *scratch = Scratch::default();
        }
        scratch.round += 1;
        scratch.verdicts.grow(focus.prefix.events.len(), 0);
        candidates.start(focus);
        Self { focus, successors, scratch, candidates, work: 0 }
    }

    /// An older event that is concurrent with the focus and produces on one of its places.
    pub fn second_token(&mut self) -> Option<EventId> {
        let focus = self.focus;
        for place in focus.filled_places() {
            self.descend(place, focus.cut.last(place).and_then(|output| self.successors.previous(output)));
            if let Some(&other) = self.scratch.found.iter().min() {
                return Some(focus.prefix.conditions[other].producer);
            }
        }
        None
    }

    /// Lists the candidates on `place`.
    #[inline]
    pub fn list(&mut self, place: PlaceId) {
        if !self.candidates.is_listed(place) {
            self.descend(place, self.focus.cut.last(place));
            self.scratch.found.sort_unstable();
            let token = self.focus.cut.token(place);
            self.candidates.list(place, token.into_iter().chain(self.scratch.found.iter().copied()));
        }
    }

    /// Leaves in `found` the older conditions below `anchor` that are concurrent with the focus.
    fn descend(&mut self, place: PlaceId, anchor: Option<ConditionId>) {
        let focus = self.focus;
        self.scratch.found.clear();
        let mut parent = anchor;
        for visited in 0.. {
            for child in self.successors.children(place, parent) {
                self.work += 1;
                if focus.follows(child) && self.is_concurrent(focus.prefix.conditions[child].producer) {
                    self.scratch.found.push(child);
                }
            }
            parent = self.scratch.found.get(visited).copied();
            if parent.is_none() {
                break;
            }
        }
    }

    /// Whether `event`, which is older than the focus and not in its past, is concurrent with it. It is if each of
    /// its inputs is in the cut, or comes from such an event.
    #[inline]
    fn is_concurrent(&mut self, event: EventId) -> bool {
        let Focus { prefix, cut, .. } = *self.focus;
        let Scratch { round, verdicts, undecided, .. } = self.scratch;
        let no = 2 * *round;
        let yes = no + 1;
        if verdicts[event] >= no {
            return verdicts[event] == yes;
        }
        let mut current = event;
        loop {
            self.work += 1;
            let mut open = None;
            for (place, input) in prefix.placed_preset(current) {
                let verdict = match cut.standing(place, input) {
                    Standing::Present => yes,
                    Standing::Gone => no,
                    Standing::Outside => {
                        let cause = prefix.conditions[input].producer;
                        open = if verdicts[cause] < no { Some(cause) } else { open };
                        verdicts[cause]
                    }
                };
                if verdict == no {
                    // Every event that waits for this one follows it, and so shares its conflict.
                    verdicts[current] = no;
                    for follower in undecided.drain(..) {
                        verdicts[follower] = no;
                    }
                    return false;
                }
            }
            if let Some(cause) = open {
                undecided.push(std::mem::replace(&mut current, cause));
            } else {
                verdicts[current] = yes;
                let Some(follower) = undecided.pop() else { return true };
                current = follower;
            }
        }
    }
}

impl Supply for Descent<'_> {
    #[inline]
    fn may_have(&self, place: PlaceId) -> bool {
        let (last, is_token) = self.focus.cut.last_and_is_token(place);
        is_token || self.successors.has_children(place, last)
    }

    fn may_have_older(&self, place: PlaceId) -> bool {
        let (last, is_token) = self.focus.cut.last_and_is_token(place);
        is_token || self.successors.children(place, last).any(|child| self.focus.follows(child))
    }

    #[inline]
    fn has(&mut self, place: PlaceId) -> bool {
        if self.focus.cut.token(place).is_some() {
            return true;
        }
        self.list(place);
        !self.candidates.span(place).is_empty()
    }
}
