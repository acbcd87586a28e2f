//! Where a file draws the nodes and arcs of its net. None of it bears on firing.

use super::{ArcKind, Net, PlaceId, TransitionId};
use crate::hash::Map;
use crate::id::{Id, IdVec};

/// No drawing is this large, so a coordinate beyond it is passed over.
const FURTHEST: f64 = 1e8;

/// A position, to the right and down, in about the pixels of a screen.
pub(crate) type Point = (f64, f64);

/// An arc that produces nothing leads from its place.
pub(crate) type ArcKey = (TransitionId, ArcKind, PlaceId);

#[derive(Clone, Debug, Default)]
pub(crate) struct Coordinates {
    pub(super) places: IdVec<PlaceId, Option<Point>>,
    pub(super) transitions: IdVec<TransitionId, Option<Point>>,
    pub(super) bends: Map<ArcKey, Vec<Point>>,
}

fn is_sane(point: &Point) -> bool {
    point.0.abs() < FURTHEST && point.1.abs() < FURTHEST
}

fn set<I: Id>(centres: &mut IdVec<I, Option<Point>>, id: I, centre: Option<Point>) {
    if let Some(centre) = centre.filter(is_sane) {
        centres.grow(id.to_index() + 1, None);
        centres[id] = Some(centre);
    }
}

impl Coordinates {
    pub fn set_place(&mut self, id: PlaceId, centre: Option<Point>) {
        set(&mut self.places, id, centre);
    }

    pub fn set_transition(&mut self, id: TransitionId, centre: Option<Point>) {
        set(&mut self.transitions, id, centre);
    }

    pub fn set_bends(&mut self, arc: ArcKey, bends: Vec<Point>) {
        if !bends.is_empty() && bends.iter().all(is_sane) {
            self.bends.insert(arc, bends);
        }
    }

    pub fn place(&self, id: PlaceId) -> Option<Point> {
        *self.places.values().as_slice().get(id.index())?
    }

    pub fn transition(&self, id: TransitionId) -> Option<Point> {
        *self.transitions.values().as_slice().get(id.index())?
    }

    /// The corners of an arc, in its direction. Where no read arc has any, the consuming arc stands in for it.
    pub fn bends(&self, (transition, kind, place): ArcKey) -> &[Point] {
        let as_loop = || self.bends.get(&(transition, ArcKind::Consume, place)).filter(|_| kind == ArcKind::Read);
        self.bends.get(&(transition, kind, place)).or_else(as_loop).map_or(&[], Vec::as_slice)
    }

    pub fn centres(&self) -> impl Iterator<Item = Point> {
        self.places.values().chain(self.transitions.values()).flatten().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.centres().next().is_none()
    }
}

impl Net {
    pub(crate) fn coordinates(&self) -> &Coordinates {
        &self.coordinates
    }

    /// Programs that generate nets give all places one position, and all transitions one.
    pub(crate) fn forget_placeholder_coordinates(&mut self) {
        let Coordinates { places, transitions, .. } = &self.coordinates;
        let are_alike = |centres: &[Option<Point>]| centres.iter().all(|centre| *centre == centres[0]);
        let are_placeholders = are_alike(places.values().as_slice()) && are_alike(transitions.values().as_slice());
        if are_placeholders && places.len().max(transitions.len()) > 1 {
            self.coordinates = Coordinates::default();
        }
    }
}
