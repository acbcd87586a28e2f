//! What can be asked and answered: queries, their languages, formulas, monitors and witnesses.

mod answer;
pub(crate) mod contest;
mod error;
mod expression;
mod formula;
mod monitor;
mod query;
mod witness;

pub(crate) use answer::Evidence;
pub use answer::{Answer, Method};
pub use error::QueryError;
pub(crate) use formula::Formula;
pub(crate) use monitor::{Monitor, breaks_order};
pub(crate) use query::Claim;
pub use query::Query;
pub(crate) use witness::shorten;
