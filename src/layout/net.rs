//! A position for every node of a net: its file's own, in layers from the initial marking on, or with no direction.

use super::flow::{Edge, flow};
use super::stress::{middle, stress};
use crate::hash::{Map, Set};
use crate::id::IdVec;
use crate::net::{ArcKey, ArcKind, Net, PlaceId, Point, TransitionId};

/// A file's coordinates are of no use if more than one node in so many has none, or lies on another.
const NODES_PER_MISFIT: usize = 4;
/// How far such a node is put from its neighbours, and how far a second arc between two nodes bends aside.
const ASIDE: f64 = 12.0;
/// The length of a horizontal and of a vertical arc, in a layout with no direction.
const ARC_SIZE: Point = (90.0, 60.0);

#[derive(Clone)]
pub(crate) struct NetLayout {
    pub places: IdVec<PlaceId, Point>,
    pub transitions: IdVec<TransitionId, Point>,
    bends: Map<ArcKey, Vec<Point>>,
}

impl NetLayout {
    /// `sizes` has the room that each place needs, and then each transition.
    pub fn downward(net: &Net, sizes: Vec<Point>) -> Self {
        let (arcs, edges): (Vec<_>, Vec<_>) = edges(net).unzip();
        let marked: Vec<_> = net.places().filter(|(_, place)| place.tokens > 0).map(|(id, _)| id.index()).collect();
        let (centres, routes) = flow(sizes, &edges, &marked);
        Self::new(net, centres, arcs.into_iter().zip(routes).collect())
    }

    pub fn rightward(net: &Net, sizes: Vec<Point>) -> Self {
        let turn = |(x, y): Point| (y, x);
        Self::downward(net, sizes.into_iter().map(turn).collect()).mapped(turn)
    }

    /// A layout with no direction. Each `seed` gives another. It is stretched sideways, as names are wider than they are
    /// high.
    pub fn undirected(net: &Net, seed: u64) -> Self {
        let nodes = net.places().len() + net.transitions().len();
        let centres = stress(nodes, edges(net).map(|(_, edge)| (edge.from, edge.to)), seed);
        Self::new(net, centres.into_iter().map(|(x, y)| (x * ARC_SIZE.0, y * ARC_SIZE.1)).collect(), Map::default())
    }

    /// The layout that the net's file gives, if it has coordinates that are of use.
    pub fn of_file(net: &Net) -> Option<Self> {
        let own = Some(net.coordinates()).filter(|own| !own.is_empty())?;
        let places = net.place_ids().map(|id| own.place(id));
        let mut centres: Vec<_> = places.chain(net.transition_ids().map(|id| own.transition(id))).collect();
        let mut taken = Set::default();
        let mut claim = |(x, y): Point| taken.insert((x.round() as i64, y.round() as i64));
        let misfits: Vec<_> = (0..centres.len()).filter(|&at| !centres[at].is_some_and(&mut claim)).collect();
        if misfits.len() * NODES_PER_MISFIT > centres.len() {
            return None;
        }
        let mut neighbours = vec![Vec::new(); centres.len()];
        for (_, Edge { from, to, .. }) in edges(net) {
            neighbours[from].extend(centres[to]);
            neighbours[to].extend(centres[from]);
        }
        for (number, at) in misfits.into_iter().enumerate() {
            let (x, y) = centres[at].unwrap_or_else(|| middle(&neighbours[at]));
            let steps = if claim((x + 3.0 * ASIDE, y + 3.0 * ASIDE)) { 3 } else { 6 + 3 * number };
            centres[at] = Some((x + steps as f64 * ASIDE, y + 3.0 * ASIDE));
        }
        let bends = edges(net).map(|(arc, _)| (arc, own.bends(arc).to_vec())).collect();
        Some(Self::new(net, centres.into_iter().flatten().collect(), bends))
    }

    /// Two straight arcs between the same nodes are moved apart.
    fn new(net: &Net, mut centres: Vec<Point>, mut bends: Map<ArcKey, Vec<Point>>) -> Self {
        let mut straight = Set::default();
        for (arc @ (transition, _, place), edge) in edges(net) {
            let own = bends.entry(arc).or_default();
            if own.is_empty() && !straight.insert((transition, place)) {
                own.push(beside_the_middle(centres[edge.from], centres[edge.to]));
            }
        }
        let transitions = centres.split_off(net.places().len()).into();
        Self { places: centres.into(), transitions, bends }
    }

    pub fn scaled(self, factor: f64) -> Self {
        self.mapped(|(x, y)| (x * factor, y * factor))
    }

    fn mapped(mut self, map: impl Fn(Point) -> Point) -> Self {
        let centres = self.places.values_mut().chain(self.transitions.values_mut());
        for point in centres.chain(self.bends.values_mut().flatten()) {
            *point = map(*point);
        }
        self
    }

    /// The places, and then the transitions.
    pub fn centres(&self) -> impl Iterator<Item = Point> {
        self.places.values().chain(self.transitions.values()).copied()
    }

    /// The corners of an arc, in its direction.
    pub fn bends(&self, arc: ArcKey) -> &[Point] {
        self.bends.get(&arc).map_or(&[], Vec::as_slice)
    }
}

/// The places are numbered first. Cycles are cut where the tokens are.
fn edges(net: &Net) -> impl Iterator<Item = (ArcKey, Edge)> {
    net.transitions().flat_map(move |(id, transition)| {
        let own = net.places().len() + id.index();
        let mut previous = None;
        transition.arcs().iter().map(move |arc| {
            let produces = arc.kind == ArcKind::Produce;
            let (from, to) = if produces { (own, arc.place.index()) } else { (arc.place.index(), own) };
            let is_parallel = previous.replace(arc.place) == Some(arc.place);
            let closes_cycle = produces && net.place(arc.place).tokens > 0;
            ((id, arc.kind, arc.place), Edge { from, to, is_parallel, closes_cycle })
        })
    })
}

fn beside_the_middle(from: Point, to: Point) -> Point {
    let dx = to.0 - from.0;
    let dy = to.1 - from.1;
    let scale = ASIDE / dx.hypot(dy).max(1.0);
    (from.0.midpoint(to.0) - dy * scale, from.1.midpoint(to.1) + dx * scale)
}
