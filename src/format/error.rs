//! What is wrong with a file, and where.

use std::fmt;
use std::path::Path;

use crate::limits::Stop;

/// What is wrong with a file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Error {
    /// The file, as the user named it.
    pub file: String,
    /// The line, from 1, if the fault has one.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// Set if nothing is wrong with the file, and a limit has ended the reading.
    pub(crate) stop: Option<Stop>,
}

impl Error {
    pub(crate) fn new(path: &Path, line: Option<usize>, cause: impl ToString) -> Self {
        Self { file: path.display().to_string(), line, cause: cause.to_string(), stop: None }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.cause),
            None => write!(f, "{}: {}", self.file, self.cause),
        }
    }
}

/// An [`Error`] that does not yet know its file.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct Fault {
    pub(super) line: Option<usize>,
    pub cause: String,
    pub(super) stop: Option<Stop>,
}

impl Fault {
    pub fn new(cause: impl ToString) -> Self {
        Self { line: None, cause: cause.to_string(), stop: None }
    }

    pub fn at(line: usize, cause: impl ToString) -> Self {
        Self { line: Some(line), ..Self::new(cause) }
    }

    pub fn stopped(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Self::new(stop) }
    }

    /// The fault that a reader of [`stream_text`](super::stream_text) has met.
    pub fn of_stream(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::new)
    }

    pub fn in_file(self, path: &Path) -> Error {
        Error { stop: self.stop, ..Error::new(path, self.line, self.cause) }
    }
}

/// The error of the file behind a CSV reader or writer. Those that take records of any length have no others.
pub(crate) fn io_error_of_csv(error: csv::Error) -> std::io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => std::io::Error::other(format!("{other:?}")),
    }
}

/// The line, from 1, that holds the byte at `offset`.
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

/// Text from a file, short and printable enough for a message.
pub(crate) fn clipped(text: &str) -> String {
    let mut shown: String = text.chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    if text.chars().nth(60).is_some() {
        shown.push('…');
    }
    shown
}
