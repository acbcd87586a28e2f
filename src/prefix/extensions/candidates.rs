//! The new event whose extensions are sought, and the conditions that they may consume.

use std::num::NonZeroU32;
use std::ops::Range;
use std::sync::Arc;

use crate::id::IdVec;
use crate::net::{PlaceId, TransitionId};
use crate::prefix::components::ComponentId;
use crate::prefix::cut::CutView;
use crate::prefix::queue::LocalConfiguration;
use crate::prefix::{ConditionId, EventId, Prefix};

/// The new event.
#[derive(Clone, Copy)]
pub(super) struct Focus<'a> {
    pub prefix: &'a Prefix,
    pub configuration: &'a Arc<LocalConfiguration>,
    pub cut: CutView<'a>,
    pub event: EventId,
    pub transition: TransitionId,
    first_output: ConditionId,
}

impl<'a> Focus<'a> {
    pub fn new(prefix: &'a Prefix, configuration: &'a Arc<LocalConfiguration>) -> Self {
        let event = prefix.events[configuration.event];
        Self {
            prefix,
            configuration,
            cut: configuration.cut.view(),
            event: configuration.event,
            transition: event.transition,
            first_output: event.first_output,
        }
    }

    /// Whether `condition` was there before the focus.
    #[inline]
    pub fn follows(&self, condition: ConditionId) -> bool {
        condition < self.first_output
    }

    /// The producer of a candidate, or of an input in its past, unless that is in the past of the focus.
    #[inline]
    pub fn cause_beyond(&self, component: ComponentId, condition: ConditionId) -> Option<EventId> {
        self.cut.cause_beyond(self.prefix, component, condition)
    }

    #[inline]
    pub fn component(&self, place: PlaceId) -> ComponentId {
        self.prefix.components.of[place]
    }
}

#[derive(Clone, Copy, Default)]
struct Span {
    round: u32,
    start: u32,
    end: u32,
    /// How many were listed, once some may have been dropped.
    listed: Option<NonZeroU32>,
}

/// For some places, the focus's output there, or else the older conditions that are concurrent with it, in order of id.
/// A place that has none may be listed too.
#[derive(Default)]
pub(super) struct Candidates {
    round: u32,
    /// One counts only if it bears the current `round`.
    spans: IdVec<PlaceId, Span>,
    pub conditions: Vec<ConditionId>,
}

impl Candidates {
    /// Forgets the last focus, and lists the outputs of this one.
    #[inline]
    pub fn start(&mut self, focus: &Focus) {
        if self.round == u32::MAX {
            *self = Self::default();
        }
        self.round += 1;
        self.spans.grow(focus.prefix.net.roles.len(), Span::default());
        self.conditions.clear();
        for (place, output) in focus.prefix.placed_postset(focus.event) {
            self.list(place, [output]);
        }
    }

    #[inline]
    pub fn list(&mut self, place: PlaceId, conditions: impl IntoIterator<Item = ConditionId>) {
        let start = self.conditions.len() as u32;
        self.conditions.extend(conditions);
        self.spans[place] = Span { round: self.round, start, end: self.conditions.len() as u32, listed: None };
    }

    /// Drops the candidates of a listed place that fail `test`, unless that has been done. Says whether any is left.
    pub fn keep(&mut self, place: PlaceId, mut test: impl FnMut(ConditionId) -> bool) -> bool {
        let span = &mut self.spans[place];
        if span.listed.is_none() {
            span.listed = NonZeroU32::new(span.end - span.start);
            for at in span.start..std::mem::replace(&mut span.end, span.start) {
                let candidate = self.conditions[at as usize];
                self.conditions[span.end as usize] = candidate;
                span.end += u32::from(test(candidate));
            }
        }
        span.start < span.end
    }

    /// The number of candidates of a listed place, with those that have been dropped.
    #[inline]
    pub fn listed(&self, place: PlaceId) -> u32 {
        let Span { start, end, listed, .. } = self.spans[place];
        listed.map_or(end - start, NonZeroU32::get)
    }

    #[inline]
    pub fn is_listed(&self, place: PlaceId) -> bool {
        self.spans[place].round == self.round
    }

    /// Whether a listed place has older conditions to choose from, and not an output of the focus.
    #[inline]
    pub fn is_open(&self, focus: &Focus, place: PlaceId) -> bool {
        focus.follows(self.conditions[self.spans[place].start as usize])
    }

    /// Where those of a listed place lie in [`Self::conditions`].
    #[inline]
    pub fn span(&self, place: PlaceId) -> Range<usize> {
        let Span { start, end, .. } = self.spans[place];
        start as usize..end as usize
    }
}
