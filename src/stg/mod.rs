//! Signal transition graphs: the values of their signals, and their properties as claims.
//!
//! What depends on markings alone becomes a formula for any method. What depends on codes is asked of a prefix
//! whose cut-offs keep the code, about one configuration or two (Khomenko, Koutny and Yakovlev).

mod case;
mod coded;
mod coding;
mod consistency;
mod determinacy;
mod filter;
mod mutex;
mod next_values;
mod search;
mod triggers;
mod unfolding;

pub(crate) use case::Case;
pub(crate) use coded::CodedNet;
pub(crate) use coding::{Coding, explain};
pub(crate) use consistency::{Clash, Inconsistency, implied_values};
pub(crate) use determinacy::{Product, nondeterminism};
pub(crate) use mutex::protocol_breaches;
pub(crate) use search::{Failure, Search, Solution};
pub(crate) use triggers::Violations;
pub(crate) use unfolding::{CodedUnfolding, Defect};
