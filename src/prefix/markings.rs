//! The marking of every event that is no cut-off, kept exactly but compactly.
//!
//! A marking is stored as the places in which it differs from its parent's, and now and then whole. The chance of
//! that is the size of the difference over that of a whole marking. So the expected space for an event is twice its
//! difference, even where many events have one parent, and a whole marking is never far up.
//!
//! Two markings are compared by the differences up to their common ancestor. A whole one is met on the way as rarely
//! as it is large, so the expected time is that of the way between them, and at most that of a few whole markings.

use super::EventId;
use crate::hash::Map;
use crate::id::{Id, IdVec, Lists, id_type};
use crate::net::{PlaceId, TransitionId};

id_type!(pub(super) MarkingId);

/// What following one parent costs, in words of a whole marking.
const HOP: usize = 8;
/// So many words are emptied faster than a list of those in use is kept.
const FEW_WORDS: usize = 64;

/// The events that those of one transition can be paired with, as a cut-off and its corresponding event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Partners {
    /// Any event that has no restriction either.
    Any,
    OwnTransition,
    /// The prefix is then finite only if such transitions cannot fire for ever among themselves.
    None,
}

/// A set of places as bits, which is emptied in the time that it took to fill. It is empty between uses.
#[derive(Default)]
pub(super) struct Difference {
    words: Vec<u32>,
    touched: Vec<u32>,
}

impl Difference {
    #[inline]
    pub fn flip(&mut self, places: &[PlaceId]) {
        self.flip_indices(indices(places));
    }

    #[inline]
    fn flip_indices(&mut self, places: impl Iterator<Item = u32> + Clone) {
        flip(&mut self.words, places.clone());
        if self.words.len() > FEW_WORDS {
            self.touched.extend(places.map(|place| place / 32));
        }
    }

    #[inline]
    pub fn contains(&self, place: PlaceId) -> bool {
        self.words[place.index() / 32] >> (place.index() % 32) & 1 == 1
    }

    /// Empties it, and says whether it was empty.
    #[inline]
    pub fn clear(&mut self) -> bool {
        let mut any = 0;
        if self.words.len() <= FEW_WORDS {
            for word in &mut self.words {
                any |= std::mem::take(word);
            }
        }
        for word in self.touched.drain(..) {
            any |= std::mem::take(&mut self.words[word as usize]);
        }
        any == 0
    }
}

/// An event that is no cut-off, and the hash of its marking.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    pub event: EventId,
    pub transition: TransitionId,
    pub hash: u64,
}

/// Markings that are ready to be stored.
#[derive(Default)]
pub(super) struct Records {
    /// Each with the marking that it is a difference from, unless it is whole, and the end of its data.
    headers: Vec<(Reached, Option<MarkingId>, usize)>,
    /// The words of a whole marking, or the indices of the places that differ from the parent's.
    data: Vec<u32>,
}

impl Records {
    pub fn clear(&mut self) {
        self.headers.clear();
        self.data.clear();
    }
}

#[derive(Clone, Copy)]
struct Header {
    event: EventId,
    transition: TransitionId,
    /// The marking that this one is stored as a difference from. A whole marking has itself here.
    parent: MarkingId,
}

#[repr(align(128))]
pub(super) struct Markings {
    words: usize,
    pub partners: IdVec<TransitionId, Partners>,
    headers: IdVec<MarkingId, Header>,
    data: Lists<MarkingId, u32>,
    /// The key is the lower half of the hash. Different markings with one key take consecutive keys.
    by_hash: Map<u32, MarkingId>,
    scratch: Difference,
}

impl Markings {
    pub fn new(places: usize, transitions: usize) -> Self {
        Self {
            words: places.div_ceil(32),
            partners: IdVec::filled(Partners::Any, transitions),
            headers: IdVec::default(),
            data: Lists::default(),
            by_hash: Map::default(),
            scratch: Difference::default(),
        }
    }

    /// Whether an event of `one` may be a cut-off that corresponds to an event of the `other`.
    #[inline]
    pub fn are_partners(&self, one: TransitionId, other: TransitionId) -> bool {
        match self.partners[one] {
            Partners::Any => self.partners[other] == Partners::Any,
            Partners::OwnTransition => one == other,
            Partners::None => false,
        }
    }

    /// Makes room in `difference` for every place.
    pub fn fit(&self, difference: &mut Difference) {
        difference.words.resize(self.words, 0);
    }

