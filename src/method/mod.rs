//! The ways to settle a claim: a folder for each value of `--method`, and `tools` for what several of them use.
//!
//! Each method works in turns, takes up where it left off, and writes what it learns to the `Targets`. None knows the
//! schedule. To add one, give it a name in [`Method`], a folder with its `STEPS`, and a line in [`METHODS`].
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
mod tools;

use crate::claim::Method;
use crate::target::Step;
pub(crate) use prefix::{PrefixEnumeration, unfold_in_binary};
pub(crate) use state_search::{BreadthFirst, LoopSearch, ShortestLoop};
pub(crate) use symbolic_run::{Obstacle, Program};
pub(crate) use tools::{Detour, Enumeration, Sought};

/// Every method with its strategies, in the order in which they take turns.
pub(crate) const METHODS: &[(Method, &[Step])] = &[
    (Method::Prefix, prefix::STEPS),
    (Method::Ranking, ranking::STEPS),
    (Method::RandomRun, random_run::STEPS),
    (Method::Invariants, invariants::STEPS),
    (Method::StateEquation, state_equation::STEPS),
    (Method::DirectedRun, directed_run::STEPS),
    (Method::FoldedPrefix, folded_prefix::STEPS),
    (Method::SymbolicRun, symbolic_run::STEPS),
    (Method::GuidedSearch, guided_search::STEPS),
    (Method::Reduction, reduction::STEPS),
    (Method::Coverability, coverability::STEPS),
    (Method::StateSearch, state_search::STEPS),
];
