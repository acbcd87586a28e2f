//! Workcraft's `.work` archives that hold a Petri net or a signal transition graph.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
