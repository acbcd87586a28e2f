//! Why a request to the library gave no report.

use std::path::Path;

use crate::claim::QueryError;
use crate::format;
use crate::limits::Stop;
use crate::net::NameError;

/// Why a request gave no report. Its `Display` is the whole message, with the file and the line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Error {
    /// What kind of failure it is.
    pub kind: ErrorKind,
    /// The file at fault, as the user named it.
    pub file: Option<String>,
    /// The line at fault in `file`, from 1.
    pub line: Option<usize>,
    message: String,
}

/// What kind of failure an [`Error`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file or the request is at fault.
    BadInput,
    /// A limit came before there was anything to report.
    Stopped(Stop),
    /// What was to be shown is proved not to exist.
    Impossible,
    /// What was to be shown was not found, or was not finished.
    Unknown,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: String) -> Self {
        Self { kind, file: None, line: None, message }
    }

    /// Bad input in the file at `path`, on `line` if that is known.
    pub fn in_file(path: &Path, line: Option<usize>, cause: impl ToString) -> Self {
        format::Error::new(path, line, cause).into()
    }

    /// Bad input in a file whose `cause` already opens with its line and column, as in `3:14: ...`.
    pub(crate) fn at_position_in(path: &Path, cause: &str) -> Self {
        let line = cause.split_once(':').and_then(|(line, _)| line.parse().ok());
        Self { message: format!("{}:{cause}", path.display()), ..Self::in_file(path, line, cause) }
    }
}

/// Bad input, with this message.
impl From<String> for Error {
    fn from(message: String) -> Self {
        Self::new(ErrorKind::BadInput, message)
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::new(ErrorKind::Stopped(stop), format!("{stop} before there was anything to report"))
    }
}

impl From<format::Error> for Error {
    fn from(error: format::Error) -> Self {
        let message = error.to_string();
        error.stop.map_or(Self { file: Some(error.file), line: error.line, ..message.into() }, Self::from)
    }
}

impl From<NameError> for Error {
    fn from(error: NameError) -> Self {
        error.to_string().into()
    }
}

impl From<QueryError> for Error {
    fn from(error: QueryError) -> Self {
        error.stop.map_or_else(|| error.to_string().into(), Self::from)
    }
}
