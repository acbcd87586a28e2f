//! What is wrong with the text of a query.

use crate::net::NameError;

/// A malformed expression, or a name that the net does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct QueryError(pub(super) String);

impl From<NameError> for QueryError {
    fn from(error: NameError) -> Self {
        Self(error.to_string())
    }
}
