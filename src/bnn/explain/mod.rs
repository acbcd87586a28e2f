//! Why a weight changes or a row is predicted as it is, and what a fault does: causal chains, and the stories that their values tell.

mod chain;
mod choices;
mod error;
mod events;
mod fact;
mod fault_story;
mod future;
mod prediction;
mod seek;
mod story;
mod summary;
#[cfg(test)]
mod tests;
mod weight_chain;

pub use chain::Since;
pub(crate) use chain::UpdateChain;
pub(crate) use choices::Choices;
pub use error::ChainError;
pub(crate) use fault_story::side_by_side;
pub(crate) use future::FaultChain;
pub use future::Moment;
pub(crate) use prediction::PredictionChain;
pub(crate) use seek::Unchanged;
pub(crate) use story::Line;
pub use weight_chain::WeightChain;
