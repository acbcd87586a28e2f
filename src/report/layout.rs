//! Top-down layout of an acyclic graph, with edges routed between the nodes.

use petgraph::graph::DiGraph;
use rust_sugiyama::configure::{Config, RankingType};

use crate::causal::longest_paths;

const GAP: f64 = 18.0;
const LAYER_GAP: f64 = 30.0;
const MARGIN: f64 = 16.0;
/// Swapping neighbours removes crossings, but is slow on more points than this.
const MOST_POINTS_TO_POLISH: usize = 600;

pub(super) type Point = (f64, f64);

pub(super) struct Layout {
    pub centres: Vec<Point>,
    /// For each edge, the points that it passes straight down through, in pairs: it curves between pairs.
    pub routes: Vec<Vec<Point>>,
    pub size: Point,
}

/// The nodes are their sizes, and edges lead to higher indices.
pub(super) fn layout(graph: &DiGraph<Point, ()>) -> Layout {
    // Each node goes as low as its effects allow, which keeps edges short. An edge gets a point in
    // every layer that it crosses, so that it is given room there.
    let mut layers = longest_paths(graph);
    for node in
        graph.node_indices().rev().filter(|&node| graph.neighbors_directed(node, petgraph::Incoming).count() < 2)
    {
        layers[node.index()] =
            graph.neighbors(node).map(|next| layers[next.index()] - 1).min().unwrap_or(layers[node.index()]);
    }
    let mut sizes: Vec<Point> = graph.node_weights().copied().collect();
    let mut paths = Vec::new();
    for edge in graph.raw_edges() {
        let (from, to) = (edge.source().index(), edge.target().index());
        let first_point = sizes.len();
        layers.extend(layers[from] + 1..layers[to]);
        sizes.resize(layers.len(), (0.0, 0.0));
        paths.push([from].into_iter().chain(first_point..sizes.len()).chain([to]).collect::<Vec<_>>());
    }
    let xs = spread(&sizes, &layers, &paths);

    let mut heights = vec![0.0; layers.iter().max().map_or(0, |last| last + 1)];
    layers.iter().zip(&sizes).for_each(|(&layer, size)| heights[layer] = size.1.max(heights[layer]));
    let tops: Vec<f64> =
        heights.iter().scan(MARGIN, |top, height| Some(std::mem::replace(top, *top + height + LAYER_GAP))).collect();
    let centre = |point: usize| (xs[point], tops[layers[point]] + heights[layers[point]] / 2.0);
    let route = |path: &Vec<usize>| {
        let span = |(at, &point): (usize, &usize)| {
            let ((x, y), layer, own) = (centre(point), heights[layers[point]] / 2.0, sizes[point].1 / 2.0);
            match at {
                0 => [(x, y + own), (x, y + layer)],
                _ if at + 1 == path.len() => [(x, y - layer), (x, y - own)],
                _ => [(x, y - layer), (x, y + layer)],
            }
        };
        path.iter().enumerate().flat_map(span).collect()
    };
    let width = xs.iter().zip(&sizes).map(|(x, size)| x + size.0 / 2.0).fold(0.0, f64::max) + MARGIN;
    let height = heights.iter().map(|height| height + LAYER_GAP).sum::<f64>().max(LAYER_GAP) - LAYER_GAP + 2.0 * MARGIN;
    Layout {
        centres: (0..graph.node_count()).map(centre).collect(),
        routes: paths.iter().map(route).collect(),
        size: (width, height),
    }
}

/// The horizontal centres, with connected parts side by side.
fn spread(sizes: &[Point], layers: &[usize], paths: &[Vec<usize>]) -> Vec<f64> {
    let vertices: Vec<_> = (0..).zip(sizes.iter().copied()).collect();
    let edges: Vec<_> =
        paths.iter().flat_map(|path| path.windows(2)).map(|pair| (pair[0] as u32, pair[1] as u32)).collect();
    let transpose = sizes.len() <= MOST_POINTS_TO_POLISH;
    let config =
        Config { vertex_spacing: GAP, transpose, ranking_type: RankingType::MinimizeEdgeLength, ..Config::default() };
    let (mut xs, mut left) = (vec![0.0; sizes.len()], MARGIN);
    for (mut points, ..) in rust_sugiyama::from_vertices_and_edges(&vertices, &edges, &config) {
        let least = points.iter().map(|&(point, (x, _))| x - sizes[point].0 / 2.0).fold(f64::INFINITY, f64::min);
        points.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        // The crate averages four layouts, which can leave wide neighbours touching.
        let mut free_from = vec![left; layers.iter().max().map_or(0, |last| last + 1)];
        for (point, (x, _)) in points {
            xs[point] = (left + x - least).max(free_from[layers[point]] + sizes[point].0 / 2.0);
            free_from[layers[point]] = xs[point] + sizes[point].0 / 2.0 + GAP / 2.0;
        }
        left = free_from.into_iter().fold(left, f64::max) + GAP;
    }
    xs
}
