//! A method that works beside others has a copy of the targets for its turn, and hands back what it has learnt.

use super::{Status, Target, Targets};
use crate::claim::Method;
use crate::method::recurrence::Verdict;

impl Targets {
    pub fn copy_for_turn(&self) -> Self {
        Self { prefix: None, ..self.clone() }
    }

    /// Takes over what `method` has settled on `copy`. Where both know an answer, the earlier evidence stays.
    pub fn merge(&mut self, copy: Self, method: Method) {
        for (id, maximum) in self.maxima.ids().zip(copy.maxima) {
            self.maxima[id].merge(maximum);
        }
        for (id, goal) in self.goals.ids().zip(copy.goals) {
            if !matches!(goal.status, Status::Open) {
                self.settle(id, goal.status);
            }
        }
        if let Some(first) = &copy.firing_evidence {
            for &(transition, prover) in &copy.dead {
                self.exclude(Target::Fires(transition), &prover.by(first.how.clone()));
            }
        }
        for (transition, _) in copy.unfired.iter().filter(|&(_, &is_unfired)| !is_unfired) {
            self.saw_enabled(transition, method);
        }
        for (id, asked) in self.recurrences.ids().zip(copy.recurrences) {
            if matches!(asked.verdict, Verdict::Holds(_) | Verdict::Fails(..)) {
                self.close(id, asked.verdict);
            }
        }
        if let Some(prefix) = copy.prefix {
            self.note_prefix(prefix);
        }
    }
}
