//! What is wrong with the text of a query.

use crate::limits::Stop;
use crate::net::NameError;

/// A malformed expression, or a name that the net does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
pub struct QueryError {
    pub(super) cause: String,
    /// Set if nothing is wrong with the text, and a limit has ended its expansion.
    pub(crate) stop: Option<Stop>,
}

impl QueryError {
    pub(super) fn new(cause: String) -> Self {
        Self { cause, stop: None }
    }
}

impl From<NameError> for QueryError {
    fn from(error: NameError) -> Self {
        Self::new(error.to_string())
    }
}

/// `cause`, and under it the text around a fault, with a caret where `after` starts.
pub(super) fn with_caret(cause: impl std::fmt::Display, before: &str, after: &str) -> String {
    const CONTEXT: usize = 50;
    let visible = |c: char| if c.is_control() { ' ' } else { c };
    let before: String = before.chars().skip(before.chars().count().saturating_sub(CONTEXT)).map(visible).collect();
    let after: String = after.chars().take(CONTEXT).map(visible).collect();
    format!("{cause}\n  {before}{after}\n  {}^", " ".repeat(before.chars().count()))
}
