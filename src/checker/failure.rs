//! Why a claim is not accepted.

use crate::limits::Stop;

/// Why the checker has not accepted a claim.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The evidence breaks a condition. The claim may be true all the same.
    #[error("{0}")]
    Rejected(String),
    /// A limit was reached first.
    #[error("{0}")]
    Stopped(Stop),
}

impl Failure {
    /// The value of `outcome`, or none for a rejection. A limit stays an error.
    pub(crate) fn unless_rejected<T>(outcome: Result<T, Self>) -> Result<Option<T>, Stop> {
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Self::Rejected(_)) => Ok(None),
            Err(Self::Stopped(stop)) => Err(stop),
        }
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Returns a rejection with this reason.
macro_rules! reject {
    ($($reason:tt)+) => {
        return Err($crate::checker::Failure::Rejected(format!($($reason)+)))
    };
}

/// One of the checker's conditions, and the reason to give if it is broken.
macro_rules! require {
    ($condition:expr, $($reason:tt)+) => {
        if !$condition {
            return Err($crate::checker::Failure::Rejected(format!($($reason)+)));
        }
    };
}

pub(super) use {reject, require};
