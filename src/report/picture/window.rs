//! A run with its loop, and the part of both that is drawn.

use std::ops::Range;

use crate::net::TransitionId;

pub(super) struct Window {
    pub firings: Vec<TransitionId>,
    /// The position at which the run ends and its loop begins.
    pub end: usize,
    pub shown: Range<usize>,
}

impl Window {
    /// The window that shows the `most` firings nearest to the end of the run.
    pub fn new(run: &[TransitionId], cycle: &[TransitionId], most: usize) -> Self {
        let of_run = run.len().min(most - cycle.len().min(most / 2));
        let shown = run.len() - of_run..run.len() + cycle.len().min(most - of_run);
        Self { firings: [run, cycle].concat(), end: run.len(), shown }
    }

    pub fn shown_firings(&self) -> &[TransitionId] {
        &self.firings[self.shown.clone()]
    }
}
