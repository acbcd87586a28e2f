//! What is known so far, for a caller on another thread who may not be able to wait for the end.

use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::claim::Answer;
use crate::targets::PrefixSize;

#[derive(Clone, Default)]
pub(crate) struct Known {
    /// For each query. Its witness may be longer than the final answer's.
    pub answers: Vec<Option<Answer>>,
    pub prefix: PrefixSize,
}

pub(crate) struct Interim(Mutex<Known>);

impl Interim {
    pub fn new(queries: usize) -> Self {
        Self(Mutex::new(Known { answers: vec![None; queries], prefix: PrefixSize::default() }))
    }

    pub fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes what `answer` gives for the query at `position`, unless that has an answer.
    pub(super) fn offer(&self, position: usize, answer: impl FnOnce() -> Option<Answer>) {
        if self.known().answers[position].is_none() {
            let answer = answer();
            self.known().answers[position] = answer;
        }
    }
}
