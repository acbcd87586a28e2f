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

/// A page has 2 to this power places.
const PAGE_BITS: u32 = 8;
/// A branch has 2 to this power children.
const BRANCH_BITS: u32 = 4;
/// A net with more pages than this has branches above them.
const MOST_ROOTS: usize = 64;

/// A forest of pages. Cuts share the subtrees in which they do not differ, so a copy that is changed costs the
/// logarithm of the net's width.
#[derive(Clone, Debug)]
pub(super) struct Cut {
    roots: SmallVec<[Node; 2]>,
    /// Each root has 2 to this power places below it.
    root_bits: u32,
}

#[derive(Clone, Debug)]
enum Node {
    /// An entry is 0 for a place with no condition, else `2 * (id + 1)`, plus 1 once it is consumed.
    Page(Arc<[u32]>),
    Branch(Arc<[Node]>),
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
        let mut root = Node::Page(vec![0; places.min(1 << PAGE_BITS)].into());
        let mut root_bits = PAGE_BITS;
        while places > MOST_ROOTS << root_bits {
            root = Node::Branch(vec![root; 1 << BRANCH_BITS].into());
            root_bits += BRANCH_BITS;
        }
        Self { roots: SmallVec::from_elem(root, places.div_ceil(1 << root_bits)), root_bits }
    }

    #[inline]
    fn entry(&self, place: PlaceId) -> u32 {
        let mut bits = self.root_bits;
        let mut node = &self.roots[place.index() >> bits];
        loop {
            match node {
                Node::Page(page) => return page[place.index() % (1 << PAGE_BITS)],
                Node::Branch(children) => {
                    bits -= BRANCH_BITS;
                    node = &children[(place.index() >> bits) % (1 << BRANCH_BITS)];
                }
            }
        }
    }

    /// The page of `place`, which no other cut shares from now on.
    #[inline]
    fn own_page(&mut self, place: PlaceId) -> &mut [u32] {
        let mut bits = self.root_bits;
        let mut node = &mut self.roots[place.index() >> bits];
        loop {
            match node {
                Node::Page(page) => return Arc::make_mut(page),
                Node::Branch(children) => {
                    bits -= BRANCH_BITS;
                    node = &mut Arc::make_mut(children)[(place.index() >> bits) % (1 << BRANCH_BITS)];
                }
            }
        }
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
        for root in &self.roots {
            root.tokens_into(tokens);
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
                if place.index() >> PAGE_BITS != in_hand {
                    in_hand = place.index() >> PAGE_BITS;
                    page = self.own_page(place);
                }
                let slot = &mut page[place.index() % (1 << PAGE_BITS)];
                *slot = entry.max(*slot);
            }
        }
    }
}

impl Node {
    fn tokens_into(&self, tokens: &mut Vec<ConditionId>) {
        match self {
            Self::Branch(children) => {
                for child in children.iter() {
                    child.tokens_into(tokens);
                }
            }
            Self::Page(page) => {
                for entries in page.chunks(32) {
                    // A mask first: the compiler makes vector code of it, and few places are marked.
                    let mark =
                        |mask: u32, (at, &entry): (usize, &u32)| mask | u32::from(entry & 1 == 0 && entry != 0) << at;
                    let mut marked = entries.iter().enumerate().fold(0, mark);
                    while marked != 0 {
                        tokens.extend(condition_of(entries[marked.trailing_zeros() as usize]));
                        marked &= marked - 1;
                    }
                }
            }
        }
    }
}
