//! The ways to settle a claim: a folder for each value of `--method`, and `tools` for what several of them use.
//!
//! Each method works in turns, takes up where it left off, and writes what it learns to the `Targets`. None knows the
//! schedule. To add one, give it a name in [`Method`], a folder with its steps, and a line for each in `table.rs`.
//! `contracts` is in `bnn`, because it works on a specification and not on a net.

mod coverability;
mod directed_run;
mod folded_prefix;
mod guided_search;
mod invariants;
mod prefix;
mod random_run;
mod ranking;
mod reduction;
mod state_equation;
mod state_search;
mod symbolic_run;
mod table;
mod tools;

pub(crate) use prefix::unfold_in_binary;
pub(crate) use state_search::{BreadthFirst, Exploration, LoopSearch, ShortestLoop, Unexplored};
pub(crate) use symbolic_run::{Obstacle, Program};
pub(crate) use table::{
    Allotment, FOR_EVERYTHING, FOR_REVERSIBILITY, MONITORS, Scope, TEXTBOOK, begins_by_folding, in_order,
    is_always_checked, row_of,
};
pub(crate) use tools::{Detour, Enumeration, Sought, StateId};

use crate::claim::{Formula, Method};
use crate::net::Net;

/// The ways in which `methods` can list the markings that satisfy `formula`, the `shortest` runs first if that is wanted.
pub(crate) fn enumerations(
    methods: &[Method],
    (net, formula): (&Net, &Formula),
    shortest: bool,
    options: &crate::prefix::Options,
) -> Vec<Box<dyn Enumeration>> {
    let mut enumerations: Vec<Box<dyn Enumeration>> = Vec::new();
    if methods.contains(&Method::Prefix) {
        enumerations.push(Box::new(prefix::PrefixEnumeration::exact(net, shortest, options)));
    }
    if methods.contains(&Method::FoldedPrefix) && shortest && !net.variables().is_empty() {
        enumerations.push(Box::new(prefix::PrefixEnumeration::folded(net, options)));
    }
    if methods.contains(&Method::GuidedSearch) || methods.contains(&Method::StateSearch) {
        enumerations.push(Box::new(BreadthFirst::new(net, formula)));
    }
    enumerations
}
