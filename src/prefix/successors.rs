//! The two ways forward from a condition: down the tree of its place, and to the events that are listed under it.

use std::num::NonZeroU32;

use super::{ConditionId, EventId, Prefix};
use crate::id::{Id, IdVec};
use crate::net::PlaceId;

/// An optional id in four bytes.
#[derive(Clone, Copy, Default)]
struct Link(Option<NonZeroU32>);

impl Link {
    fn to(id: Option<impl Id>) -> Self {
        Self(id.and_then(|id| NonZeroU32::new(id.to_index() as u32 + 1)))
    }

    #[inline]
    fn get<I: Id>(self) -> Option<I> {
        self.0.map(|number| I::new(number.get() as usize - 1))
    }
}

#[derive(Clone, Copy, Default)]
struct TreeNode {
    parent: Link,
    first_child: Link,
    next_sibling: Link,
}

/// Each condition hangs below the previous one on its place, and each event is listed under its newest input.
/// Cut-offs and their conditions are left out.
pub(super) struct Successors {
    roots: IdVec<PlaceId, Link>,
    tree: IdVec<ConditionId, TreeNode>,
    first_listed: IdVec<ConditionId, Link>,
    next_listed: IdVec<EventId, Link>,
}

impl Successors {
    pub fn new(places: usize) -> Self {
        Self {
            roots: IdVec::filled(Link::default(), places),
            tree: IdVec::default(),
            first_listed: IdVec::default(),
            next_listed: IdVec::default(),
        }
    }

    /// Makes room for the slice that `prefix` has gained, and lists those of its events that are no cut-offs.
    pub fn list(&mut self, prefix: &Prefix) {
        let first = self.next_listed.len();
        self.tree.grow(prefix.conditions.len(), TreeNode::default());
        self.first_listed.grow(prefix.conditions.len(), Link::default());
        self.next_listed.grow(prefix.events.len(), Link::default());
        for event in (first..prefix.events.len()).map(EventId::new).take_while(|&event| !prefix.is_cutoff(event)) {
            if let Some(&newest) = prefix.preset(event).iter().max() {
                self.next_listed[event] = std::mem::replace(&mut self.first_listed[newest], Link::to(Some(event)));
            }
        }
    }

    /// Hangs `outputs` below the `previous` conditions on their places.
    pub fn link(
        &mut self,
        prefix: &Prefix,
        outputs: impl Iterator<Item = ConditionId>,
        previous: &[Option<ConditionId>],
    ) {
        for (&parent, output) in previous.iter().zip(outputs) {
            let first = match parent {
                Some(parent) => &mut self.tree[parent].first_child,
                None => &mut self.roots[prefix.conditions[output].place],
            };
            let next_sibling = std::mem::replace(first, Link::to(Some(output)));
            self.tree[output] = TreeNode { parent: Link::to(parent), first_child: Link::default(), next_sibling };
        }
    }

    /// The condition before `condition` on its place.
    #[inline]
    pub fn previous(&self, condition: ConditionId) -> Option<ConditionId> {
        self.tree[condition].parent.get()
    }

    /// The conditions on `place` that directly follow `parent`, newest first.
    #[inline]
    pub fn children(&self, place: PlaceId, parent: Option<ConditionId>) -> impl Iterator<Item = ConditionId> {
        let mut next = self.first_child(place, parent);
        std::iter::from_fn(move || next.get().inspect(|&child| next = self.tree[child].next_sibling))
    }

    #[inline]
    pub fn has_children(&self, place: PlaceId, parent: Option<ConditionId>) -> bool {
        self.first_child(place, parent).0.is_some()
    }

    /// The events whose newest input is `condition`.
    #[inline]
    pub fn listed(&self, condition: ConditionId) -> impl Iterator<Item = EventId> {
        let mut next = self.first_listed[condition];
        std::iter::from_fn(move || next.get().inspect(|&event| next = self.next_listed[event]))
    }

    #[inline]
    fn first_child(&self, place: PlaceId, parent: Option<ConditionId>) -> Link {
        match parent {
            Some(parent) => self.tree[parent].first_child,
            None => self.roots[place],
        }
    }
}
