//! The candidates of one focus, component by component. They lie in the component's tree, below the cut's last condition.
//!
//! A descent goes no further than the newest condition on the place that is asked about. It is cheap where those trees
//! branch little, however wide the net is.

use super::candidates::{Candidates, Focus};
use super::consumers::Supply;
use crate::id::IdVec;
use crate::net::PlaceId;
use crate::prefix::components::ComponentId;
use crate::prefix::cut::{Last, Standing};
use crate::prefix::successors::Successors;
use crate::prefix::{ConditionId, EventId};

/// One thread's scratch space. Verdicts count only if they bear the current `round`.
#[derive(Default)]
pub(super) struct Scratch {
    round: u32,
    /// `2 * round`, plus 1 if the event is concurrent with the focus.
    verdicts: IdVec<EventId, u32>,
    /// The round in which all the candidates of each component were last listed.
    listed_in: IdVec<ComponentId, u32>,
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
        scratch.listed_in.grow(focus.prefix.components.count(), 0);
        candidates.start(focus);
        for &component in &focus.prefix.components.post[focus.transition] {
            scratch.listed_in[component] = scratch.round;
        }
        Self { focus, successors, scratch, candidates, work: 0 }
    }

    /// An older event that is concurrent with the focus and produces on one of its places.
    pub fn second_token(&mut self) -> Option<EventId> {
        let focus = self.focus;
        for &place in &focus.prefix.net.flips[focus.transition] {
            let component = focus.component(place);
            let Some(output) =
                focus.cut.last(component).token().filter(|_| !focus.prefix.components.is_proved(component))
            else {
                continue;
            };
            self.descend(component, self.successors.previous(output), Some(output));
            if let Some(&other) = self.scratch.found.iter().min() {
                return Some(focus.prefix.conditions[other].producer);
            }
        }
        None
    }

    /// Lists the candidates on `place`. If the descent has been through all of its component, it lists them all.
    #[inline]
    pub fn list(&mut self, place: PlaceId) {
        let component = self.focus.component(place);
        if self.scratch.listed_in[component] == self.scratch.round || self.candidates.is_listed(place) {
            return;
        }
        let last = self.focus.cut.last(component);
        let is_whole = self.descend(component, last.condition(), self.successors.newest(place));
        let found = &mut self.scratch.found;
        found.extend(last.token());
        let place_of = |condition: ConditionId| self.focus.prefix.conditions[condition].place;
        if !is_whole {
            found.retain(|&condition| place_of(condition) == place);
            found.sort_unstable();
            return self.candidates.list(place, found.iter().copied());
        }
        self.scratch.listed_in[component] = self.scratch.round;
        found.sort_unstable_by_key(|&condition| (place_of(condition), condition));
        for on_place in found.chunk_by(|&one, &other| place_of(one) == place_of(other)) {
            self.candidates.list(place_of(on_place[0]), on_place.iter().copied());
        }
    }

    /// The number of candidates on `place`.
    #[inline]
    fn count(&mut self, place: PlaceId) -> usize {
        self.list(place);
        if self.candidates.is_listed(place) { self.candidates.span(place).len() } else { 0 }
    }

    /// Whether the focus's cut has a token on `place`.
    #[inline]
    fn is_marked(&self, place: PlaceId, last: Last) -> bool {
        last.token().is_some_and(|token| self.focus.prefix.conditions[token].place == place)
    }

    /// Leaves in `found` the older conditions below `anchor` that are concurrent with the focus, up to the `newest` that is
    /// wanted. Says whether there can be no others.
    #[inline]
    fn descend(&mut self, component: ComponentId, anchor: Option<ConditionId>, newest: Option<ConditionId>) -> bool {
        let focus = self.focus;
        self.scratch.found.clear();
        if newest <= anchor {
            return false;
        }
        let mut is_whole = true;
        let mut parent = anchor;
        for visited in 0.. {
            for child in self.successors.children(component, parent) {
                self.work += 1;
                if !focus.follows(child) {
                    continue;
                }
                if Some(child) > newest {
                    is_whole = false;
                } else if self.is_concurrent(focus.prefix.conditions[child].producer) {
                    self.scratch.found.push(child);
                }
            }
            parent = self.scratch.found.get(visited).copied();
            if parent.is_none() {
                break;
            }
        }
        is_whole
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
            for (component, input) in prefix.located_preset(current) {
                let verdict = match cut.standing(component, input) {
                    Standing::Present => yes,
                    Standing::Gone => no,
                    Standing::Outside => {
                        let cause = prefix.conditions[input].producer;
                        if verdicts[cause] < no {
                            open = Some(open.map_or(cause, |other: EventId| other.min(cause)));
                        }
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
    #[inline(always)]
    fn may_have(&self, place: PlaceId) -> bool {
        let component = self.focus.component(place);
        let last = self.focus.cut.last(component);
        let newest = self.successors.newest(place);
        newest >= last.condition()
            && newest.is_some()
            && (self.is_marked(place, last) || self.successors.has_children(component, last.condition()))
    }

    #[inline]
    fn has(&mut self, place: PlaceId) -> bool {
        self.is_marked(place, self.focus.cut.last(self.focus.component(place))) || self.count(place) > 0
    }

    #[inline]
    fn has_beyond(&mut self, place: PlaceId) -> bool {
        let component = self.focus.component(place);
        let last = self.focus.cut.last(component);
        self.successors.has_children(component, last.condition())
            && self.count(place) > usize::from(self.is_marked(place, last))
    }
}
