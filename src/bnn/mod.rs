//! Binary neural networks as 1-safe Petri nets, after Tarraf, Chan, Yakovlev and Shafik (arXiv:2602.13128).
//!
//! `docs/bnn.md` describes the model and its names.

pub(crate) mod contracts;
pub(crate) mod explain;
pub(crate) mod faults;
pub(crate) mod helpers;
pub(crate) mod hierarchy;
pub(crate) mod model;
#[cfg(test)]
mod plain;
#[cfg(test)]
mod planted;
mod search;
#[cfg(test)]
mod tests;
pub(crate) mod train;
pub(crate) mod verify;
mod verilog;

pub use explain::{ChainError, Moment, Since, WeightChain};
pub use faults::{Faults, Resilience};
pub use model::{Prediction, Rate, Size, Spec};
