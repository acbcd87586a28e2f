//! The cuts and markings of the events of a slice that are no cut-offs.

use std::sync::Arc;

use super::cut::Cut;
use super::markings::{Markings, Records};
use super::queue::LocalConfiguration;
use super::slice::Part;
use super::{ConditionId, EventId, Prefix};

/// The new events of one part of a slice, before they are entered in the shared tables.
pub(super) struct NewEvents {
    pub configurations: Vec<Arc<LocalConfiguration>>,
    pub markings: Records,
    /// For one output after another, the condition before it on its place.
    pub previous: Vec<Option<ConditionId>>,
    /// The first that puts a second token on a place.
    pub second_token: Option<EventId>,
}

impl NewEvents {
    pub fn initial(prefix: &Prefix, markings: &Markings) -> Self {
        let net = &prefix.net;
        let event = EventId::INITIAL;
        let mut cut = Cut::empty(net.roles.len());
        cut.add(prefix, &[event]);
        let mut records = Records::default();
        markings.record(&mut records, event, 0, None, [&net.flips[net.start]].into_iter());
        let configuration = LocalConfiguration { event, size: 0, marking: markings.next_id(0), hash: 0, cut };
        Self {
            configurations: vec![Arc::new(configuration)],
            markings: records,
            previous: vec![None; net.post[net.start].len()],
            second_token: net.overflows[net.start].then_some(event),
        }
    }

    /// `events` are those of the whole slice, whose first is `first_event`, by the positions of their extensions.
    pub fn of(prefix: &Prefix, markings: &Markings, mut part: Part, events: &[EventId], first_event: EventId) -> Self {
        let net = &prefix.net;
        let events = &events[part.start..][..part.entries.len()];
        // Cut-offs let go of their parents first, so that a lone sibling can take the cut over.
        let mut cutoffs = events.iter().map(|&event| prefix.is_cutoff(event));
        part.entries.retain(|_| cutoffs.next() == Some(false));

        let mut new = Self {
            configurations: Vec::with_capacity(part.entries.len()),
            markings: Records::default(),
            previous: Vec::with_capacity(part.entries.iter().map(|entry| net.post[entry.transition].len()).sum()),
            second_token: None,
        };
        for (entry, &event) in part.entries.into_iter().zip(events.iter().filter(|&&event| !prefix.is_cutoff(event))) {
            let (transition, beyond) = (entry.transition, entry.beyond(&part.causes));
            let flips = beyond.iter().chain([&event]).map(|&event| &net.flips[prefix.events[event].transition]);
            markings.record(&mut new.markings, event, entry.hash, Some(entry.parent.marking), flips);

            let mut shared = entry.parent;
            let configuration = Arc::make_mut(&mut shared);
            configuration.event = event;
            configuration.size += beyond.len() as u32 + 1;
            configuration.marking = markings.next_id(event.index() - first_event.index());
            configuration.hash = entry.hash;
            let cut = &mut configuration.cut;
            cut.add(prefix, beyond);
            // Only the places that the transition loops on may be marked already.
            let loops = (net.pre[transition].len() + net.post[transition].len() - net.flips[transition].len()) / 2;
            let marked = net.post[transition].iter().filter(|&&place| cut.token(place).is_some()).count();
            if net.overflows[transition] || marked > loops {
                new.second_token.get_or_insert(event);
            }
            new.previous.extend(net.post[transition].iter().map(|&place| cut.last(place)));
            cut.add(prefix, &[event]);
            new.configurations.push(shared);
        }
        new
    }
}
