//! What is wrong with a predicate, and where.

use std::ops::Range;

use crate::claim::answer::Undecided;
use crate::claim::error::with_caret;
use crate::format::line_at;

/// Bytes of the predicate's text.
pub(super) type Span = Range<usize>;

#[derive(Clone, Debug)]
pub(crate) struct Error {
    span: Span,
    pub cause: String,
}

/// Why an expansion gave no formula.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Error(Error),
    /// The predicate's own `fail` was evaluated.
    Failed(Error),
    /// The predicate is about events, conditions or initial values, or looks through dummies.
    NeedsPrefix,
    /// The predicate is well formed, but a limit has come.
    Undecided(Undecided),
}

impl From<Undecided> for Halt {
    fn from(undecided: Undecided) -> Self {
        Self::Undecided(undecided)
    }
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Error {
    pub(super) fn at(span: &Span, cause: impl ToString) -> Self {
        Self { span: span.clone(), cause: cause.to_string() }
    }

    /// The line, and the first and last column on it, all from 1.
    pub fn position(&self, text: &str) -> (usize, usize, usize) {
        let before = text[..self.span.start].rsplit('\n').next().unwrap_or_default().chars().count();
        let length = text[self.span.clone()].lines().next().unwrap_or_default().chars().count();
        (line_at(text, self.span.start), before + 1, before + length.max(1))
    }

    /// The error as `LINE:COLUMN: cause`, and under it that line with a caret.
    pub fn shown(&self, text: &str) -> String {
        let (line, column, _) = self.position(text);
        let (before, after) = text.split_at(self.span.start);
        let before = before.rsplit('\n').next().unwrap_or_default();
        with_caret(format_args!("{line}:{column}: {}", self.cause), before, after.lines().next().unwrap_or_default())
    }
}
