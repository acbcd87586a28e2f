pub mod format;
mod hash;
mod id;
mod limits;
pub mod net;
pub mod prefix;
mod words;
pub use limits::{Limits, Stop};
