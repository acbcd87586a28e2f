//! The events and conditions of a prefix. A cut-off gets no conditions here, since nothing may follow it.

use super::counters::SafeNet;
use crate::checker::certificate::{self, EventNumber, PlaceNumber, TransitionNumber};
use crate::checker::failure::{Failure, reject, require};
use crate::id::{Id, IdVec, id_type};
use crate::limits::Limits;

id_type!(pub(super) ConditionId);

pub(super) struct Condition {
    pub place: PlaceNumber,
    pub producer: EventNumber,
}

pub(super) struct Event {
    /// The event's variant. Only event 0 has none.
    pub transition: Option<TransitionNumber>,
    /// Both are in the order of their places.
    pub inputs: Vec<ConditionId>,
    pub outputs: Vec<ConditionId>,
    pub corresponding: Option<EventNumber>,
    /// The length of the longest chain of causes that ends in it.
    pub level: u32,
}

pub(super) struct Events {
    /// Each comes after its causes.
    pub list: IdVec<EventNumber, Event>,
    pub conditions: IdVec<ConditionId, Condition>,
}

impl Events {
    pub fn new(net: &SafeNet, listed: &[certificate::Event], limits: &Limits) -> Result<Self, Failure> {
        let mut events = Self { list: IdVec::default(), conditions: IdVec::default() };
        let outputs = events.produce(&net.initial);
        events.list.push(Event { transition: None, inputs: Vec::new(), outputs, corresponding: None, level: 0 });
        for (number, event) in (1..).zip(listed) {
            limits.check()?;
            let Some(variant) = net.transitions.get(event.transition) else {
                reject!("there is no variant for event {number}");
            };
            let inputs = variant.takes.iter().zip(&event.causes).map(|(&place, &cause)| events.output(cause, place));
            let inputs: Vec<_> = inputs.flatten().collect();
            require!(inputs.len() == variant.takes.len(), "a token is not given by its cause in event {number}");
            let levels = inputs.iter().map(|&input| events.list[events.conditions[input].producer].level);
            let level = levels.max().unwrap_or(0) + 1;
            let corresponding = event.corresponding;
            require!(
                corresponding.is_none_or(|other| other.index() <= listed.len()),
                "no event corresponds to {number}"
            );
            let outputs = if corresponding.is_some() { Vec::new() } else { events.produce(&variant.gives) };
            events.list.push(Event { transition: Some(event.transition), inputs, outputs, corresponding, level });
        }
        Ok(events)
    }

    /// The conditions of the next event.
    fn produce(&mut self, places: &[PlaceNumber]) -> Vec<ConditionId> {
        let producer = EventNumber::new(self.list.len());
        places.iter().map(|&place| self.conditions.push(Condition { place, producer })).collect()
    }

    fn output(&self, event: EventNumber, place: PlaceNumber) -> Option<ConditionId> {
        let outputs = &self.list.get(event)?.outputs;
        outputs.binary_search_by_key(&place, |&output| self.conditions[output].place).ok().map(|at| outputs[at])
    }

    /// For each variant, whether it has an event.
    pub fn occurring(&self, net: &SafeNet) -> IdVec<TransitionNumber, bool> {
        let mut occurs = IdVec::filled(false, net.transitions.len());
        for transition in self.list.values().filter_map(|event| event.transition) {
            occurs[transition] = true;
        }
        occurs
    }
}
