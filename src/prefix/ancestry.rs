//! Local configurations as a tree. The path up from an event lists the event, its causes beyond its parent's past, and so on
//! with the parent. Two paths that meet soon show quickly where two configurations differ.

use std::hint::select_unpredictable;

use super::markings::MarkingId;
use super::{Event, EventId, Prefix};
use crate::id::{Id, IdVec, id_type};
use crate::net::TransitionId;

id_type!(NodeId);

/// An event with more causes beyond its parent's past starts a new tree, so that an event takes little space.
const MOST_CAUSES: usize = 8;
/// Paths are followed for so many steps, so that a comparison does not cost more as the prefix deepens.
const MOST_STEPS: usize = 128;

/// What the adequate order knows of an event.
#[derive(Clone, Copy)]
pub(super) struct Occurrence {
    pub level: u32,
    pub transition: TransitionId,
}

impl Occurrence {
    #[inline]
    pub fn of(prefix: &Prefix, event: EventId) -> Self {
        let Event { level, transition, .. } = prefix.events[event];
        Self { level, transition }
    }
}

/// One of two configurations that are compared, as the sign with which its events count.
#[derive(Clone, Copy)]
#[repr(i32)]
pub(super) enum Side {
    First = 1,
    Second = -1,
}

#[derive(Clone, Copy)]
struct Node {
    event: Occurrence,
    /// A root has itself here.
    above: NodeId,
}

/// The paths of some new events as far as their parents, ready to be stored.
#[derive(Default)]
pub(super) struct Paths {
    /// For each, its parent unless it is a root, and how many of the `events` are its own.
    parents: Vec<(Option<MarkingId>, u32)>,
    events: Vec<Occurrence>,
}

impl Paths {
    pub fn clear(&mut self) {
        self.parents.clear();
        self.events.clear();
    }

    #[inline]
    pub fn push(&mut self, prefix: &Prefix, parent: Option<MarkingId>, beyond: &[EventId], event: Occurrence) {
        let (parent, beyond) = if beyond.len() <= MOST_CAUSES { (parent, beyond) } else { (None, &[][..]) };
        self.parents.push((parent, beyond.len() as u32 + 1));
        for &cause in beyond {
            self.events.push(Occurrence::of(prefix, cause));
        }
        self.events.push(event);
    }
}

/// An event that is no cut-off is known here by the id of its marking.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Ancestry {
    nodes: IdVec<NodeId, Node>,
    node_of: IdVec<MarkingId, NodeId>,
}

impl Ancestry {
    /// Adds `paths` to the tree. They come in the order of their markings.
    pub fn store(&mut self, paths: &Paths) {
        let mut events = paths.events.iter().copied();
        for &(parent, length) in &paths.parents {
            let mut above = parent.map_or(NodeId::new(self.nodes.len()), |parent| self.node_of[parent]);
            for event in events.by_ref().take(length as usize) {
                above = self.nodes.push(Node { event, above });
            }
            self.node_of.push(above);
        }
    }

    /// Appends the events on the paths from `first` and `second` to where they meet. Says false if they do not meet soon.
    #[inline]
    pub fn list_paths_apart(&self, first: MarkingId, second: MarkingId, listed: &mut Vec<(Occurrence, Side)>) -> bool {
        let (mut first, mut second) = (self.node_of[first], self.node_of[second]);
        for _ in 0..MOST_STEPS {
            if first == second {
                return true;
            }
            // A node is newer than those above it, so the newer of the two climbs.
            let (newer, first_climbs) = (first.max(second), first > second);
            let Node { event, above } = self.nodes[newer];
            if above == newer {
                break;
            }
            listed.push((event, select_unpredictable(first_climbs, Side::First, Side::Second)));
            first = select_unpredictable(first_climbs, above, first);
            second = select_unpredictable(first_climbs, second, above);
        }
        false
    }
}
