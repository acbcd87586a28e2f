//! What can be asked and answered: queries, their languages, formulas, monitors and witnesses.

mod answer;
pub(crate) mod contest;
mod error;
mod expression;
mod formula;
mod lasso;
mod monitor;
mod query;
mod witness;
mod workflow;

pub(crate) use answer::Evidence;
pub use answer::{Answer, Method, Unsoundness};
pub use error::QueryError;
pub(crate) use formula::Formula;
pub(crate) use lasso::Lasso;
pub(crate) use monitor::{Monitor, breaks_order};
pub(crate) use query::Claim;
pub use query::Query;
pub(crate) use witness::shorten;
pub(crate) use workflow::Workflow;
