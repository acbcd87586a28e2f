//! A Petri net unfolder and concurrency analyzer.
//!
//! A [`Model`] does all that the `unfold` command does, and gives [reports](report) with text, JSON and pictures. The module
//! [`model`] opens with an example.
//!
//! Under it lie the parts. Build a [`net::Net`] or [read](format::read) one, [unfold](prefix::unfold) it into a complete
//! finite prefix, [check](check::check) claims about it, or find the [causal] past of a firing. [`bnn`] composes the
//! net of a binary neural network, and [`checker`] confirms an answer from its certificate.
//!
//! The default feature `cli` adds the command. Without it, the library needs no parser of arguments, progress bar or signal
//! handler.

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod attractors;
pub mod bnn;
mod cadical;
pub mod causal;
pub mod check;
pub mod checker;
mod claim;
#[cfg(feature = "cli")]
pub mod cli;
mod colour;
mod error;
mod fold;
pub mod format;
mod hash;
mod id;
mod layout;
mod limits;
mod method;
pub mod model;
pub mod mpsat;
pub mod net;
mod output;
#[cfg(test)]
mod planted;
pub mod prefix;
#[cfg(feature = "python")]
mod python;
mod relations;
pub mod report;
mod sat;
mod setting;
mod stg;
mod structure;
mod targets;
mod vectors;
mod words;

/// The example in the manual's page on the library is run as a doctest.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct ManualExample;

pub use error::{Error, ErrorKind};
pub use limits::{Limits, Notice, Stop};
pub use model::Model;
pub use output::Outputs;
pub use setting::name_flags_in_messages;
