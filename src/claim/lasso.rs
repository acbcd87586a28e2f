//! An endless run, as a run and a loop that can repeat after it.

use crate::net::{Net, TransitionId};

#[derive(Clone, Debug)]
pub(crate) struct Lasso {
    pub stem: Vec<TransitionId>,
    pub cycle: Vec<TransitionId>,
}

impl Lasso {
    /// A run that ends, and so has no loop.
    pub fn of_run(stem: Vec<TransitionId>) -> Self {
        Self { stem, cycle: Vec::new() }
    }

    /// Whether the stem fires from the initial marking, and the loop for ever after it.
    pub fn replays(&self, net: &Net) -> bool {
        net.replay(&self.stem).is_ok_and(|marking| net.repeats_for_ever(&marking, &self.cycle))
    }
}
