//! A net in layers from its initial marking down, or in a grid if it is huge.

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::layered::{Point, layered};
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{ArcKind, Net, PlaceId, TransitionId};

/// A net with more nodes or arcs gets a grid.
const MOST_NODES_IN_LAYERS: usize = 5_000;
const MOST_ARCS_IN_LAYERS: usize = 30_000;
/// A routed arc needs a point in each layer that it crosses. Past this many, the longest arcs are left straight.
const MOST_ROUTE_POINTS: usize = 3_000;
/// In the units of the layered layout: the width of a place, and that of a letter.
const UNIT: f64 = 24.0;
const LETTER: f64 = 8.0;
const MOST_LETTERS: usize = 40;

/// Positions, with the width of a place as the unit.
pub(crate) struct NetLayout {
    pub places: IdVec<PlaceId, Point>,
    pub transitions: IdVec<TransitionId, Point>,
    bends: Map<(TransitionId, ArcKind, PlaceId), Vec<Point>>,
}

/// An arc, and the nodes that it leads from and to. The places are numbered first.
struct Edge {
    arc: (TransitionId, ArcKind, PlaceId),
    from: usize,
    to: usize,
    /// Whether the same two nodes have an earlier arc.
    is_parallel: bool,
}

impl NetLayout {
    /// The functions give the number of letters that stand beside each node.
    pub fn new(net: &Net, at_place: impl Fn(PlaceId) -> usize, at_transition: impl Fn(TransitionId) -> usize) -> Self {
        let letters = net.place_ids().map(at_place).chain(net.transition_ids().map(at_transition));
        let sizes: Vec<Point> =
            letters.map(|letters| ((letters.min(MOST_LETTERS) as f64 * LETTER).max(UNIT), 1.5 * UNIT)).collect();
        let edges = edges(net);
        let order = flow_order(net, &edges);
        let mut bends = Map::default();
        let mut centres = if sizes.len() > MOST_NODES_IN_LAYERS || edges.len() > MOST_ARCS_IN_LAYERS {
            grid(&sizes, &order)
        } else {
            let (centres, routes) = in_layers(sizes, &order, &edges);
            bends.extend(edges.iter().map(|edge| edge.arc).zip(routes));
            centres
        };
        for point in centres.iter_mut().chain(bends.values_mut().flatten()) {
            *point = (point.0 / UNIT, point.1 / UNIT);
        }
        let transitions = centres.split_off(net.places().len()).into();
        Self { places: centres.into(), transitions, bends }
    }

    /// The corners of an arc, in its direction. An arc that produces nothing leads from its place.
    pub fn bends(&self, transition: TransitionId, kind: ArcKind, place: PlaceId) -> &[Point] {
        self.bends.get(&(transition, kind, place)).map_or(&[], Vec::as_slice)
    }
}

fn edges(net: &Net) -> Vec<Edge> {
    let mut edges = Vec::new();
    for (id, transition) in net.transitions() {
        let own = net.places().len() + id.index();
        let mut previous = None;
        for arc in transition.arcs() {
            let (from, to) =
                if arc.kind == ArcKind::Produce { (own, arc.place.index()) } else { (arc.place.index(), own) };
            let is_parallel = previous.replace(arc.place) == Some(arc.place);
            edges.push(Edge { arc: (id, arc.kind, arc.place), from, to, is_parallel });
        }
    }
    edges
}

/// The nodes in an order that most arcs follow. Cycles are cut where the tokens are, and else by a depth-first search.
fn flow_order(net: &Net, edges: &[Edge]) -> Vec<usize> {
    let mut graph = DiGraph::<(), ()>::new();
    for _ in 0..net.places().len() + net.transitions().len() {
        graph.add_node(());
    }
    for edge in edges.iter().filter(|edge| !edge.is_parallel) {
        let (_, kind, place) = edge.arc;
        if kind != ArcKind::Produce || net.place(place).tokens == 0 {
            graph.add_edge(NodeIndex::new(edge.from), NodeIndex::new(edge.to), ());
        }
    }
    let marked = net.places().filter(|(_, place)| place.tokens > 0).map(|(id, _)| NodeIndex::new(id.index()));
    let mut search = DfsPostOrder::empty(&graph);
    let mut order = Vec::new();
    for start in marked.chain(graph.externals(petgraph::Incoming)).chain(graph.node_indices()) {
        search.move_to(start);
        while let Some(node) = search.next(&graph) {
            order.push(node.index());
        }
    }
    order.reverse();
    order
}

fn grid(sizes: &[Point], order: &[usize]) -> Vec<Point> {
    let width = sizes.iter().map(|size| size.0).fold(0.0, f64::max) + UNIT;
    let height = 3.0 * UNIT;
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
    for (upper, lower) in by_position {
        layers[lower] = layers[lower].max(layers[upper] + 1);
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
    let layout = layered(sizes, layers.clone(), &ends);

    let mut bends = vec![Vec::new(); edges.len()];
    for (&at, route) in routed.iter().zip(&layout.routes) {
        bends[at] = corners(&route[2..route.len() - 2]);
        if layers[edges[at].from] > layers[edges[at].to] {
            bends[at].reverse();
        }
    }
    for (edge, bends) in edges.iter().zip(&mut bends).filter(|(edge, bends)| edge.is_parallel && bends.is_empty()) {
        bends.push(beside_the_middle(layout.centres[edge.from], layout.centres[edge.to]));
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

/// A bend that keeps a second arc between two nodes off the first.
fn beside_the_middle(from: Point, to: Point) -> Point {
    let dx = to.0 - from.0;
    let dy = to.1 - from.1;
    let scale = UNIT / 2.0 / dx.hypot(dy);
    (from.0.midpoint(to.0) - dy * scale, from.1.midpoint(to.1) + dx * scale)
}
