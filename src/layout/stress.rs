//! A layout with no direction, in which distances are near those in the graph (Zheng, Pawar and Goodman).
//!
//! It suits nets whose cycles cross each other, which layers can only tangle. Its cost is the square of the nodes.

use petgraph::algo::dijkstra;
use petgraph::graph::{NodeIndex, UnGraph};

use crate::net::Point;

const ROUNDS: i32 = 30;
/// In the last round, neighbours are moved by this share of their error.
const LAST_STEP: f64 = 0.05;
/// Nodes that are nearer than this are then pushed apart.
const LEAST_DISTANCE: f64 = 0.8;
const ROUNDS_OF_PUSHING: usize = 12;

/// The centres, with an edge's length as the unit. The picture is wider than it is high.
pub(super) fn stress(nodes: usize, edges: impl Iterator<Item = (usize, usize)>, seed: u64) -> Vec<Point> {
    let mut pairs = distances(nodes, edges);
    let furthest = pairs.iter().map(|&(.., distance)| distance).fold(1.0, f64::max);
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut centres: Vec<_> = (0..nodes).map(|_| (rng.f64(), rng.f64())).collect();
    let decay = (LAST_STEP / furthest.powi(2)).powf(1.0 / f64::from(ROUNDS - 1));
    for round in 0..ROUNDS {
        let step = furthest.powi(2) * decay.powi(round);
        rng.shuffle(&mut pairs);
        for &(one, other, distance) in &pairs {
            correct(&mut centres, [one, other], |now| (now - distance) * (step / distance.powi(2)).min(1.0));
        }
    }
    for _ in 0..ROUNDS_OF_PUSHING {
        for &(one, other, _) in &pairs {
            correct(&mut centres, [one, other], |now| (now - LEAST_DISTANCE).min(0.0));
        }
    }
    level(centres)
}

/// Each pair of nodes with the length of the shortest path between them. With no path, it is one more than the longest.
fn distances(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Vec<(usize, usize, f64)> {
    let mut graph = UnGraph::<(), ()>::default();
    for _ in 0..nodes {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.map(|(from, to)| (NodeIndex::new(from), NodeIndex::new(to))));
    let mut pairs = Vec::new();
    for one in 0..nodes {
        let lengths = dijkstra(&graph, NodeIndex::new(one), None, |_| 1u32);
        pairs.extend((0..one).map(|other| (one, other, lengths.get(&NodeIndex::new(other)).copied())));
    }
    let apart = 1 + pairs.iter().filter_map(|&(.., length)| length).max().unwrap_or(0);
    pairs.into_iter().map(|(one, other, length)| (one, other, length.unwrap_or(apart).into())).collect()
}

/// Brings two nodes nearer by what `excess` makes of their distance.
fn correct(centres: &mut [Point], [one, other]: [usize; 2], excess: impl Fn(f64) -> f64) {
    let (dx, dy) = (centres[other].0 - centres[one].0, centres[other].1 - centres[one].1);
    let distance = (dx * dx + dy * dy).sqrt().max(1e-9);
    let share = excess(distance) / distance / 2.0;
    centres[one] = (centres[one].0 + share * dx, centres[one].1 + share * dy);
    centres[other] = (centres[other].0 - share * dx, centres[other].1 - share * dy);
}

/// Turned so that their longest axis is horizontal.
fn level(centres: Vec<Point>) -> Vec<Point> {
    let (x0, y0) = middle(&centres);
    let sum = |term: fn(f64, f64) -> f64| centres.iter().map(|&(x, y)| term(x - x0, y - y0)).sum::<f64>();
    let (sine, cosine) = (sum(|x, y| 2.0 * x * y).atan2(sum(|x, y| x * x - y * y)) / 2.0).sin_cos();
    centres.iter().map(|&(x, y)| (x * cosine + y * sine, y * cosine - x * sine)).collect()
}

pub(super) fn middle(points: &[Point]) -> Point {
    let count = points.len().max(1) as f64;
    points.iter().fold((0.0, 0.0), |(x, y), point| (x + point.0 / count, y + point.1 / count))
}
