//! The last condition on each place in one configuration.
//!
//! In a safe net the conditions of one place in a configuration form a causal chain, and ids grow
//! along it. So one comparison with the last of them tells how any condition stands to the
//! configuration, and nothing has to walk the past.

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::SmallVec;

use super::{ConditionId, EventId, Prefix};
use crate::id::Id;
use crate::net::PlaceId;

/// Cuts share the pages in which they do not differ. A page has at least 2 to this power places.
const LEAST_PAGE_BITS: u32 = 8;

/// An entry is 0 for a place with no condition, else `2 * (id + 1)`, plus 1 once it is consumed.
#[derive(Clone, Debug)]
pub(super) struct Cut {
    pages: SmallVec<[Arc<[u32]>; 2]>,
    page_bits: u32,
}

/// How a condition stands to a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// Consumed in the configuration, or in conflict with it.
    Gone,
    /// In its cut.
    Present,
    /// Produced outside it.
    Outside,
}

#[inline]
fn entry_of(condition: ConditionId) -> u32 {
    2 * (condition.index() as u32 + 1)
}

#[inline]
fn condition_of(entry: u32) -> Option<ConditionId> {
    (entry > 0).then(|| ConditionId::new(entry as usize / 2 - 1))
}

impl Cut {
    pub fn empty(places: usize) -> Self {
        // A fork copies the list of pages and a page or two, so both should be about the root of the whole.
        let page_bits = (places.max(1).ilog2() / 2 + 1).max(LEAST_PAGE_BITS);
        let page: Arc<[u32]> = vec![0; places.min(1 << page_bits)].into();
        Self { pages: SmallVec::from_elem(page, places.div_ceil(1 << page_bits)), page_bits }
    }

    /// The page of a place, and its position there.
    #[inline]
    fn locate(page_bits: u32, place: PlaceId) -> (usize, usize) {
        (place.index() >> page_bits, place.index() & ((1 << page_bits) - 1))
    }

    #[inline]
    fn entry(&self, place: PlaceId) -> u32 {
        let (page, position) = Self::locate(self.page_bits, place);
        self.pages[page][position]
    }

    #[inline]
    pub fn standing(&self, place: PlaceId, condition: ConditionId) -> Standing {
        match entry_of(condition).cmp(&self.entry(place)) {
            Ordering::Less => Standing::Gone,
            Ordering::Equal => Standing::Present,
            Ordering::Greater => Standing::Outside,
        }
    }

    /// The last condition on `place`, consumed or not.
    #[inline]
    pub fn last(&self, place: PlaceId) -> Option<ConditionId> {
        condition_of(self.entry(place))
    }

    /// The condition of the cut on `place`, if that is marked.
    #[inline]
    pub fn token(&self, place: PlaceId) -> Option<ConditionId> {
        Some(self.entry(place)).filter(|entry| entry.is_multiple_of(2)).and_then(condition_of)
    }

    /// Appends the conditions of the cut.
    pub fn tokens_into(&self, tokens: &mut Vec<ConditionId>) {
        for entries in self.pages.iter().flat_map(|page| page.chunks(32)) {
            // A mask first: the compiler makes vector code of it, and few places are marked.
            let mark = |mask: u32, (at, &entry): (usize, &u32)| mask | u32::from(entry & 1 == 0 && entry != 0) << at;
            let mut marked = entries.iter().enumerate().fold(0, mark);
            while marked != 0 {
                tokens.extend(condition_of(entries[marked.trailing_zeros() as usize]));
                marked &= marked - 1;
            }
        }
    }

    /// Adds events to the configuration. Their order does not matter.
    pub fn add(&mut self, prefix: &Prefix, events: &[EventId]) {
        // Claiming a page costs an atomic operation, so the one in hand is kept while it serves.
        let mut in_hand = usize::MAX;
        let mut page: &mut [u32] = &mut [];
        for &event in events {
            let consumed = prefix.placed_preset(event).map(|(place, input)| (place, entry_of(input) + 1));
            let produced = prefix.placed_postset(event).map(|(place, output)| (place, entry_of(output)));
            for (place, entry) in consumed.chain(produced) {
                let (wanted, position) = Self::locate(self.page_bits, place);
                if wanted != in_hand {
                    in_hand = wanted;
                    page = Arc::make_mut(&mut self.pages[in_hand]);
                }
                let slot = &mut page[position];
                *slot = entry.max(*slot);
            }
        }
    }
}
