//! Transitive reduction of a graph whose edges lead to higher indices.

use std::collections::VecDeque;

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::algo::tred::{dag_to_toposorted_adjacency_list, dag_transitive_reduction_closure};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, IntoEdgeReferences};

/// petgraph's algorithm keeps the transitive closure, which is quadratic in the nodes.
const MOST_NODES_FOR_CLOSURE: usize = 3_000;

/// With more chains than this, a graph is too wide for clocks.
const MOST_CHAINS: usize = 500;

type Edges = Vec<(NodeIndex, NodeIndex)>;

pub(crate) fn transitive_reduction<N>(mut graph: DiGraph<N, ()>) -> DiGraph<N, ()> {
    let mut edges = if graph.node_count() <= MOST_NODES_FOR_CLOSURE {
        by_closure(&graph)
    } else {
        by_clocks(&graph).unwrap_or_else(|| by_search(&graph))
    };
    edges.sort_unstable();
    graph.clear_edges();
    edges.into_iter().for_each(|(cause, effect)| _ = graph.add_edge(cause, effect, ()));
    graph
}

fn by_closure<N>(graph: &DiGraph<N, ()>) -> Edges {
    let order: Vec<_> = graph.node_indices().collect();
    let (sorted, _) = dag_to_toposorted_adjacency_list::<_, NodeIndex>(graph, &order);
    let (reduced, _) = dag_transitive_reduction_closure(&sorted);
    reduced.edge_references().map(|edge| (edge.source(), edge.target())).collect()
}

/// Splits the nodes into chains, and gives each node a clock: the latest node of each chain in its
/// past. The cost is the nodes times the chains, and a long history has few chains.
fn by_clocks<N>(graph: &DiGraph<N, ()>) -> Option<Edges> {
    type Clock = Vec<Option<NodeIndex>>;
    let (mut edges, mut tails) = (Edges::new(), Clock::new());
    // For each node: its chain, its clock, and how many of its effects have still to read the clock.
    let mut nodes: Vec<(usize, Clock, usize)> = Vec::new();
    for node in graph.node_indices() {
        let mut causes: Vec<_> = graph.neighbors_directed(node, Incoming).collect();
        causes.sort_unstable();
        let mut clock = vec![None; tails.len()];
        for cause in causes.into_iter().rev() {
            let (chain, past, readers) = &mut nodes[cause.index()];
            if clock[*chain] < Some(cause) {
                edges.push((cause, node));
                clock.iter_mut().zip(&*past).for_each(|(own, other)| *own = (*own).max(*other));
            }
            *readers -= 1;
            if *readers == 0 {
                *past = Clock::new();
            }
        }
        let chain = (0..tails.len()).filter(|&chain| clock[chain] == tails[chain]).max_by_key(|&chain| tails[chain]);
        let chain = chain.or(Some(tails.len()).filter(|&chains| chains < MOST_CHAINS))?;
        for list in [&mut tails, &mut clock] {
            list.resize(list.len().max(chain + 1), None);
            list[chain] = Some(node);
        }
        nodes.push((chain, clock, graph.neighbors_directed(node, Outgoing).count()));
    }
    Some(edges)
}

/// Looks for another path beside each edge, from both ends by turns, until one end has nowhere left to go. In a wide
/// graph most edges have such an end nearby.
fn by_search<N>(graph: &DiGraph<N, ()>) -> Edges {
    let mut reached = vec![None; graph.node_count()];
    let mut edges = Edges::new();
    for edge in graph.edge_references() {
        let (cause, effect) = (edge.source(), edge.target());
        let mut ends = [(cause, Outgoing), (effect, Incoming)].map(|(start, direction)| {
            reached[start.index()] = Some((edge.id(), direction));
            (direction, VecDeque::from([graph.edges_directed(start, direction)]))
        });
        let mut turn = 0;
        let has_other_path = loop {
            turn = 1 - turn;
            let (direction, queue) = &mut ends[turn];
            let Some(first) = queue.front_mut() else { break false };
            let Some(next) = first.next() else {
                queue.pop_front();
                continue;
            };
            let node = if *direction == Outgoing { next.target() } else { next.source() };
            if next.id() != edge.id() && (cause..=effect).contains(&node) {
                match reached[node.index()].replace((edge.id(), *direction)) {
                    Some((id, from)) if id == edge.id() && from != *direction => break true,
                    Some((id, _)) if id == edge.id() => {}
                    _ => queue.push_back(graph.edges_directed(node, *direction)),
                }
            }
        };
        if !has_other_path {
            edges.push((cause, effect));
        }
    }
    edges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clocks_search_and_closure_agree() {
        let mut rng = fastrand::Rng::with_seed(3);
        for density in (0..200).map(|round| 2 + round % 20) {
            let mut graph = DiGraph::new();
            for effect in 0..40 {
                let node = graph.add_node(());
                (0..effect)
                    .filter(|_| rng.usize(..density) == 0)
                    .for_each(|cause| _ = graph.add_edge(NodeIndex::new(cause), node, ()));
            }
            let [closure, clocks, search] =
                [by_closure(&graph), by_clocks(&graph).unwrap(), by_search(&graph)].map(|mut edges| {
                    edges.sort_unstable();
                    edges
                });
            assert!(closure == clocks && closure == search);
        }
    }
}
