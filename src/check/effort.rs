//! What each method has had and settled.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::claim::Method;
use crate::limits::Work;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub work: Work,
    pub time: Duration,
    /// The questions that were closed in its turns. The transitions count as the binary digits of their number.
    pub settled: usize,
}

/// One strategy of a method, by its name, and the sum of its turns.
pub(crate) type Row = (Method, &'static str, Effort);

/// The work and time that each method has had, and what it has settled. Clones share their figures, and `Display` gives
/// them as a table.
#[derive(Clone, Debug, Default)]
pub struct Efforts(Arc<Mutex<Vec<Row>>>);

impl Efforts {
    pub(super) fn add(&self, method: Method, name: &'static str, more: Effort) {
        let mut rows = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((.., sum)) = rows.iter_mut().find(|row| (row.0, row.1) == (method, name)) else {
            return rows.push((method, name, more));
        };
        *sum = Effort { work: sum.work + more.work, time: sum.time + more.time, settled: sum.settled + more.settled };
    }

    /// The rows, in the order of their first turns.
    pub(crate) fn rows(&self) -> Vec<Row> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}
