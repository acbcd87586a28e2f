//! Signal transition graphs: the values of their signals, and their properties as claims.
//!
//! What depends on markings alone becomes a formula for any method. What depends on codes is asked of a prefix
//! whose cut-offs keep the code, about one configuration or two (Khomenko, Koutny and Yakovlev).
//!
//! Each signal gets two places, which every edge flips, so a cut-off must have the code of its corresponding event as well
//! as its marking. USC, CSC and normalcy put two copies of that prefix's configurations in one solver, and compare their
//! codes. Each call is first tried on two markings that meet the invariants: if no such pair exists, no reachable one does.
//! Where there are only a few states for each event, USC and CSC try a list of those instead.

mod case;
mod coded;
mod coding;
mod consistency;
mod determinacy;
mod filter;
mod mutex;
mod next_values;
mod search;
mod states;
mod triggers;
mod unfolding;

use crate::claim::{Derived, SignalProperty, Undecided};
use crate::limits::Limits;
use crate::net::Net;
pub(crate) use case::Case;
pub(crate) use coded::CodedNet;
pub use coding::Coding;
pub(crate) use coding::explain;
pub(crate) use consistency::{Clash, Inconsistency, implied_values};
pub(crate) use determinacy::nondeterminism;
pub(crate) use mutex::protocol_breaches;
pub(crate) use search::{Failure, Search, Solution};
pub(crate) use unfolding::{CodedUnfolding, Defect};

/// A property about which edges are enabled, as the claim that a formula is never reached. It needs no codes.
pub(crate) fn about_edges<'a>(
    stg: &'a Net,
    property: SignalProperty,
    limits: &Limits,
) -> Result<Derived<'a>, Undecided> {
    match property {
        SignalProperty::OutputDeterminacy => determinacy::Product::claim(stg, limits),
        _ => triggers::Violations::claim(stg, property, limits),
    }
}
