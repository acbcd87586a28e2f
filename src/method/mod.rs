//! The ways to settle a claim. Each works in turns and takes up where it left off. None knows the schedule.

mod commoner;
mod decisions;
mod detector;
mod directed;
mod exact;
mod folded;
mod invariants;
mod loops;
mod prefix_solver;
mod random;
mod ranking;
mod recurrence;
mod reduction;
mod search;
mod siphons;
mod strategy;
mod targets;
mod unfolding;

pub(crate) use commoner::Commoner;
pub(crate) use directed::DirectedRuns;
pub(crate) use exact::ExactPrefix;
pub(crate) use folded::FoldedPrefix;
pub(crate) use invariants::Invariants;
pub(crate) use loops::LoopRuns;
pub(crate) use random::RandomRuns;
pub(crate) use ranking::{HomeCondition, Rankings};
pub(crate) use recurrence::{Counterexample, Recurrence, Verdict};
pub(crate) use reduction::ReducedTarget;
pub(crate) use search::StateSearch;
pub(crate) use siphons::SiphonRuns;
pub(crate) use strategy::{Finished, Strategy};
pub(crate) use targets::{GoalId, RecurrenceId, Status, Target, Targets};
pub use unfolding::PrefixSize;
pub(crate) use unfolding::Unfolding;
