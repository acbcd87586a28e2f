//! A Petri net unfolder and concurrency analyzer.
//!
//! Build a [`net::Net`] or [read](format::read) one, [unfold](prefix::unfold) it into a complete
//! finite prefix, [check](check::check) claims about it, or find the [causal] past of a firing. [`bnn`] composes the
//! net of a binary neural network, and [`checker`] confirms an answer from its certificate. The modules [`check`],
//! [`checker`] and [`causal`] have examples.

#![deny(unsafe_code)]
#![warn(missing_docs)]

pub mod bnn;
mod cadical;
pub mod causal;
pub mod check;
pub mod checker;
mod claim;
pub mod cli;
mod colour;
mod fold;
pub mod format;
mod hash;
mod id;
mod layout;
mod limits;
mod method;
pub mod net;
#[cfg(test)]
mod planted;
pub mod prefix;
mod report;
mod sat;
mod stg;
mod structure;
mod targets;
mod words;

pub use limits::{Limits, Stop};
