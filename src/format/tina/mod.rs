//! Tina's formats: the textual `.net`, and the `.ndr` that its editor saves.

mod ndr;
mod net;
mod scanner;
mod write;

pub(super) use ndr::{opens_like_ndr, read_ndr};
pub(super) use net::read;
pub(super) use write::write;
