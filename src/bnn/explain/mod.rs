//! Why a weight changes as it does: its causal chain, and the story that the values on it tell.

mod chain;
mod choices;
mod fact;
mod story;
mod summary;
mod weight_chain;

pub use chain::ChainError;
pub(crate) use chain::{Chain, Since, Unchanged};
pub(crate) use choices::Choices;
pub(crate) use story::Line;
pub use weight_chain::WeightChain;
