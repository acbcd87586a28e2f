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
pub(crate) use state_search::{BreadthFirst, Exploration, LoopSearch, ShortestLoop, Unexplored};
pub(crate) use symbolic_run::{Obstacle, Program};
pub(crate) use tools::{Detour, Enumeration, Sought, StateId};

/// What a method can prove. Any may still refute a claim by a run that it meets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scope {
    /// Nothing: it only finds runs.
    Runs,
    /// Claims about which markings are reachable.
    Reachability,
    /// Claims that something keeps happening.
    Recurrences,
    Everything,
}

/// Every method with its scope and its strategies, in the order in which they take turns.
pub(crate) const METHODS: &[(Method, Scope, &[Step])] = &[
    (Method::Prefix, Scope::Everything, prefix::STEPS),
    (Method::Ranking, Scope::Recurrences, ranking::STEPS),
    (Method::RandomRun, Scope::Runs, random_run::STEPS),
    (Method::Invariants, Scope::Everything, invariants::STEPS),
    (Method::StateEquation, Scope::Reachability, state_equation::STEPS),
    (Method::DirectedRun, Scope::Runs, directed_run::STEPS),
    (Method::FoldedPrefix, Scope::Reachability, folded_prefix::STEPS),
    (Method::SymbolicRun, Scope::Reachability, symbolic_run::STEPS),
    (Method::GuidedSearch, Scope::Reachability, guided_search::STEPS),
    (Method::Reduction, Scope::Reachability, reduction::STEPS),
    (Method::Coverability, Scope::Reachability, coverability::STEPS),
    (Method::StateSearch, Scope::Everything, state_search::STEPS),
];
