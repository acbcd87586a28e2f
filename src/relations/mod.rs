//! Whole tables of the orders among activities, and of the places that are marked together.
//!
//! Each cell is about whether a run of some kind exists. It is *shown* by such a run, or *excluded* by a proof that there is
//! none, and else it is *open*. The cheap ways come first, and each looks only at what is still open.
//!
//! 1. A complete prefix has every overlap, and the orders up to its cut-offs (`prefix.rs`).
//! 2. The arcs show what a transition must wait for, from the start and from the marking after each activity (`flow.rs`).
//! 3. Random runs show most of the other orders that can occur (`random.rs`, `observer.rs`).
//! 4. The arcs also show what a fair run cannot lack (`occurrence.rs`).
//! 5. The cells that are left go to the schedule, a row at a time (`queries.rs`).

mod always;
mod flow;
mod names;
mod observer;
mod occurrence;
mod prefix;
mod queries;
mod random;
mod survey;
mod tables;
mod witness;

pub(crate) use always::Causes;
pub(crate) use names::{Activity, NameId, Names};
pub(crate) use survey::{Findings, Known, Survey, Way};
pub use tables::Relation;
