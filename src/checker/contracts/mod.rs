//! Proofs by `contracts`: a net that is given by its parts is safe and free of deadlock.
//!
//! Each template keeps its contracts (`template.rs`): whatever its inputs and its state are, it takes all the inputs at
//! once, never sticks, gives all the outputs at once and leaves nothing behind, and is safe all along. So while it has
//! its state to itself, it acts as one transition would whose firing takes time.
//!
//! Those transitions make one *step* (`wiring.rs`): they form a graph with no cycle from the wires that are marked at
//! first to one last part, which marks those again. So each works once in a step, no wire gets a second token, and some
//! part can always go on. The parts that share state which changes follow each other in that graph, so each has it to
//! itself. A token that a set-up gives may come late, but the set-up never sticks before it has given it.

mod template;
mod wiring;

pub(crate) use template::{Contract, contracts_of};
pub(crate) use wiring::check_wiring;
