//! The events that one part of a slice becomes: their rows in the prefix, and the cuts and markings of those that go on.

use std::sync::Arc;

use super::ancestry::{Occurrence, Paths};
use super::markings::{Markings, Reached, Records};
use super::queue::LocalConfiguration;
use super::slice::{CutoffStatus, Entry, Part};
use super::successors::Links;
use super::{Condition, ConditionId, Cut, Event, EventId, Prefix};
use crate::id::{Id, make_room};

/// What each extension of a slice becomes, by its position. The cut-offs are numbered last.
#[derive(Default)]
pub(super) struct Numbering {
    pub statuses: Vec<CutoffStatus>,
    events: Vec<EventId>,
}

impl Numbering {
    /// Numbers the extensions, whose statuses are known, after the events of `prefix`.
    pub fn assign(&mut self, prefix: &Prefix) {
        let non_cutoffs = self.statuses.iter().filter(|&&status| status == CutoffStatus::NotCutoff).count();
        let (mut next, mut next_cutoff) = (prefix.events.len(), prefix.events.len() + non_cutoffs);
        self.events.clear();
        self.events.extend(self.statuses.iter().map(|&status| {
            let is_cutoff = status != CutoffStatus::NotCutoff;
            let event = if is_cutoff { next_cutoff } else { next };
            next += usize::from(!is_cutoff);
            next_cutoff += usize::from(is_cutoff);
            EventId::new(event)
        }));
    }

    #[inline]
    fn corresponding(&self, position: usize) -> EventId {
        match self.statuses[position] {
            CutoffStatus::NotCutoff => self.events[position],
            CutoffStatus::OfEvent(event) => event,
            CutoffStatus::OfExtension(smaller) => self.events[smaller as usize],
        }
    }
}

/// Rows for the tables of a prefix. Each event's first input and output are counted from the first of these rows.
#[derive(Default)]
pub(super) struct Rows {
    events: Vec<Event>,
    corresponding: Vec<EventId>,
    inputs: Vec<ConditionId>,
    conditions: Vec<Condition>,
}

impl Rows {
    #[inline(always)]
    fn push(&mut self, prefix: &Prefix, entry: &Entry, preset: &[ConditionId], event: EventId, corresponding: EventId) {
        let Entry { transition, level, .. } = *entry;
        let (first_input, first_output) = (self.inputs.len() as u32, ConditionId::new(self.conditions.len()));
        self.events.push(Event { transition, first_input, first_output, level });
        self.corresponding.push(corresponding);
        for &input in preset {
            self.inputs.push(input);
        }
        for &place in &prefix.net.post[transition] {
            self.conditions.push(Condition { place, producer: event });
        }
    }

    fn clear(&mut self) {
        self.events.clear();
        self.corresponding.clear();
        self.inputs.clear();
        self.conditions.clear();
    }

    /// Adds as many of these events to `prefix` as keep it within `most` events.
    pub fn append_to(&self, prefix: &mut Prefix, most: usize) {
        let count = self.events.len().min(most.saturating_sub(prefix.size().events));
        let (inputs, conditions) = match self.events.get(count) {
            Some(first_left) => (first_left.first_input as usize, first_left.first_output.index()),
            None => (self.inputs.len(), self.conditions.len()),
        };
        let (first_input, first_output) = (prefix.inputs.len() as u32, prefix.conditions.len());
        let first = EventId::new(prefix.events.len());
        prefix.events.extend(self.events[..count].iter().map(|event| Event {
            first_input: first_input + event.first_input,
            first_output: ConditionId::new(first_output + event.first_output.index()),
            ..*event
        }));
        prefix.corresponding.extend(self.corresponding[..count].iter().copied());
        make_room(&mut prefix.inputs, inputs);
        prefix.inputs.extend_from_slice(&self.inputs[..inputs]);
        prefix.conditions.extend(self.conditions[..conditions].iter().copied());
        prefix.cutoffs += if count > 0 && prefix.is_cutoff(first) { count } else { 0 };
    }
}

/// The new events of one part, before they are entered in the shared tables. The space serves one slice after another.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct NewEvents {
    pub cutoffs: Rows,
    /// The remaining fields are about the events that are no cut-offs.
    pub others: Rows,
    pub configurations: Vec<Arc<LocalConfiguration>>,
    pub markings: Records,
    pub paths: Paths,
    pub links: Links,
    /// The first that puts a second token on a place.
    pub second_token: Option<EventId>,
}

