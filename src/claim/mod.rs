//! What can be asked and answered: queries, their languages, formulas, monitors and witnesses.

mod answer;
pub(crate) mod contest;
mod dummies;
mod error;
mod expression;
mod focus;
mod formula;
mod lasso;
mod linear;
mod monitor;
mod observables;
mod query;
mod reach;
mod signal_property;
mod witness;
mod workflow;

pub(crate) use answer::Evidence;
pub use answer::{Answer, Bound, Method, Unsoundness};
pub(crate) use dummies::{enabled_through_dummies, ways_to_enable};
pub use error::QueryError;
pub(crate) use expression::Mentions;
pub(crate) use formula::Formula;
pub(crate) use lasso::Lasso;
pub(crate) use linear::{Inequality, Linear};
pub(crate) use monitor::{Monitor, breaks_order};
pub(crate) use observables::{CodedPrefix, Observable, Observables};
pub use query::Query;
pub(crate) use query::{Claim, Syntax};
pub(crate) use reach::{Enabledness, Error as PredicateError, Halt, Predicate, Subject};
pub use signal_property::SignalProperty;
pub(crate) use witness::shorten;
pub(crate) use workflow::Workflow;
