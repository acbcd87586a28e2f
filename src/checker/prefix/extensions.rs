//! The events of the prefix are exactly its possible extensions, and no two concurrent conditions are on one place.
//!
//! The unfolding is done again, in the plainest way. An output of an event is concurrent with the other outputs, and
//! with each condition that is concurrent with all the inputs. A possible extension is a variant with a condition for
//! each place that it takes, all concurrent with each other. It is found when the last of those is produced.

use roaring::RoaringBitmap;

use super::counters::SafeNet;
use super::events::{ConditionId, Events};
use crate::checker::certificate::{EventNumber, PlaceNumber, TransitionNumber};
use crate::checker::failure::{Failure, reject, require};
use crate::hash::NameMap;
use crate::id::{Id, IdVec};
use crate::limits::Limits;

pub(super) struct Extensions {
    /// For each condition so far, the indices of those that are concurrent with it.
    concurrent: IdVec<ConditionId, RoaringBitmap>,
    /// The events that have not yet been found to be possible, by their variants and inputs.
    awaited: NameMap<(TransitionNumber, Vec<ConditionId>), EventNumber>,
    is_possible: IdVec<EventNumber, bool>,
    takers: IdVec<PlaceNumber, Vec<TransitionNumber>>,
    /// While an event is added: its outputs and the conditions that are concurrent with them, by their places.
    beside: IdVec<PlaceNumber, Vec<ConditionId>>,
}

fn bit(condition: ConditionId) -> u32 {
    condition.index() as u32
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
            concurrent: IdVec::default(),
            awaited: keyed.collect(),
            is_possible: events.list.values().map(|event| event.transition.is_none()).collect(),
            takers,
            beside: IdVec::filled(Vec::new(), net.places.len()),
        }
    }

    /// To be called for each event in turn.
    pub fn add(&mut self, net: &SafeNet, events: &Events, number: EventNumber, limits: &Limits) -> Result<(), Failure> {
        require!(self.is_possible[number], "the prefix has no place for event {}", number.index());
        let event = &events.list[number];
        let place = |condition: ConditionId| events.conditions[condition].place;
        let mut variants: Vec<_> =
            event.outputs.iter().flat_map(|&output| &self.takers[place(output)]).copied().collect();
        if event.transition.is_none() {
            variants = net.transitions.ids().collect();
        } else if event.outputs.is_empty() {
            return Ok(());
        }
        variants.sort_unstable();
        variants.dedup();

        let outputs = self.concurrent.len() as u32..(self.concurrent.len() + event.outputs.len()) as u32;
        let mut rows = event.inputs.iter().map(|&input| &self.concurrent[input]);
        let mut common = rows.next().cloned().unwrap_or_default();
        for row in rows {
            common &= row;
        }
        for other in common.iter().map(|bit| ConditionId::new(bit as usize)) {
            self.beside[place(other)].push(other);
            self.concurrent[other].insert_range(outputs.clone());
        }
        common.insert_range(outputs);
        for &output in &event.outputs {
            limits.check()?;
            require!(self.beside[place(output)].is_empty(), "a second token comes with event {}", number.index());
            self.beside[place(output)].push(output);
            self.concurrent.push(common.clone());
            self.concurrent[output].remove(bit(output));
        }

        for variant in variants {
            if net.transitions[variant].takes.iter().all(|&place| !self.beside[place].is_empty()) {
                self.find_events(net, variant, limits)?;
            }
        }
        for bit in &common {
            self.beside[place(ConditionId::new(bit as usize))].clear();
        }
        Ok(())
    }

    /// Tries each choice of conditions for `variant` from those in `beside`, by backtracking.
    fn find_events(&mut self, net: &SafeNet, variant: TransitionNumber, limits: &Limits) -> Result<(), Failure> {
        let takes = &net.transitions[variant].takes;
        // The places with the fewest conditions are chosen for first.
        let mut order: Vec<usize> = (0..takes.len()).collect();
        order.sort_by_key(|&at| self.beside[takes[at]].len());
        let mut inputs = vec![ConditionId::new(0); takes.len()];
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
            let chosen = order[..depth].iter().map(|&earlier| &self.concurrent[inputs[earlier]]);
            let rest = &self.beside[takes[at]][count..];
            if let Some(skipped) = rest.iter().position(|&next| chosen.clone().all(|row| row.contains(bit(next)))) {
                inputs[at] = rest[skipped];
                tried.extend([count + skipped + 1, 0]);
            }
        }
        Ok(())
    }
}
