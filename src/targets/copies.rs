//! A method that works beside others has a copy of the targets for its turn, and hands back what it has learnt.

use super::recurrence::RecurrenceVerdict;
use super::{Status, Target, Targets, TemporalVerdict};
use crate::claim::{Evidence, Method};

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
        for (transition, prover, first) in copy.transitions.proofs() {
            if self.transitions.undecided.contains(transition) {
                self.exclude(Target::Fires(transition), &Evidence { method: prover, ..first.clone() });
            }
        }
        let seen = self.transitions.undecided.iter().filter(|&id| !copy.transitions.undecided.contains(id));
        for transition in Vec::from_iter(seen) {
            self.transitions.saw_enabled(transition, method);
        }
        for (id, asked) in self.recurrences.ids().zip(copy.recurrences) {
            if matches!(asked.verdict, RecurrenceVerdict::Holds(_) | RecurrenceVerdict::Fails(..)) {
                self.close(id, asked.verdict);
            }
        }
        for (id, asked) in self.temporals.ids().zip(copy.temporals) {
            if !matches!(asked.verdict, TemporalVerdict::Open) {
                self.close_temporal(id, asked.verdict);
            }
        }
        if let Some(prefix) = copy.prefix {
            self.note_prefix(prefix);
        }
    }
}
