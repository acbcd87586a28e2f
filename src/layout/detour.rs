//! Leads a line around the nodes that are in its way, by the shortest path through their corners.

use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};

use super::rectangle::Rectangle;
use crate::net::Point;

/// A line keeps so far from a node.
const CLEARANCE: f64 = 2.0;
/// A line turns at one of these distances from a corner, by turns, so that lines which pass one corner can be told apart.
const TURNING_DISTANCES: [f64; 3] = [7.0, 10.0, 13.0];
/// A stretch with more nodes in its way stays as it is.
const MOST_OBSTACLES: usize = 40;
/// Lines are no longer led around nodes once so many have been tested against a node in one picture.
const MOST_TESTS: usize = 100_000_000;

pub(crate) struct Detours<'a> {
    nodes: &'a [Rectangle],
    found: usize,
    tests: usize,
}

impl<'a> Detours<'a> {
    pub fn around(nodes: &'a [Rectangle]) -> Self {
        Self { nodes, found: 0, tests: 0 }
    }

    /// The bends of a line between the nodes at the positions `ends`, which follows `bends` where nothing is in the way.
    pub fn bends(&mut self, ends: [usize; 2], bends: &[Point]) -> Vec<Point> {
        let others = self.nodes.iter().enumerate().filter(|(at, _)| !ends.contains(at));
        let others: Vec<_> = others.map(|(_, node)| node.padded(CLEARANCE)).collect();
        let is_free = |point: &Point| !others.iter().any(|node| node.overlaps(Rectangle::at(*point)));
        let [start, end] = ends.map(|at| self.nodes[at].centre);
        let mut points = vec![start];
        for next in bends.iter().copied().filter(is_free).chain([end]) {
            points.extend(self.corners_between(points[points.len() - 1], next, &others).unwrap_or_default());
            points.push(next);
        }
        points[1..points.len() - 1].to_vec()
    }

    /// The corners of a line from `from` to `to` that passes no node. Only the nodes that some attempt has met are
    /// obstacles to the next, which keeps the search small.
    fn corners_between(&mut self, from: Point, to: Point, nodes: &[Rectangle]) -> Option<Vec<Point>> {
        let distance = TURNING_DISTANCES[self.found % TURNING_DISTANCES.len()];
        let mut obstacles: Vec<Rectangle> = Vec::new();
        let mut path = vec![from, to];
        loop {
            let known = obstacles.len();
            obstacles.extend(nodes.iter().filter(|node| path.windows(2).any(|pair| node.is_crossed(pair[0], pair[1]))));
            if obstacles.len() == known {
                self.found += usize::from(known > 0);
                return Some(path[1..path.len() - 1].to_vec());
            }
            if obstacles.len() > MOST_OBSTACLES || self.tests > MOST_TESTS {
                return None;
            }
            let mut points = vec![from, to];
            for obstacle in &obstacles {
                // Where there is no room for a wide turn, it takes the narrowest.
                let [wide, narrow] =
                    [distance, TURNING_DISTANCES[0]].map(|far| obstacle.padded(far - CLEARANCE).corners());
                let has_room = |point| !nodes.iter().any(|node| node.padded(CLEARANCE).overlaps(Rectangle::at(point)));
                points.extend(
                    wide.into_iter().zip(narrow).map(|(wide, narrow)| if has_room(wide) { wide } else { narrow }),
                );
            }
            self.tests += points.len().pow(2) / 2 * obstacles.len() + points.len() * nodes.len();
            path = shortest_path(&points, &obstacles)?;
        }
    }
}

/// A shortest path from the first of `points` to the second, through any of the others.
fn shortest_path(points: &[Point], obstacles: &[Rectangle]) -> Option<Vec<Point>> {
    let mut graph = UnGraph::<Point, f64>::default();
    for &point in points {
        let node = graph.add_node(point);
        for (earlier, &other) in points[..node.index()].iter().enumerate() {
            if !obstacles.iter().any(|obstacle| obstacle.is_crossed(point, other)) {
                graph.add_edge(node, NodeIndex::new(earlier), (point.0 - other.0).hypot(point.1 - other.1));
            }
        }
    }
    let (_, path) = astar(&graph, NodeIndex::new(0), |node| node.index() == 1, |edge| *edge.weight(), |_| 0.0)?;
    Some(path.into_iter().map(|node| graph[node]).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_line_crosses_a_node_of_a_grid_but_its_own_ends() {
        let node =
            |at: u32| Rectangle { centre: (f64::from(at % 6) * 80.0, f64::from(at / 6) * 50.0), size: (60.0, 26.0) };
        let nodes: Vec<_> = (0..24).map(node).collect();
        let mut detours = Detours::around(&nodes);
        for (from, to) in (0..24).flat_map(|from| (0..from).map(move |to| (from, to))) {
            let bends = detours.bends([from, to], &[nodes[9].centre]);
            let line = [&[nodes[from].centre], &bends[..], &[nodes[to].centre]].concat();
            let is_hit = |at: usize| line.windows(2).any(|pair| nodes[at].is_crossed(pair[0], pair[1]));
            assert!((0..24).all(|at| at == from || at == to || !is_hit(at)), "{from} {to}");
        }
        assert!(detours.found > 100);
    }
}
