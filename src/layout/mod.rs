//! Where the nodes of a picture go.

mod layered;
mod net;

pub(crate) use layered::{Layered, Point, layered};
pub(crate) use net::NetLayout;
