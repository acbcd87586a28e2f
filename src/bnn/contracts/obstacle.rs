//! Why there is no proof by contracts.

use std::fmt;

use crate::limits::Stop;

/// What a contract, or the skeleton, promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clause {
    Safe,
    DeadlockFree,
    Progress,
    /// Tokens cross the ports only as agreed, and none is left behind.
    Composition,
}

/// The weight and the number of the learning rate with which a closed blueprint went wrong.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Hint {
    pub weight: Option<f32>,
    pub rate: Option<i32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Obstacle {
    /// What is broken. There is none if a limit came first.
    pub clause: Option<Clause>,
    pub reason: String,
    pub(super) hint: Hint,
}

impl Obstacle {
    pub(super) fn broken(clause: Clause, reason: String) -> Self {
        Self { clause: Some(clause), reason, hint: Hint::default() }
    }

    pub(super) fn undecided(reason: String) -> Self {
        Self { clause: None, reason, hint: Hint::default() }
    }
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Self {
        Self::undecided(stop.to_string())
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.reason)
    }
}
