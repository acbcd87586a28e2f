//! The two ways forward from a condition: down the tree of its component, and to the events that are listed under it.

use std::num::NonZeroU32;

use super::components::{ComponentId, Components};
use super::{ConditionId, EventId};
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

/// What [`Successors`] needs to know of some neighbouring events that are no cut-offs.
#[derive(Default)]
pub(super) struct Links {
    pub newest_inputs: Vec<Option<ConditionId>>,
    /// For one output after another, its place and the condition before it in its component.
    pub outputs: Vec<(PlaceId, Option<ConditionId>)>,
}

impl Links {
    pub fn clear(&mut self) {
        self.newest_inputs.clear();
        self.outputs.clear();
    }
}

/// Each condition hangs below the previous one in its component, and each event is listed under its newest input.
/// Cut-offs and their conditions are left out.
#[repr(align(128))]
pub(super) struct Successors {
    components: IdVec<PlaceId, ComponentId>,
    newest: IdVec<PlaceId, Link>,
    roots: IdVec<ComponentId, Link>,
    tree: IdVec<ConditionId, TreeNode>,
    first_listed: IdVec<ConditionId, Link>,
    next_listed: IdVec<EventId, Link>,
}

impl Successors {
    pub fn new(components: &Components) -> Self {
        Self {
            components: components.of.clone(),
            newest: IdVec::filled(Link::default(), components.of.len()),
            roots: IdVec::filled(Link::default(), components.count()),
            tree: IdVec::default(),
            first_listed: IdVec::default(),
            next_listed: IdVec::default(),
        }
    }

    /// Adds the events of a slice that are no cut-offs. They follow so many `events` and `conditions`.
    pub fn add<'a>(&mut self, events: usize, conditions: usize, parts: impl Iterator<Item = &'a Links>) {
        self.tree.grow(conditions, TreeNode::default());
        self.next_listed.grow(events, Link::default());
        for links in parts {
            for &(place, previous) in &links.outputs {
                let output = Link::to(Some(ConditionId::new(self.tree.len())));
                let first = match previous {
                    Some(previous) => &mut self.tree[previous].first_child,
                    None => &mut self.roots[self.components[place]],
                };
                let next_sibling = std::mem::replace(first, output);
                self.tree.push(TreeNode { parent: Link::to(previous), first_child: Link::default(), next_sibling });
                self.newest[place] = output;
            }
            for &input in &links.newest_inputs {
                let event = Link::to(Some(EventId::new(self.next_listed.len())));
                let next = input.map(|input| std::mem::replace(&mut self.first_listed[input], event));
                self.next_listed.push(next.unwrap_or_default());
            }
        }
        self.first_listed.grow(self.tree.len(), Link::default());
    }

    /// The newest condition on `place`.
    #[inline]
    pub fn newest(&self, place: PlaceId) -> Option<ConditionId> {
        self.newest[place].get()
    }

    /// The condition before `condition` in its component.
    #[inline]
    pub fn previous(&self, condition: ConditionId) -> Option<ConditionId> {
        self.tree[condition].parent.get()
    }

    /// The conditions of `component` that directly follow `parent`, newest first.
    #[inline]
    pub fn children(&self, component: ComponentId, parent: Option<ConditionId>) -> impl Iterator<Item = ConditionId> {
        let mut next = self.first_child(component, parent);
        std::iter::from_fn(move || next.get().inspect(|&child| next = self.tree[child].next_sibling))
    }

    #[inline]
    pub fn has_children(&self, component: ComponentId, parent: Option<ConditionId>) -> bool {
        self.first_child(component, parent).0.is_some()
    }

    /// The events whose newest input is `condition`.
    #[inline]
    pub fn listed(&self, condition: ConditionId) -> impl Iterator<Item = EventId> {
        let mut next = self.first_listed[condition];
        std::iter::from_fn(move || next.get().inspect(|&event| next = self.next_listed[event]))
    }

    #[inline]
    fn first_child(&self, component: ComponentId, parent: Option<ConditionId>) -> Link {
        match parent {
            Some(parent) => self.tree[parent].first_child,
            None => self.roots[component],
        }
    }
}
