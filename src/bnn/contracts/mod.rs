//! Claims about a BNN that is too large to build, by stepwise refinement (Valette; Suzuki and Murata).
//!
//! Each template is proved to behave as one transition would. With each part replaced by that transition, the net is
//! a skeleton, which is unfolded. `docs/contracts.md` gives the argument, and each condition is checked here.

#[cfg(test)]
mod breaches;
mod causality;
mod contract;
mod counterexample;
mod expansion;
mod inside;
mod obstacle;
mod orders;
mod progress;
mod prover;
mod question;
mod run;
mod skeleton;
#[cfg(test)]
mod tests;
mod verdict;
mod wiring;

pub(crate) use obstacle::{Clause, Obstacle};
pub(crate) use prover::Prover;
pub(crate) use question::Question;
pub(crate) use verdict::Verdict;
