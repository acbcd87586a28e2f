//! Symmetric nets (ISO/IEC 15909), and their expansion into place/transition nets.
//!
//! **Idea.** Each colour of a place becomes a place, and each binding of a transition's variables a transition. Only what
//! can occur is made. A colour *reaches* a place if it is there at the start, or if a binding puts it there whose guard
//! holds and whose input colours all reach their places (`occurring.rs`). The bindings are found one variable at a time,
//! from the guard or from the colours that have reached an input (`search.rs`).
//!
//! **Paper.** Bilgram, Jensen, Pedersen, Srba and Taankvist, "Improvements in unfolding of colored Petri nets" (2021).
//!
//! **Why nothing is lost.** By induction on a run, each token has a colour that reaches its place, so each binding that
//! fires is made. Numbers of tokens, inhibitor arcs and capacities only forbid firings, and are left to the expanded net.
//! That holds for the file's initial marking alone: for another, every binding must be made.
//!
//! **Price.** The expanded net can be exponential in the number of variables of a transition, so its size has a limit.

mod budget;
mod expand;
mod occurring;
mod reached;
mod search;
mod symmetric;
mod term;

pub(crate) use budget::{MOST_ELEMENTS, Refusal};
pub(crate) use expand::expand;
pub(crate) use symmetric::{Node, Scope, SymmetricNet};
pub(crate) use term::{Arithmetic, Bag, Term, VariableId};