impl NewEvents {
    /// The virtual event, which has its rows already.
    pub fn initial(prefix: &Prefix, markings: &Markings) -> Self {
        let net = &prefix.net;
        let event = EventId::INITIAL;
        let mut new = Self { second_token: net.overflows[net.start].then_some(event), ..Self::default() };
        let mut cut = Cut::empty(prefix.components.count());
        cut.add(prefix, &[event]);
        markings.record(
            &mut new.markings,
            Reached { event, transition: net.start, hash: 0 },
            None,
            [&net.flips[net.start]].into_iter(),
        );
        new.paths.push(prefix, None, &[], Occurrence::of(prefix, event));
        new.links.newest_inputs.push(None);
        new.links.outputs.extend(net.post[net.start].iter().map(|&place| (place, None)));
        let configuration = LocalConfiguration { event, size: 0, marking: markings.next_id(0), hash: 0, cut };
        new.configurations.push(Arc::new(configuration));
        new
    }

    /// Makes the rows of the extensions of `part`, and the records of those that are no cut-offs.
    pub fn make_rows(&mut self, prefix: &Prefix, markings: &Markings, part: &Part, numbering: &Numbering) {
        self.cutoffs.clear();
        self.others.clear();
        self.markings.clear();
        self.paths.clear();
        self.links.clear();
        for (position, entry) in (part.start..).zip(&part.entries) {
            let (event, corresponding) = (numbering.events[position], numbering.corresponding(position));
            let Entry { transition, level, hash, parent_marking, .. } = *entry;
            let (preset, beyond) = (entry.preset(&part.inputs), entry.beyond(&part.causes));
            if event != corresponding {
                self.cutoffs.push(prefix, entry, preset, event, corresponding);
                continue;
            }
            self.others.push(prefix, entry, preset, event, event);
            let transitions = beyond.iter().map(|&cause| prefix.events[cause].transition).chain([transition]);
            let flips = transitions.map(|transition| &prefix.net.flips[transition]);
            markings.record(&mut self.markings, Reached { event, transition, hash }, Some(parent_marking), flips);
            self.paths.push(prefix, Some(parent_marking), beyond, Occurrence { level, transition });
            self.links.newest_inputs.push(preset.iter().copied().max());
        }
        self.links.outputs.extend(self.others.conditions.iter().map(|output| (output.place, None)));
    }

    /// Makes the cuts of the extensions of `part` that are no cut-offs, once it has its rows.
    pub fn make_cuts(&mut self, prefix: &Prefix, markings: &Markings, part: &mut Part, numbering: &Numbering) {
        let net = &prefix.net;
        let goes_on = |&(position, _): &(usize, &Entry)| numbering.statuses[position] == CutoffStatus::NotCutoff;
        let mut entries = (part.start..).zip(&part.entries);
        // Cut-offs let go of their parents first, so that a lone sibling can take the cut over.
        part.parents.retain(|_| entries.next().is_some_and(|entry| goes_on(&entry)));
        let mut output = 0;
        for ((position, entry), mut shared) in
            (part.start..).zip(&part.entries).filter(goes_on).zip(part.parents.drain(..))
        {
            let (transition, preset, beyond) =
                (entry.transition, entry.preset(&part.inputs), entry.beyond(&part.causes));
            let event = numbering.events[position];
            let configuration = Arc::make_mut(&mut shared);
            configuration.event = event;
            configuration.size += beyond.len() as u32 + 1;
            configuration.marking = markings.next_id(event.index() - prefix.events.len());
            configuration.hash = entry.hash;
            configuration.cut.add(prefix, beyond);

            let mut is_safe = !net.overflows[transition];
            let first_output = ConditionId::new(part.first_output + output);
            configuration.cut.fire(prefix, (transition, preset), first_output, |before| {
                is_safe &= before.token().is_none();
                self.links.outputs[output].1 = before.condition();
                output += 1;
            });
            if !is_safe {
                self.second_token.get_or_insert(event);
            }
            self.configurations.push(shared);
        }
    }
}
