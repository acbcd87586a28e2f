//! A weak topological order of the control graph (Bourdoncle): within a round, an edge leads forward or to the
//! head of a loop that it is in.

use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

use super::graph::{Graph, NodeId};
use super::tables::Tables;
use crate::hash::{Map, Set};
use crate::net::TransitionId;

/// Unrolling multiplies with each level, so a loop around more than this many levels is cut by a barrier instead.
const DEEPEST_NESTING: usize = 2;

pub(super) enum Element {
    Node(NodeId),
    Loop(Loop),
}

pub(super) struct Loop {
    pub head: NodeId,
    pub body: Vec<Element>,
    /// The folded transitions in it. Those that lead back to the head are first.
    pub transitions: Arc<[TransitionId]>,
}

/// Fails with the transitions of a loop that cannot be unrolled: it has no exit, or is nested too deep.
pub(super) fn weak_topological_order(graph: &Graph, tables: &Tables) -> Result<Vec<Element>, Vec<TransitionId>> {
    order_of(graph, tables, &Vec::from_iter(graph.nodes.ids()), 0)
}

fn order_of(graph: &Graph, tables: &Tables, nodes: &[NodeId], depth: usize) -> Result<Vec<Element>, Vec<TransitionId>> {
    let mut part = DiGraph::new();
    let indices: Map<_, _> = nodes.iter().map(|&node| (node, part.add_node(node))).collect();
    for node in nodes {
        let edges = graph.nodes[*node].edges.iter().filter(|edge| !edge.is_barrier);
        for &target in edges.filter_map(|edge| indices.get(&edge.target)) {
            part.add_edge(indices[node], target, ());
        }
    }
    let mut order = Vec::new();
    for component in kosaraju_scc(&part).into_iter().rev() {
        let mut members: Vec<_> = component.iter().map(|&index| part[index]).collect();
        members.sort_unstable();
        let head = members[0];
        if members.len() == 1 && !part.contains_edge(component[0], component[0]) {
            order.push(Element::Node(head));
            continue;
        }
        let edges = members.iter().flat_map(|&member| &graph.nodes[member].edges);
        let (mut inner, exits): (Vec<&_>, _) =
            edges.partition(|edge| !edge.is_barrier && members.binary_search(&edge.target).is_ok());
        inner.sort_by_key(|edge| edge.target);
        let mut seen = Set::default();
        let transitions: Vec<_> =
            inner.iter().map(|edge| tables.all[edge.table].folded).filter(|&id| seen.insert(id)).collect();
        if exits.is_empty() || depth > DEEPEST_NESTING {
            return Err(transitions);
        }
        match order_of(graph, tables, &members[1..], depth + 1) {
            Ok(body) => order.push(Element::Loop(Loop { head, body, transitions: transitions.into() })),
            Err(_) => return Err(transitions),
        }
    }
    Ok(order)
}
