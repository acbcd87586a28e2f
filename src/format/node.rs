//! The two kinds of node that a name in a file can stand for.

use crate::net::{NetBuilder, PlaceId, Point, TransitionId};

#[derive(Clone, Copy)]
pub(super) enum Node {
    Place(PlaceId),
    Transition(TransitionId),
}

impl Node {
    pub fn put_at(self, centre: Option<Point>, builder: &mut NetBuilder) {
        match self {
            Self::Place(id) => builder.coordinates_mut().set_place(id, centre),
            Self::Transition(id) => builder.coordinates_mut().set_transition(id, centre),
        }
    }
}
