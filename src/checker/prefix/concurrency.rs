//! Which conditions are concurrent, among those that an extension could take together.
//!
//! A condition is concurrent with the outputs of a later event unless that event's past takes it, or takes an input of
//! an event in the condition's past that it does not have itself. That is worked out for a batch of events at once, with
//! a bit for each, and only on the pasts that are asked about.

use std::collections::BTreeMap;

use roaring::RoaringBitmap;

use super::events::{ConditionId, Events};
use crate::checker::certificate::{EventNumber, PlaceNumber};
use crate::id::IdVec;
use crate::limits::Unit;

/// Some events of a batch.
type Bits = u128;
pub(super) const BATCH: usize = Bits::BITS as usize;

pub(super) struct Concurrency {
    /// For each event, the indices of earlier conditions that are concurrent with its outputs.
    pub earlier: IdVec<EventNumber, RoaringBitmap>,
    on_place: IdVec<PlaceNumber, Vec<ConditionId>>,
    /// Room to work in, which is empty between two batches. Each has the events of the batch that have this event in
    /// their past, that cannot occur with it, or that have a past which takes this condition.
    followed: IdVec<EventNumber, Bits>,
    in_conflict: IdVec<EventNumber, Bits>,
    taken: IdVec<ConditionId, Bits>,
    is_visited: IdVec<EventNumber, bool>,
}

impl Concurrency {
    pub fn new(places: usize, events: &Events) -> Self {
        let mut on_place = IdVec::filled(Vec::new(), places);
        for (id, condition) in events.conditions.iter() {
            on_place[condition.place].push(id);
        }
        let count = events.list.len();
        Self {
            earlier: IdVec::filled(RoaringBitmap::new(), count),
            on_place,
            followed: IdVec::filled(0, count),
            in_conflict: IdVec::filled(0, count),
            taken: IdVec::filled(0, events.conditions.len()),
            is_visited: IdVec::filled(false, count),
        }
    }

    /// Whether two conditions are concurrent. The earlier must be on a place that was asked about for the other's producer.
    pub fn holds(&self, events: &Events, one: ConditionId, other: ConditionId) -> bool {
        let (first, last) = (one.min(other), one.max(other));
        let producer = events.conditions[last].producer;
        events.conditions[first].producer == producer || self.earlier[producer].contains(first.index() as u32)
    }

    /// Works out `earlier` for each event of `batch`, which is in order, on the `places` that are given for it.
    pub fn relate(&mut self, events: &Events, batch: &[EventNumber], places: impl Fn(EventNumber) -> Vec<PlaceNumber>) {
        let mut askers = BTreeMap::<PlaceNumber, Bits>::new();
        for (bit, &event) in batch.iter().enumerate() {
            self.followed[event] = 1 << bit;
            places(event).into_iter().for_each(|place| *askers.entry(place).or_default() |= 1 << bit);
        }
        let producer = |condition: ConditionId| events.conditions[condition].producer;
        let mut asked = Vec::new();
        for (place, askers) in askers {
            let last_asker = batch[askers.ilog2() as usize];
            let before = self.on_place[place].iter().take_while(|&&condition| producer(condition) < last_asker);
            asked.extend(before.map(|&condition| (condition, askers)));
        }
        asked.sort_unstable();

        let pasts = self.pasts(events, asked.iter().map(|&(condition, _)| producer(condition)).chain(batch.to_vec()));
        Unit::Cause.charge(2 * pasts.len() + asked.len());
        for &event in pasts.iter().rev() {
            let followed = self.followed[event];
            for &input in &events.list[event].inputs {
                self.taken[input] |= followed;
                self.followed[producer(input)] |= followed;
            }
        }
        for &event in &pasts {
            let lost =
                events.list[event].inputs.iter().map(|&input| self.taken[input] | self.in_conflict[producer(input)]);
            self.in_conflict[event] = lost.fold(0, |all, bits| all | bits) & !self.followed[event];
        }
        for (condition, askers) in asked {
            let mut concurrent = askers & !self.taken[condition] & !self.in_conflict[producer(condition)];
            Unit::Token.charge(concurrent.count_ones() as usize);
            while concurrent != 0 {
                let event = batch[concurrent.trailing_zeros() as usize];
                if event > producer(condition) {
                    self.earlier[event].insert(condition.index() as u32);
                }
                concurrent &= concurrent - 1;
            }
        }
        for event in pasts {
            (self.followed[event], self.in_conflict[event], self.is_visited[event]) = (0, 0, false);
            events.list[event].inputs.iter().for_each(|&input| self.taken[input] = 0);
        }
    }

    /// The events in `last` and all their causes, in order.
    fn pasts(&mut self, events: &Events, last: impl Iterator<Item = EventNumber>) -> Vec<EventNumber> {
        let mut pending = Vec::from_iter(last);
        let mut pasts = Vec::new();
        while let Some(event) = pending.pop() {
            if !std::mem::replace(&mut self.is_visited[event], true) {
                pasts.push(event);
                pending.extend(events.list[event].inputs.iter().map(|&input| events.conditions[input].producer));
            }
        }
        pasts.sort_unstable();
        pasts
    }
}