    /// Adds to `records` the marking that is `reached`, which is that of `parent` after all of `flips`.
    #[inline]
    pub fn record<'a>(
        &self,
        Records { headers, data }: &mut Records,
        reached: Reached,
        parent: Option<MarkingId>,
        flips: impl Iterator<Item = &'a [PlaceId]> + Clone,
    ) {
        if parent.is_some() && HOP < self.words {
            let cost = HOP + flips.clone().map(<[_]>::len).sum::<usize>();
            if cost <= fastrand::Rng::with_seed(reached.event.index() as u64).usize(..self.words) {
                flips.for_each(|places| data.extend(indices(places)));
                return headers.push((reached, parent, data.len()));
            }
        }
        let start = data.len();
        let ancestors = std::iter::successors(parent, |&id| self.parent(id));
        match ancestors.clone().last() {
            Some(whole) => data.extend_from_slice(&self.data[whole]),
            None => data.resize(start + self.words, 0),
        }
        headers.push((reached, None, data.len()));
        let words = &mut data[start..];
        for id in ancestors.take_while(|&id| self.parent(id).is_some()) {
            flip(words, self.data[id].iter().copied());
        }
        flips.for_each(|places| flip(words, indices(places)));
    }

    #[inline]
    fn parent(&self, id: MarkingId) -> Option<MarkingId> {
        Some(self.headers[id].parent).filter(|&parent| parent != id)
    }

    pub fn store(&mut self, records: &Records) {
        let first = self.headers.len();
        let mut start = 0;
        for &(Reached { event, transition, .. }, parent, end) in &records.headers {
            let id = self.data.push(records.data[start..end].iter().copied());
            self.headers.push(Header { event, transition, parent: parent.unwrap_or(id) });
            start = end;
        }
        for (at, &(Reached { transition, hash, .. }, ..)) in records.headers.iter().enumerate() {
            if self.are_partners(transition, transition) {
                self.index(MarkingId::new(first + at), transition, hash as u32);
            }
        }
    }

    #[inline]
    fn index(&mut self, id: MarkingId, transition: TransitionId, mut key: u32) {
        loop {
            // Under McMillan's order many events have one marking, and the first stands for all its partners.
            let known = *self.by_hash.entry(key).or_insert(id);
            if known == id || self.are_partners(transition, self.headers[known].transition) && self.are_equal(known, id)
            {
                return;
            }
            key = key.wrapping_add(1);
        }
    }

    fn are_equal(&mut self, a: MarkingId, b: MarkingId) -> bool {
        let mut scratch = std::mem::take(&mut self.scratch);
        self.fit(&mut scratch);
        let are_equal = self.differ_by(a, b, &mut scratch);
        self.scratch = scratch;
        are_equal
    }

    /// The id that a marking will get if `earlier` others are stored before it.
    pub fn next_id(&self, earlier: usize) -> MarkingId {
        MarkingId::new(self.headers.len() + earlier)
    }

    /// Whether `a` and `b` differ in exactly the places of `difference`, which is emptied.
    pub fn differ_by(&self, mut a: MarkingId, mut b: MarkingId, difference: &mut Difference) -> bool {
        while a != b {
            // An ancestor has a smaller id, so the newer of the two climbs if it can.
            let (newer, older) = (a.max(b), a.min(b));
            let (climber, other, parent) = match (self.parent(newer), self.parent(older)) {
                (Some(parent), _) => (newer, older, parent),
                (None, Some(parent)) => (older, newer, parent),
                (None, None) => {
                    let mut words = difference.words.iter().zip(&self.data[a]).zip(&self.data[b]);
                    let are_equal = words.all(|((&differing, a), b)| differing == a ^ b);
                    difference.clear();
                    return are_equal;
                }
            };
            difference.flip_indices(self.data[climber].iter().copied());
            a = parent;
            b = other;
        }
        difference.clear()
    }

    /// The stored markings that may equal one with this hash, with their events, if those are partners of `transition`.
    #[inline]
    pub fn with_hash(&self, hash: u64, transition: TransitionId) -> impl Iterator<Item = (MarkingId, EventId)> {
        let ids = (0..).map_while(move |step| self.by_hash.get(&(hash as u32).wrapping_add(step)));
        ids.filter(move |&&id| self.are_partners(transition, self.headers[id].transition))
            .map(|&id| (id, self.headers[id].event))
    }
}

#[inline]
fn indices(places: &[PlaceId]) -> impl Iterator<Item = u32> + Clone {
    places.iter().map(|place| place.index() as u32)
}

#[inline]
fn flip(words: &mut [u32], places: impl Iterator<Item = u32>) {
    for place in places {
        words[place as usize / 32] ^= 1 << (place % 32);
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn markings_with_one_hash_are_compared_as_plain_sets_are() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut markings = Markings::new(4000, 1);
        let mut plain: Vec<BTreeSet<PlaceId>> = Vec::new();
        for step in 0..300usize {
            let parent = (step > 0).then(|| rng.usize(step.saturating_sub(5)..step));
            let place = PlaceId::new(500 * rng.usize(..8));
            let before = parent.map(|parent| plain[parent].clone()).unwrap_or_default();
            plain.push(&before ^ &BTreeSet::from([place]));
            let mut records = Records::default();
            let reached = Reached { event: EventId::new(step), transition: TransitionId::new(0), hash: 7 };
            markings.record(&mut records, reached, parent.map(MarkingId::new), [&[place][..]].into_iter());
            markings.store(&records);
        }
        assert_eq!(markings.with_hash(7, TransitionId::new(0)).count(), BTreeSet::from_iter(&plain).len());
        assert!((5..60).contains(&markings.headers.ids().filter(|&id| markings.parent(id).is_none()).count()));

        let mut difference = Difference::default();
        markings.fit(&mut difference);
        for _ in 0..2000 {
            let [a, b] = [rng.usize(..300), rng.usize(..300)];
            let is_right = rng.bool();
            difference.flip(&Vec::from_iter(&plain[a] ^ &plain[b]));
            difference.flip(&Vec::from_iter((!is_right).then(|| PlaceId::new(rng.usize(..4000)))));
            assert_eq!(markings.differ_by(MarkingId::new(a), MarkingId::new(b), &mut difference), is_right);
        }
    }
}
