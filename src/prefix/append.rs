//! Making events of a slice, with its cut-offs last. The tables of the prefix can be filled side by side.

use super::cutoffs::CutoffStatus;
use super::parallel::WorkerPool;
use super::safe_net::SafeNet;
use super::slice::{Extension, Part};
use super::{Condition, ConditionId, Event, EventId, Prefix};
use crate::id::{Id, IdVec};

enum Table<'a> {
    Events(&'a mut IdVec<EventId, Event>, &'a mut IdVec<EventId, EventId>),
    Inputs(&'a mut Vec<ConditionId>),
    Conditions(&'a mut IdVec<ConditionId, Condition>),
}

/// A slice whose cut-offs are known.
pub(super) struct Decided<'a> {
    parts: &'a [Part],
    statuses: &'a [CutoffStatus],
    /// The event that each extension becomes.
    pub events: Vec<EventId>,
    non_cutoffs: usize,
}

impl<'a> Decided<'a> {
    pub fn new(prefix: &Prefix, parts: &'a [Part], statuses: &'a [CutoffStatus]) -> Self {
        let non_cutoffs = statuses.iter().filter(|&&status| status == CutoffStatus::NotCutoff).count();
        let mut next = [prefix.events.len(), prefix.events.len() + non_cutoffs];
        let mut events = Vec::with_capacity(statuses.len());
        for &status in statuses {
            let next = &mut next[usize::from(status != CutoffStatus::NotCutoff)];
            events.push(EventId::new(*next));
            *next += 1;
        }
        Self { parts, statuses, events, non_cutoffs }
    }

    /// Adds the first `count` of its events to `prefix`.
    pub fn append_to<Worker: Default + Send>(&self, prefix: &mut Prefix, count: usize, pool: &mut WorkerPool<Worker>) {
        let Prefix { net, events, corresponding, inputs, conditions, cutoffs, .. } = prefix;
        *cutoffs += count.saturating_sub(self.non_cutoffs);
        let end = EventId::new(events.len() + count);
        let firsts = (inputs.len(), conditions.len());
        let tables = [Table::Conditions(conditions), Table::Inputs(inputs), Table::Events(events, corresponding)];
        pool.map(tables.into_iter(), |_, table| self.fill(table, net, firsts, end));
    }

    fn fill(&self, table: Table, net: &SafeNet, (mut first_input, mut first_output): (usize, usize), end: EventId) {
        match table {
            Table::Events(events, corresponding) => {
                self.in_order(end, |position, Extension { transition, level, .. }| {
                    events.push(Event {
                        transition,
                        first_input: first_input as u32,
                        first_output: ConditionId::new(first_output),
                        level,
                    });
                    first_input += net.pre[transition].len();
                    first_output += net.post[transition].len();
                    corresponding.push(match self.statuses[position] {
                        CutoffStatus::NotCutoff => self.events[position],
                        CutoffStatus::OfEvent(event) => event,
                        CutoffStatus::OfExtension(smaller) => self.events[smaller as usize],
                    });
                })
            }
            Table::Inputs(inputs) => self.in_order(end, |_, extension| inputs.extend_from_slice(extension.preset)),
            Table::Conditions(conditions) => self.in_order(end, |position, extension| {
                let producer = self.events[position];
                conditions.extend(net.post[extension.transition].iter().map(|&place| Condition { place, producer }));
            }),
        }
    }

    /// Visits the extensions that become the events before `end`, in the order of those.
    #[inline]
    fn in_order(&self, end: EventId, mut visit: impl FnMut(usize, Extension)) {
        for cutoffs in [false, true] {
            for part in self.parts {
                for (position, entry) in (part.start..).zip(&part.entries) {
                    if cutoffs != (self.statuses[position] == CutoffStatus::NotCutoff) && self.events[position] < end {
                        visit(position, part.extension(entry));
                    }
                }
            }
        }
    }
}
