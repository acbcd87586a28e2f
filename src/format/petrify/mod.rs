//! The `.g` format of Petrify and Workcraft, for Petri nets and signal transition graphs.

mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;

use crate::net::SignalKind;

const DECLARATIONS: [(SignalKind, &str); 3] =
    [(SignalKind::Input, ".inputs"), (SignalKind::Output, ".outputs"), (SignalKind::Internal, ".internal")];
/// What starts a comment that holds one of our notes, before its version.
const NOTE: &str = "#unfold";
