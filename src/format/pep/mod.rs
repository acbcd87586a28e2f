//! PEP's low-level net format, `.ll_net`, as Mole and Cunf read it.

mod fields;
mod read;
mod write;

pub(super) use read::read;
pub(super) use write::write;
