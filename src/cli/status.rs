//! How a command ends.

use crate::bnn::ChainError;
use crate::limits::Stop;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    Holds = 0,
    Fails = 1,
    BadInput = 2,
    Unknown = 3,
}

impl Status {
    pub fn of(verdicts: impl IntoIterator<Item = Option<bool>>) -> Self {
        let of_one = |holds| match holds {
            Some(true) => Self::Holds,
            Some(false) => Self::Fails,
            None => Self::Unknown,
        };
        verdicts.into_iter().map(of_one).fold(Self::Holds, Self::or_worse)
    }

    /// Bad input comes before a claim that fails, and that before what is unknown.
    pub fn or_worse(self, other: Self) -> Self {
        let worst_first = [Self::BadInput, Self::Fails, Self::Unknown];
        worst_first.into_iter().find(|status| [self, other].contains(status)).unwrap_or(Self::Holds)
    }
}

/// Why a command could not give a report.
pub(super) enum Failure {
    BadInput(String),
    Stopped(Stop),
    /// What was to be shown does not exist, or was not found.
    NotFound(Status, String),
}

impl Failure {
    pub fn ending(self) -> (Status, String) {
        match self {
            Self::BadInput(message) => (Status::BadInput, message),
            Self::Stopped(stop) => (Status::Unknown, format!("{stop} before there was anything to report")),
            Self::NotFound(status, message) => (status, message),
        }
    }
}

macro_rules! bad_input_from {
    ($($error:ty),*) => {$(
        impl From<$error> for Failure {
            fn from(error: $error) -> Self {
                Self::BadInput(error.to_string())
            }
        }
    )*};
}
bad_input_from!(String, crate::net::NameError, crate::check::QueryError);

impl From<crate::format::Error> for Failure {
    fn from(error: crate::format::Error) -> Self {
        error.stop.map_or_else(|| Self::BadInput(error.to_string()), Self::Stopped)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

impl From<ChainError> for Failure {
    fn from(error: ChainError) -> Self {
        match error {
            ChainError::Stopped(stop) => stop.into(),
            ChainError::Refused(cause) => cause.into(),
        }
    }
}
