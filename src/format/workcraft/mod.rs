//! Workcraft's `.work` archives that hold a Petri net or a signal transition graph.

mod read;
mod resources;
mod write;

pub(super) use read::read;
pub(super) use write::write;

use crate::net::Direction;

const DIRECTIONS: [(Direction, &str); 3] =
    [(Direction::Rise, "PLUS"), (Direction::Fall, "MINUS"), (Direction::Toggle, "TOGGLE")];
