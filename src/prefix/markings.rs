//! The marking of every event that is no cut-off, kept exactly but compactly.
//!
//! A marking is stored as the places in which it differs from its parent's. Once the differences
//! since the last whole marking outweigh a whole one, a whole one is stored. So both the space for
//! an event and the time to load one are independent of the depth of the prefix.

use smallvec::SmallVec;

use super::EventId;
use crate::hash::Map;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::net::PlaceId;

id_type!(pub(super) MarkingId);

/// A set of marked places.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Bits(SmallVec<[u32; 16]>);

impl Bits {
    #[inline]
    pub fn flip(&mut self, places: &[PlaceId]) {
        let words = self.0.as_mut_slice();
        for place in places.iter() {
            words[place.index() / 32] ^= 1 << (place.index() % 32);
        }
    }

    #[inline]
    pub fn contains(&self, place: PlaceId) -> bool {
        self.0[place.index() / 32] >> (place.index() % 32) & 1 == 1
    }
}

/// A marking that is ready to be stored.
pub(super) struct Record {
    header: Header,
    /// The words of a whole marking, or the indices of the places that differ from the parent's.
    data: SmallVec<[u32; 16]>,
}

#[derive(Clone, Copy)]
struct Header {
    event: EventId,
    parent: Option<MarkingId>,
    /// The work of loading, beyond that for a whole marking.
    load_cost: u32,
}

pub(super) struct Markings {
    words: usize,
    headers: IdVec<MarkingId, Header>,
    data: Lists<MarkingId, u32>,
    /// Different markings with one hash take consecutive keys.
    by_hash: Map<u64, MarkingId>,
}

impl Markings {
    pub fn new(places: usize) -> Self {
        Self { words: places.div_ceil(32), headers: IdVec::default(), data: Lists::default(), by_hash: Map::default() }
    }

    /// The marking of `event`, which is that of `parent` after all of `flips`.
    pub fn record<'a>(
        &self,
        event: EventId,
        parent: Option<MarkingId>,
        flips: impl Iterator<Item = &'a [PlaceId]> + Clone,
    ) -> Record {
        const HOP: usize = 8;
        let count: usize = flips.clone().map(<[_]>::len).sum();
        let load_cost = parent.map_or(usize::MAX, |parent| self.headers[parent].load_cost as usize + HOP + count);
        if load_cost < self.words {
            let data = flips.flatten().map(|place| place.index() as u32).collect();
            return Record { header: Header { event, parent, load_cost: load_cost as u32 }, data };
        }
        let mut bits = parent.map_or_else(|| Bits(SmallVec::from_elem(0, self.words)), |parent| self.load(parent));
        for places in flips {
            bits.flip(places);
        }
        Record { header: Header { event, parent: None, load_cost: 0 }, data: bits.0 }
    }

    pub fn store(&mut self, mut hash: u64, record: &Record) {
        self.headers.push(record.header);
        let id = self.data.push(record.data.iter().copied());
        loop {
            // Under McMillan's order many events have one marking, and the first stands for them all.
            let known = *self.by_hash.entry(hash).or_insert(id);
            if known == id || self.load(known) == self.load(id) {
                return;
            }
            hash = hash.wrapping_add(1);
        }
    }

    /// The id that a marking will get if `earlier` others are stored before it.
    pub fn next_id(&self, earlier: usize) -> MarkingId {
        MarkingId::new(self.headers.len() + earlier)
    }

    pub fn load(&self, id: MarkingId) -> Bits {
        let chain = std::iter::successors(Some(id), |&id| self.headers[id].parent);
        let whole = chain.clone().last().unwrap_or(id);
        let mut words = SmallVec::from_slice(&self.data[whole]);
        for &place in chain.take_while(|&id| id != whole).flat_map(|id| &self.data[id]) {
            words[place as usize / 32] ^= 1 << (place % 32);
        }
        Bits(words)
    }

    /// The stored markings that may equal one with this hash, with their events.
    pub fn with_hash(&self, hash: u64) -> impl Iterator<Item = (Bits, EventId)> {
        let ids = (0..).map_while(move |step| self.by_hash.get(&hash.wrapping_add(step)));
        ids.map(|&id| (self.load(id), self.headers[id].event))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markings_with_one_hash_stay_apart() {
        let mut markings = Markings::new(4000);
        let mut parent = None;
        for step in 0..100 {
            let record = markings.record(EventId::new(step), parent, [&[PlaceId::new(40 * step)][..]].into_iter());
            parent = Some(markings.next_id(0));
            markings.store(7, &record);
        }
        assert_eq!(markings.with_hash(7).count(), 100);
        for (bits, event) in markings.with_hash(7) {
            assert!((0..100).all(|step| bits.contains(PlaceId::new(40 * step)) == (step <= event.index())));
        }
    }
}
