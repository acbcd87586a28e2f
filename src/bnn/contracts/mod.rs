//! `contracts`: claims about a BNN that is too large to build.
//!
//! **Idea.** Each template is proved to behave as one transition would. With each part replaced by such a transition, the
//! net is a *skeleton*, whose prefix is one training step. A claim about the inside of some parts is asked of an
//! *expansion*, which has just those parts in full (`expansion.rs`).
//!
//! **Papers.** Valette, "Analysis of Petri nets by stepwise refinements" (1979); Suzuki and Murata, "A method for stepwise
//! refinement and abstraction of Petri nets" (1983).
//!
//! **Why a proof counts.** Four conditions are checked on every run.
//!
//! 1. *Contracts* (`contract.rs`). Each template is closed by an environment that offers any inputs and any state, takes
//!    the outputs, and starts again. The other methods prove that this net is safe and free of deadlock and livelock, and
//!    that nothing is left behind when the outputs come. The arcs show that inputs are taken all at once, that outputs are
//!    given all at once, and that nothing fires at rest. Toggling a weight and picking the rate are *set-ups*, with
//!    contracts of their own, which may go on for ever.
//! 2. *Wiring* (`wiring.rs`). Each wire has one producer and one consumer, with the same values. State, such as a weight's
//!    bits or the rate, has one first value.
//! 3. *One step* (`skeleton.rs`). The skeleton's complete prefix has one event of each part. The last follows all others,
//!    gives back all the initial tokens, and is the only cut-off.
//! 4. *Shared state*. The parts that use state which changes are causally ordered in that prefix. A weight's binarisation,
//!    STE and update are thus the phases of one block, and its set-up ends before the first.
//!
//! By 4, each part has its state to itself, so it behaves as it did in 1. By 1 and 2, a run of the net is then a run of the
//! skeleton in which firings take time, and the tokens of a set-up may come late. By 3, that is safe and never stuck, and
//! every part starts once in each step. An endless run has endless steps, or stays in a set-up. Two parts can be at work
//! together exactly if neither event causes the other.
//!
//! **Price.** The skeleton has no values, and an expansion takes any value from outside. So a claim that depends on many
//! parts stays unknown, and a run of an expansion counts only once the whole net has followed it. Only a claim
//! about the inputs and predictions of a frozen network is followed through all the parts (`all_inputs.rs`).

mod all_inputs;
#[cfg(test)]
mod breaches;
mod cases;
mod causality;
mod certify;
mod check;
mod contract;
mod counterexample;
mod expansion;
mod inside;
mod obstacle;
mod orders;
mod progress;
mod prover;
mod recheck;
mod relations;
mod run;
mod skeleton;
#[cfg(test)]
mod tests;
mod wiring;

pub(crate) use obstacle::{Clause, Obstacle};
pub(crate) use prover::{Patience, Prover};
pub(crate) use recheck::answers_from;
