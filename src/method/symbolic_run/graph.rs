//! The control graph: the markings of the folded net that firing only stubborn sets reaches.
//!
//! It is the net as a sequential program. Concurrent processes follow each other, so their sizes add.

use std::sync::Arc;

use super::stubborn::{Conflicts, Control, blocker};
use super::tables::{TableId, Tables};
use crate::fold::Folding;
use crate::hash::Map;
use crate::id::{IdVec, id_type};
use crate::limits::{Limits, Stop};
use crate::net::{PlaceId, TransitionId};

id_type!(pub(super) NodeId);

impl NodeId {
    pub const INITIAL: Self = Self(0);
}

/// A graph that outgrows this many nodes for each folded transition has processes that cannot be kept apart.
const NODES_PER_TRANSITION: usize = 20;
const NODES_TO_SPARE: usize = 2_000;

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub table: TableId,
    pub target: NodeId,
    /// Whether the edge's firing ends a round.
    pub is_barrier: bool,
}

#[derive(Default)]
pub(super) struct Node {
    pub control: Arc<Control>,
    /// The toggles of the stubborn set. They fire any number of times before an edge is taken.
    pub toggles: Vec<TransitionId>,
    pub edges: Vec<Edge>,
    /// All values allow an edge.
    pub is_total: bool,
    /// No values allow two.
    pub is_deterministic: bool,
    /// The stubborn set has all that is enabled, so where no edge is allowed the run is over.
    pub is_fully_expanded: bool,
}

pub(super) struct Graph {
    pub nodes: IdVec<NodeId, Node>,
    ids: Map<Arc<Control>, NodeId>,
    /// Nodes to expand, each with what it enables, oldest first.
    frontier: Vec<(NodeId, Vec<TransitionId>)>,
}

impl Graph {
    pub fn new(folding: &Folding) -> Self {
        let folded = &folding.net;
        let control: Vec<_> = folded.initial_marking().marked().collect();
        let enabled = folded.transition_ids().filter(|&id| blocker(folded, &control, id).is_none()).collect();
        let mut graph = Self { nodes: IdVec::default(), ids: Map::default(), frontier: Vec::new() };
        graph.add(control, enabled);
        graph
    }

    /// Takes up where it left off. False if the graph is too large.
    pub fn finish(
        &mut self,
        folding: &Folding,
        tables: &Tables,
        conflicts: &Conflicts,
        limits: &Limits,
    ) -> Result<bool, Stop> {
        let folded = &folding.net;
        while self.nodes.len() <= NODES_TO_SPARE + NODES_PER_TRANSITION * folded.transitions().len() {
            limits.check()?;
            let Some((id, enabled)) = self.frontier.pop() else { return Ok(true) };
            let control = Arc::clone(&self.nodes[id].control);
            let stubborn = conflicts.stubborn_set(folded, tables, &control, &enabled);
            let is_fully_expanded = stubborn.len() == enabled.len();
            let (toggles, moves): (Vec<_>, _) = stubborn.into_iter().partition(|&id| tables.toggled[id].is_some());
            let mut edges = Vec::new();
            for transition in moves {
                let target = self.successor(folding, conflicts, &control, &enabled, transition);
                let is_barrier = conflicts.is_barrier(transition);
                edges.extend(tables.of_folded[transition].iter().map(|&table| Edge { table, target, is_barrier }));
            }
            let choices: Vec<_> = edges.iter().map(|edge| edge.table).collect();
            let is_total = tables.are_total(&choices, folding);
            let is_deterministic = tables.are_exclusive(&choices, folding);
            self.nodes[id] = Node { control, toggles, edges, is_total, is_deterministic, is_fully_expanded };
        }
        Ok(false)
    }

    /// The nodes at which a round other than the first can start.
    pub fn round_starts(&self) -> Vec<NodeId> {
        let edges = self.nodes.values().flat_map(|node| &node.edges);
        let mut starts: Vec<_> = edges.filter(|edge| edge.is_barrier).map(|edge| edge.target).collect();
        starts.sort_unstable();
        starts.dedup();
        starts
    }

    fn successor(
        &mut self,
        folding: &Folding,
        conflicts: &Conflicts,
        control: &Control,
        enabled: &[TransitionId],
        fired: TransitionId,
    ) -> NodeId {
        let folded = &folding.net;
        let mut next = control.to_vec();
        for (place, _) in folded.transition(fired).changes() {
            match next.binary_search(&place) {
                Ok(at) => _ = next.remove(at),
                Err(at) => next.insert(at, place),
            }
        }
        if let Some(&known) = self.ids.get(&next[..]) {
            return known;
        }
        let is_enabled = |&id: &TransitionId| blocker(folded, &next, id).is_none();
        let mut next_enabled: Vec<_> = enabled.iter().copied().filter(is_enabled).collect();
        for (place, _) in folded.transition(fired).changes() {
            for neighbour in &conflicts.neighbours[place] {
                if is_enabled(neighbour) && !next_enabled.contains(neighbour) {
                    next_enabled.push(*neighbour);
                }
            }
        }
        self.add(next, next_enabled)
    }

    fn add(&mut self, control: Vec<PlaceId>, enabled: Vec<TransitionId>) -> NodeId {
        let control: Arc<Control> = control.into();
        let id = self.nodes.push(Node { control: Arc::clone(&control), ..Node::default() });
        self.ids.insert(control, id);
        self.frontier.push((id, enabled));
        id
    }
}
