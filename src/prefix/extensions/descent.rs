//! The candidates of one focus, component by component. They lie in the component's tree, below the cut's last condition.
//!
//! This is cheap where those trees branch little, however wide the net is.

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
    /// The round in which the candidates of each component were last listed.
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
        let components = &focus.prefix.components;
        for (&component, output) in components.post[focus.transition].iter().zip(focus.prefix.postset(focus.event)) {
            let previous = self.successors.previous(output);
            // Where the focus loops, its input would have been beside the other token.
            if components.is_proved(component)
                || previous.is_some_and(|it| focus.prefix.preset(focus.event).contains(&it))
            {
                continue;
            }
            self.descend(component, previous);
            if let Some(&other) = self.scratch.found.iter().min() {
                return Some(focus.prefix.conditions[other].producer);
            }
        }
        None
    }

    /// Lists the candidates on `place`, if it has any, and on the other places of its component.
    #[inline]
    pub fn list(&mut self, place: PlaceId) {
        let component = self.focus.component(place);
        if std::mem::replace(&mut self.scratch.listed_in[component], self.scratch.round) == self.scratch.round {
            return;
        }
        let last = self.focus.cut.last(component);
        self.descend(component, last.condition());
        let found = &mut self.scratch.found;
        found.extend(last.token());
        let place_of = |condition: ConditionId| self.focus.prefix.conditions[condition].place;
        found.sort_unstable_by_key(|&condition| (place_of(condition), condition));
        for on_place in found.chunk_by(|&one, &other| place_of(one) == place_of(other)) {
            self.candidates.list(place_of(on_place[0]), on_place.iter().copied());
        }
    }

    /// Whether the focus's cut has a token on `place`.
    #[inline]
    fn is_marked(&self, place: PlaceId, last: Last) -> bool {
        last.token().is_some_and(|token| self.focus.prefix.conditions[token].place == place)
    }

    /// Leaves in `found` the older conditions below `anchor` that are concurrent with the focus.
    #[inline]
    fn descend(&mut self, component: ComponentId, anchor: Option<ConditionId>) {
        let focus = self.focus;
        self.scratch.found.clear();
        let mut parent = anchor;
        for visited in 0.. {
            for child in self.successors.children(component, parent) {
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
        if self.is_marked(place, self.focus.cut.last(self.focus.component(place))) {
            return true;
        }
        self.list(place);
        self.candidates.is_listed(place)
    }

    #[inline]
    fn has_beyond(&mut self, place: PlaceId) -> bool {
        let component = self.focus.component(place);
        let last = self.focus.cut.last(component);
        if !self.successors.has_children(component, last.condition()) {
            return false;
        }
        self.list(place);
        self.candidates.is_listed(place) && self.candidates.span(place).len() > usize::from(self.is_marked(place, last))
    }
}
