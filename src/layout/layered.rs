//! Top-down layout of an acyclic graph, with edges routed between the nodes.

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rust_sugiyama::configure::{Config, RankingType};

use crate::net::Point;

const GAP: f64 = 18.0;
const LAYER_GAP: f64 = 30.0;
const MARGIN: f64 = 16.0;
/// Swapping neighbours removes crossings, but is slow on more points than this.
const MOST_POINTS_TO_POLISH: usize = 600;

pub(crate) struct Layered {
    pub centres: Vec<Point>,
    /// For each edge, the points that it passes straight down through, in pairs: it curves between pairs.
    pub routes: Vec<Vec<Point>>,
    pub size: Point,
}

/// Lays out nodes of these sizes in these layers. Each edge leads to a later layer.
pub(crate) fn layered(mut sizes: Vec<Point>, mut layers: Vec<usize>, edges: &[(usize, usize)]) -> Layered {
    let nodes = sizes.len();
    // An edge gets a point in every layer that it crosses, so that it is given room there.
    let mut paths = Vec::new();
    for &(from, to) in edges {
        let first_point = sizes.len();
        layers.extend(layers[from] + 1..layers[to]);
        sizes.resize(layers.len(), (0.0, 0.0));
        paths.push([from].into_iter().chain(first_point..sizes.len()).chain([to]).collect::<Vec<_>>());
    }
    let xs = spread(&sizes, &layers, &paths);

    let mut heights = vec![0.0; layers.iter().max().map_or(0, |last| last + 1)];
    for (&layer, size) in layers.iter().zip(&sizes) {
        heights[layer] = size.1.max(heights[layer]);
    }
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
    Layered {
        centres: (0..nodes).map(centre).collect(),
        routes: paths.iter().map(route).collect(),
        size: (width, height),
    }
}

/// The horizontal centres, with connected parts side by side.
fn spread(sizes: &[Point], layers: &[usize], paths: &[Vec<usize>]) -> Vec<f64> {
    let edges: Vec<_> = paths.iter().flat_map(|path| path.windows(2)).map(|pair| (pair[0], pair[1])).collect();
    let mut has_edge_from_above = vec![false; sizes.len()];
    let mut connected = UnionFind::new(sizes.len());
    for &(from, to) in &edges {
        has_edge_from_above[to] = true;
        connected.union(from, to);
    }
    // The crate finds the layers again. That is quick if every point is as high as it can be.
    let is_top_aligned = layers.iter().zip(has_edge_from_above).all(|(&layer, has_edge)| layer == 0 || has_edge);
    let ranking_type = if is_top_aligned { RankingType::Up } else { RankingType::MinimizeEdgeLength };
    let transpose = sizes.len() <= MOST_POINTS_TO_POLISH;
    let config = Config { vertex_spacing: GAP, transpose, ranking_type, ..Config::default() };

    // Given all the parts at once, the crate copies the whole graph for each.
    let mut parts = BTreeMap::<usize, (Vec<_>, Vec<_>)>::new();
    for (point, &size) in sizes.iter().enumerate() {
        parts.entry(connected.find(point)).or_default().0.push((point as u32, size));
    }
    for &(from, to) in &edges {
        parts.entry(connected.find(from)).or_default().1.push((from as u32, to as u32));
    }
    let mut xs = vec![0.0; sizes.len()];
    let mut left = MARGIN;
    for (members, edges) in parts.values() {
        // The crate names each point by its position in the list that it was given.
        let layouts = rust_sugiyama::from_vertices_and_edges(members, edges, &config);
        let found = layouts.into_iter().flat_map(|(points, ..)| points);
        let mut points: Vec<_> = found.map(|(at, position)| (members[at].0 as usize, position)).collect();
        let least = points.iter().map(|&(point, (x, _))| x - sizes[point].0 / 2.0).fold(f64::INFINITY, f64::min);
        points.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        // The crate averages four layouts, which can leave wide neighbours touching.
        let mut free_from = vec![left; points.iter().map(|&(point, _)| layers[point] + 1).max().unwrap_or(0)];
        for (point, (x, _)) in points {
            xs[point] = (left + x - least).max(free_from[layers[point]] + sizes[point].0 / 2.0);
            free_from[layers[point]] = xs[point] + sizes[point].0 / 2.0 + GAP / 2.0;
        }
        left = free_from.into_iter().fold(left, f64::max) + GAP;
    }
    xs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::Rectangle;

    #[test]
    fn parts_that_are_not_connected_do_not_overlap() {
        let size = (60.0, 20.0);
        let layout = layered(vec![size; 6], vec![0, 0, 0, 1, 1, 0], &[(1, 3), (2, 4)]);
        let boxes: Vec<_> = layout.centres.iter().map(|&centre| Rectangle { centre, size }).collect();
        for (at, one) in boxes.iter().enumerate() {
            assert!(one.top_left().0 >= 0.0 && boxes[..at].iter().all(|other| !one.overlaps(*other)), "{at}");
        }
    }
}
