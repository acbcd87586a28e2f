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

/// The places on a page of a narrow net, and the most pages that it has.
const PAGE: usize = 128;
const MOST_PAGES: usize = 128;
/// The entries that are compared at once. Pages and leaves have a multiple of this.
const LANES: usize = 16;
/// In the tree of a wide net, the places on a leaf and the children of a branch are 2 to these powers.
const LEAF_BITS: u32 = 6;
const BRANCH_BITS: u32 = 4;

/// Cuts share the pages or subtrees in which they do not differ, so a copy that is changed costs no more than the
/// logarithm of the net's width.
///
/// An entry is 0 for a place with no condition, else `2 * (id + 1)`, plus 1 once it is consumed.
#[derive(Clone, Debug)]
pub(super) struct Cut {
    /// A net has either these or the tree.
    pages: SmallVec<[Arc<[u32]>; 2]>,
    tree: Option<Node>,
}

#[derive(Clone, Debug)]
enum Node {
    Leaf(Arc<[u32]>),
    /// Each child has 2 to this power places below it.
    Branch(u32, Arc<[Node]>),
}

/// How a condition stands to a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// Consumed in the configuration, or in conflict with it.
    Gone,
    /// The condition is in the configuration's cut.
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

#[inline]
fn token_of(entry: u32) -> Option<ConditionId> {
    condition_of(entry).filter(|_| entry.is_multiple_of(2))
}

impl Cut {
    pub fn empty(places: usize) -> Self {
        if places <= MOST_PAGES * PAGE {
            let page = vec![0; places.next_multiple_of(LANES).min(PAGE)].into();
            return Self { pages: SmallVec::from_elem(page, places.div_ceil(PAGE)), tree: None };
        }
        let mut tree = Node::Leaf(vec![0; 1 << LEAF_BITS].into());
        for bits in (LEAF_BITS..).step_by(BRANCH_BITS as usize).take_while(|bits| places > 1 << bits) {
            tree = Node::Branch(bits, vec![tree; places.div_ceil(1 << bits).min(1 << BRANCH_BITS)].into());
        }
        Self { pages: SmallVec::new(), tree: Some(tree) }
    }

    #[inline]
    fn entry(&self, place: PlaceId) -> u32 {
        match self.pages.get(place.index() / PAGE) {
            Some(page) => page[place.index() % PAGE],
            None => self.tree.as_ref().map_or(0, |tree| tree.entry(place.index())),
        }
    }

    /// The page or leaf of `place`, which no other cut shares from now on, and its first place.
    #[inline]
    fn claim(&mut self, place: usize) -> (usize, &mut [u32]) {
        match &mut self.tree {
            None => (place / PAGE * PAGE, Arc::make_mut(&mut self.pages[place / PAGE])),
            Some(tree) => (place >> LEAF_BITS << LEAF_BITS, tree.claim(place)),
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

    /// The producer of `condition`, if that is outside the configuration.
    #[inline]
    pub fn cause_beyond(&self, prefix: &Prefix, place: PlaceId, condition: ConditionId) -> Option<EventId> {
        (self.standing(place, condition) == Standing::Outside).then(|| prefix.conditions[condition].producer)
    }

    /// The last condition on `place`, consumed or not.
    #[inline]
    pub fn last(&self, place: PlaceId) -> Option<ConditionId> {
        condition_of(self.entry(place))
    }

    /// The last condition on `place`, consumed or not, and whether it is in the cut.
    #[inline]
    pub fn last_and_is_token(&self, place: PlaceId) -> (Option<ConditionId>, bool) {
        let entry = self.entry(place);
        (condition_of(entry), token_of(entry).is_some())
    }

    /// The condition of the cut on `place`, if that is marked.
    #[inline]
    pub fn token(&self, place: PlaceId) -> Option<ConditionId> {
        token_of(self.entry(place))
    }

    /// Visits the conditions that are in just one of the two cuts.
    pub fn differences(&self, other: &Self, visit: &mut impl FnMut(ConditionId)) {
        for (page, other) in self.pages.iter().zip(&other.pages) {
            differences(page, other, visit);
        }
        if let (Some(tree), Some(other)) = (&self.tree, &other.tree) {
            tree.differences(other, visit);
        }
    }

    /// Adds events to the configuration. Their order does not matter.
    pub fn add(&mut self, prefix: &Prefix, events: &[EventId]) {
        // Claiming a page costs an atomic operation, so the one in hand is kept while it serves.
        let mut first = 0;
        let mut page: &mut [u32] = &mut [];
        for &event in events {
            let consumed = prefix.placed_preset(event).map(|(place, input)| (place, entry_of(input) + 1));
            let produced = prefix.placed_postset(event).map(|(place, output)| (place, entry_of(output)));
            for (place, entry) in consumed.chain(produced) {
                if place.index().wrapping_sub(first) >= page.len() {
                    (first, page) = self.claim(place.index());
                }
                let slot = &mut page[place.index() - first];
                *slot = entry.max(*slot);
            }
        }
    }
}

impl Node {
    #[inline(never)]
    fn entry(&self, place: usize) -> u32 {
        let mut node = self;
        loop {
            match node {
                Self::Leaf(entries) => return entries[place % (1 << LEAF_BITS)],
                Self::Branch(bits, children) => node = &children[(place >> bits) % (1 << BRANCH_BITS)],
            }
        }
    }

    fn claim(&mut self, place: usize) -> &mut [u32] {
        match self {
            Self::Leaf(entries) => Arc::make_mut(entries),
            Self::Branch(bits, children) => Arc::make_mut(children)[(place >> *bits) % (1 << BRANCH_BITS)].claim(place),
        }
    }

    fn differences(&self, other: &Self, visit: &mut impl FnMut(ConditionId)) {
        match (self, other) {
            (Self::Leaf(entries), Self::Leaf(others)) => differences(entries, others, visit),
            (Self::Branch(_, children), Self::Branch(_, others)) if !Arc::ptr_eq(children, others) => {
                for (child, other) in children.iter().zip(others.iter()) {
                    child.differences(other, visit);
                }
            }
            _ => {}
        }
    }
}

#[inline]
fn differences(entries: &Arc<[u32]>, others: &Arc<[u32]>, visit: &mut impl FnMut(ConditionId)) {
    if Arc::ptr_eq(entries, others) {
        return;
    }
    // A mask of the whole page first: that is vector code with no branch, and few entries differ.
    let mut differing = 0u128;
    for (entries, others) in entries.as_chunks::<LANES>().0.iter().zip(others.as_chunks::<LANES>().0).rev() {
        let mark = |mask: u32, at: usize| mask | if entries[at] != others[at] { 1 << at } else { 0 };
        differing = differing << LANES | u128::from((0..LANES).fold(0, mark));
    }
    while differing != 0 {
        let at = differing.trailing_zeros() as usize;
        if let Some(token) = token_of(entries[at]) {
            visit(token);
        }
        if let Some(token) = token_of(others[at]) {
            visit(token);
        }
        differing &= differing - 1;
    }
}
