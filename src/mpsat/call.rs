//! What a call to MPSat asks.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::stg::Coding;

/// One call to MPSat.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Call {
    /// What to look for.
    pub mode: Mode,
    /// Which solutions to give. The default is any one.
    pub solutions: Solutions,
    /// Only check the predicate's syntax.
    pub only_syntax: bool,
    /// The net's file, or what [`Mode::Unfold`] wrote.
    pub input: Option<PathBuf>,
    /// The file for the reply.
    pub output: Option<PathBuf>,
}

/// What a call looks for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Mode {
    /// Nothing: it checks that the net unfolds, and gives a file that the other modes take in the net's place.
    Unfold,
    /// A deadlock.
    Deadlock,
    /// A state that the predicate in this file describes.
    Predicate(Language, PathBuf),
    /// A breach of this property of the states' codes.
    Coding(Coding),
    /// A run that the Büchi automaton in this file accepts.
    Automaton(PathBuf),
}

/// How a predicate is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// REACH.
    Reach,
    /// REACH, where `@` looks through dummies.
    ReachThroughDummies,
    /// As [`Self::ReachThroughDummies`], among configurations that do not end in a dummy.
    ReachWithoutLastDummies,
    /// An assertion about signals, which a solution breaks.
    Assertion,
}

/// Which solutions a call wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solutions {
    /// One with the fewest firings.
    Shortest,
    /// At most so many.
    UpTo(NonZeroUsize),
}

impl Call {
    /// A call for any one solution, with no files yet.
    pub fn new(mode: Mode) -> Self {
        Self { mode, solutions: Solutions::UpTo(NonZeroUsize::MIN), only_syntax: false, input: None, output: None }
    }
}
