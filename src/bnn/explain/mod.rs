//! Why a weight changes as it does: its causal chain, and the story that the values on it tell.

mod chain;
mod choices;
mod error;
mod fact;
mod seek;
mod story;
mod summary;
mod weight_chain;

pub(crate) use chain::{Chain, Since};
pub(crate) use choices::Choices;
pub use error::ChainError;
pub(crate) use seek::Unchanged;
pub(crate) use story::Line;
pub use weight_chain::WeightChain;
