//! The two kinds of node that a name in a file can stand for.

use crate::net::{PlaceId, TransitionId};

#[derive(Clone, Copy)]
pub(super) enum Node {
    Place(PlaceId),
    Transition(TransitionId),
}
