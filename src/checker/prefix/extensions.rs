//! The events of the prefix are exactly its possible extensions, and no two concurrent conditions are on one place.
//!
//! The unfolding is done again, in the plainest way. A possible extension is a variant with a condition for each place
//! that it takes, all concurrent with each other. It is found when the last of those is produced.

use super::concurrency::{BATCH, Concurrency};
use super::counters::SafeNet;
use super::events::{ConditionId, Events};
use crate::checker::certificate::{EventNumber, PlaceNumber, TransitionNumber};
use crate::checker::failure::{Failure, reject, require};
use crate::checker::subject::as_set;
use crate::hash::NameMap;
use crate::id::{Id, IdVec};
use crate::limits::Limits;

pub(super) struct Extensions {
    concurrency: Concurrency,
    /// The last event that `concurrency` knows.
    last_related: Option<EventNumber>,
    /// The events that have not yet been found to be possible, by their variants and inputs.
    awaited: NameMap<(TransitionNumber, Vec<ConditionId>), EventNumber>,
    is_possible: IdVec<EventNumber, bool>,
    takers: IdVec<PlaceNumber, Vec<TransitionNumber>>,
    /// While an event is added: its outputs and the conditions that are concurrent with them, by their places.
    beside: IdVec<PlaceNumber, Vec<ConditionId>>,
}

impl Extensions {
    pub fn new(net: &SafeNet, events: &Events) -> Self {
        let mut takers = IdVec::filled(Vec::new(), net.places.len());
        for (number, variant) in net.transitions.iter() {
            for &place in &variant.takes {
                takers[place].push(number);
            }
        }
        let keyed = events.list.iter().filter_map(|(id, event)| Some(((event.transition?, event.inputs.clone()), id)));
        Self {
            concurrency: Concurrency::new(net.places.len(), events),
            last_related: None,
            awaited: keyed.collect(),
            is_possible: events.list.values().map(|event| event.transition.is_none()).collect(),
            takers,
            beside: IdVec::filled(Vec::new(), net.places.len()),
        }
    }

    /// Takes in the event with this `number`. It must be called for each event in turn.
    pub fn add(&mut self, net: &SafeNet, events: &Events, number: EventNumber, limits: &Limits) -> Result<(), Failure> {
        require!(self.is_possible[number], "the prefix has no place for event {}", number.index());
        let event = &events.list[number];
        let place = |condition: ConditionId| events.conditions[condition].place;
        let takers_of = |event: EventNumber| {
            let outputs = events.list[event].outputs.iter();
            as_set(outputs.flat_map(|&output| &self.takers[place(output)]).copied().collect())
        };
        let variants = match event.transition {
            None => net.transitions.ids().collect(),
            Some(_) if event.outputs.is_empty() => return Ok(()),
            Some(_) => takers_of(number),
        };
        if self.last_related < Some(number) {
            let later = events.list.ids().skip(number.index() + 1).filter(|&id| !events.list[id].outputs.is_empty());
            let batch = Vec::from_iter([number].into_iter().chain(later).take(BATCH));
            self.concurrency.relate(events, &batch, |event| {
                let inputs = takers_of(event).into_iter().flat_map(|variant| &net.transitions[variant].takes).copied();
                as_set(inputs.chain(events.list[event].outputs.iter().map(|&output| place(output))).collect())
            });
            self.last_related = batch.last().copied();
        }

        let others = Vec::from_iter(self.concurrency.earlier[number].iter().map(|bit| ConditionId::new(bit as usize)));
        for &other in &others {
            self.beside[place(other)].push(other);
        }
        for &output in &event.outputs {
            require!(self.beside[place(output)].is_empty(), "a second token comes with event {}", number.index());
            self.beside[place(output)].push(output);
        }
        for variant in variants {
            if net.transitions[variant].takes.iter().all(|&place| !self.beside[place].is_empty()) {
                self.find_events(net, events, (number, variant), limits)?;
            }
        }
        for &condition in others.iter().chain(&event.outputs) {
            self.beside[place(condition)].clear();
        }
        Ok(())
    }

    /// Tries each choice of conditions for `variant` from those in `beside`, by backtracking.
    fn find_events(
        &mut self,
        net: &SafeNet,
        events: &Events,
        (event, variant): (EventNumber, TransitionNumber),
        limits: &Limits,
    ) -> Result<(), Failure> {
        let takes = &net.transitions[variant].takes;
        let mut inputs = Vec::from_iter(takes.iter().map(|&place| self.beside[place][0]));
        // An output of the event is concurrent with all of them. Of the other places, those with the fewest go first.
        let mut order = Vec::from_iter((0..takes.len()).filter(|&at| events.conditions[inputs[at]].producer != event));
        order.sort_by_key(|&at| self.beside[takes[at]].len());
        // For each place that has been chosen for, and for the next: how many of its conditions have been tried.
        let mut tried = vec![0];
        while let Some(count) = tried.pop() {
            let depth = tried.len();
            let Some(&at) = order.get(depth) else {
                match self.awaited.remove(&(variant, inputs.clone())) {
                    Some(event) => self.is_possible[event] = true,
                    None => reject!("the prefix lacks an event of variant {}", variant.index()),
                }
                continue;
            };
            limits.check()?;
            let fits =
                |next| order[..depth].iter().all(|&earlier| self.concurrency.holds(events, inputs[earlier], next));
            let rest = &self.beside[takes[at]][count..];
            if let Some(skipped) = rest.iter().position(|&next| fits(next)) {
                inputs[at] = rest[skipped];
                tried.extend([count + skipped + 1, 0]);
            }
        }
        Ok(())
    }
}
