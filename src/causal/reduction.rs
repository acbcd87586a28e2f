//! Transitive reduction of a graph whose edges lead to higher indices.

use petgraph::Direction::{Incoming, Outgoing};
use petgraph::algo::tred::{dag_to_toposorted_adjacency_list, dag_transitive_reduction_closure};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{EdgeRef, IntoEdgeReferences};

/// petgraph's algorithm keeps the transitive closure, which is quadratic in the nodes.
const MOST_NODES_FOR_CLOSURE: usize = 3_000;

type Edges = Vec<(NodeIndex, NodeIndex)>;

pub(crate) fn transitive_reduction<N>(mut graph: DiGraph<N, ()>) -> DiGraph<N, ()> {
    let mut edges = if graph.node_count() <= MOST_NODES_FOR_CLOSURE { by_closure(&graph) } else { by_clocks(&graph) };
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
fn by_clocks<N>(graph: &DiGraph<N, ()>) -> Edges {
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
        let chain = chain.unwrap_or(tails.len());
        for list in [&mut tails, &mut clock] {
            list.resize(list.len().max(chain + 1), None);
            list[chain] = Some(node);
        }
        nodes.push((chain, clock, graph.neighbors_directed(node, Outgoing).count()));
    }
    edges
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clocks_and_closure_agree() {
        let mut rng = fastrand::Rng::with_seed(3);
        for density in (0..200).map(|round| 2 + round % 20) {
            let mut graph = DiGraph::new();
            for effect in 0..40 {
                let node = graph.add_node(());
                (0..effect)
                    .filter(|_| rng.usize(..density) == 0)
                    .for_each(|cause| _ = graph.add_edge(NodeIndex::new(cause), node, ()));
            }
            let [mut closure, mut clocks] = [by_closure(&graph), by_clocks(&graph)];
            closure.sort_unstable();
            clocks.sort_unstable();
            assert_eq!(closure, clocks);
        }
    }
}
