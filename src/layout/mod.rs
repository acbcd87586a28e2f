//! Where the nodes and labels of a picture go.

mod detour;
mod flow;
mod labels;
mod layered;
mod net;
mod rectangle;
mod stress;

pub(crate) use detour::Detours;
pub(crate) use flow::{Edge, flow};
pub(crate) use labels::place_labels;
pub(crate) use layered::{Layered, layered};
pub(crate) use net::NetLayout;
pub(crate) use rectangle::Rectangle;
