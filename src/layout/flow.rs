//! Any directed graph in layers, from its starts down, or in a grid if it is huge.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::layered::layered;
use super::rectangle::Rectangle;
use crate::net::Point;

/// A graph with more nodes or edges gets a grid.
const MOST_NODES_IN_LAYERS: usize = 5_000;
const MOST_EDGES_IN_LAYERS: usize = 30_000;
/// A routed edge needs a point in each layer that it crosses. Past this many, the longest edges are left straight.
const MOST_ROUTE_POINTS: usize = 3_000;
/// Up to so many nodes, one that no edge leads down to goes as low as it can. That keeps edges short, and costs time.
const MOST_NODES_TO_TIGHTEN: usize = 150;
const GRID_GAP: f64 = 24.0;

pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    /// Whether the same two nodes have an earlier edge.
    pub is_parallel: bool,
    /// Whether it is meant to lead back up.
    pub closes_cycle: bool,
}

/// The centres of nodes of these sizes, and the bends of each edge. No edge joins a node to itself.
pub(crate) fn flow(sizes: Vec<Point>, edges: &[Edge], starts: &[usize]) -> (Vec<Point>, Vec<Vec<Point>>) {
    let order = flow_order(sizes.len(), edges, starts);
    if sizes.len() > MOST_NODES_IN_LAYERS || edges.len() > MOST_EDGES_IN_LAYERS {
        return (grid(&sizes, &order), vec![Vec::new(); edges.len()]);
    }
    in_layers(sizes, &order, edges)
}

/// The nodes in an order that most edges follow. Cycles that no edge closes are cut by a depth-first search.
fn flow_order(nodes: usize, edges: &[Edge], starts: &[usize]) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in 0..nodes {
        graph.add_node(());
    }
    for edge in edges.iter().filter(|edge| !edge.is_parallel && !edge.closes_cycle) {
        graph.add_edge(NodeIndex::new(edge.from), NodeIndex::new(edge.to), ());
    }
    let starts = starts.iter().copied().map(NodeIndex::new);
    let mut search = DfsPostOrder::empty(&graph);
    let mut order = Vec::new();
    for start in starts.chain(graph.externals(petgraph::Incoming)).chain(graph.node_indices()) {
        search.move_to(start);
        while let Some(node) = search.next(&graph) {
            order.push(node.index());
        }
    }
    order.reverse();
    order
}

fn grid(sizes: &[Point], order: &[usize]) -> Vec<Point> {
    let width = sizes.iter().map(|size| size.0).fold(0.0, f64::max) + GRID_GAP;
    let height = sizes.iter().map(|size| size.1).fold(0.0, f64::max) + 1.5 * GRID_GAP;
    let columns = (sizes.len() as f64 * height / width).sqrt().ceil() as usize;
    let mut centres = vec![(0.0, 0.0); sizes.len()];
    for (at, &node) in order.iter().enumerate() {
        centres[node] = ((at % columns) as f64 * width, (at / columns) as f64 * height);
    }
    centres
}

/// The centres of the nodes, and the bends of each edge.
fn in_layers(sizes: Vec<Point>, order: &[usize], edges: &[Edge]) -> (Vec<Point>, Vec<Vec<Point>>) {
    let mut position = vec![0; order.len()];
    for (at, &node) in order.iter().enumerate() {
        position[node] = at;
    }
    let downward =
        |edge: &Edge| if position[edge.from] < position[edge.to] { (edge.from, edge.to) } else { (edge.to, edge.from) };
    let mut by_position: Vec<_> = edges.iter().map(downward).collect();
    by_position.sort_by_key(|&(upper, _)| position[upper]);
    let mut layers = vec![0usize; order.len()];
    for &(upper, lower) in &by_position {
        layers[lower] = layers[lower].max(layers[upper] + 1);
    }
    if order.len() <= MOST_NODES_TO_TIGHTEN {
        for node in 0..order.len() {
            let next = by_position.iter().filter(|&&(upper, _)| upper == node).map(|&(_, lower)| layers[lower]).min();
            layers[node] = next.filter(|_| layers[node] == 0).map_or(layers[node], |next| next - 1);
        }
    }

    let crossed = |edge: &Edge| layers[edge.from].abs_diff(layers[edge.to]) - 1;
    let mut routed: Vec<usize> =
        (0..edges.len()).filter(|&at| !edges[at].is_parallel || crossed(&edges[at]) > 0).collect();
    routed.sort_by_key(|&at| crossed(&edges[at]));
    let mut points = 0;
    routed.retain(|&at| {
        points += crossed(&edges[at]);
        points <= MOST_ROUTE_POINTS
    });
    let ends: Vec<_> = routed.iter().map(|&at| downward(&edges[at])).collect();
    let layout = layered(sizes.clone(), layers.clone(), &ends);
    let mut rows = vec![Vec::new(); layers.iter().max().map_or(0, |last| last + 1)];
    for (node, &layer) in layers.iter().enumerate() {
        rows[layer].push(node);
    }
    // An edge leaves its node's layer straight up or down, if it would else cut through a neighbour.
    let cuts_through = |node: usize, next: Point| {
        let room = |other: usize| Rectangle { centre: layout.centres[other], size: sizes[other] };
        rows[layers[node]].iter().any(|&other| other != node && room(other).is_crossed(layout.centres[node], next))
    };

    let mut bends = vec![Vec::new(); edges.len()];
    for ((&at, route), &(upper, lower)) in routed.iter().zip(&layout.routes).zip(&ends) {
        let inner = &route[2..route.len() - 2];
        let first = if cuts_through(upper, *inner.first().unwrap_or(&layout.centres[lower])) { 1 } else { 2 };
        let last = if cuts_through(lower, *inner.last().unwrap_or(&layout.centres[upper])) { 1 } else { 2 };
        bends[at] = corners(&route[first..route.len() - last]);
        if layers[edges[at].from] > layers[edges[at].to] {
            bends[at].reverse();
        }
    }
    (layout.centres, bends)
}

/// `points` without those in the middle of a vertical stretch.
fn corners(points: &[Point]) -> Vec<Point> {
    let is_straight = |at: usize| {
        at > 0 && points.get(at + 1).is_some_and(|next| next.0 == points[at].0 && next.0 == points[at - 1].0)
    };
    (0..points.len()).filter(|&at| !is_straight(at)).map(|at| points[at]).collect()
}
