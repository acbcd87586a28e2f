//! Why a weight changes as it does: its causal chain, and the story that the values on it tell.

mod chain;
mod fact;
mod story;
mod summary;

pub(crate) use chain::{Chain, ChainError, Since, Unchanged};
pub(crate) use story::Line;
