//! Workcraft's `.work` archives that hold a Petri net or a signal transition graph.

mod drawing;
mod read;
mod resources;
mod write;

pub(super) use read::read;
pub(super) use write::write;

use crate::net::Direction;

const DIRECTIONS: [(Direction, &str); 3] =
    [(Direction::Rise, "PLUS"), (Direction::Fall, "MINUS"), (Direction::Toggle, "TOGGLE")];

/// Workcraft's unit of length is the width of a place.
const PIXELS_PER_UNIT: f64 = 32.0;
