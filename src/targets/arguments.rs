//! A method's argument on its way through the checker. The method must then have its premises proved.

use std::sync::Arc;

use super::ledger::Ledger;
use crate::checker::certificate::Argument;
use crate::checker::{Argued, Failure, Goal, Options, Subject};
use crate::claim::{Evidence, Method};
use crate::limits::{Limits, Stop, Work, await_earlier_turns};

/// A proof that is being checked is as good as settled, so it keeps its turn for this much work.
const TURN_OF_A_CHECK: Work = Work::millions(2_000);

pub(super) fn for_a_check(limits: &Limits) -> Options {
    Options::default().limits(limits.turn_of_at_least(TURN_OF_A_CHECK))
}

/// Other turns read the ledger, so a turn touches it after those before it, and only if it has not been recalled.
pub(super) fn await_the_ledger(limits: &Limits) -> Result<(), Stop> {
    await_earlier_turns();
    limits.without_turn().check()
}

impl Ledger {
    /// What the checker gives, unless it rejects the work of `method`, which is then noted as a fault.
    pub fn accepted<T>(&self, method: Method, outcome: Result<T, Failure>, limits: &Limits) -> Result<Option<T>, Stop> {
        if let Err(Failure::Rejected(reason)) = &outcome {
            await_the_ledger(limits)?;
            self.reject(method, reason);
        }
        Failure::unless_rejected(outcome)
    }

    /// For a method that knows `by` to be an argument for `goal`.
    pub fn argue(
        &self,
        method: Method,
        (subject, goal): (&Arc<Subject>, Goal),
        by: Argument,
        limits: &Limits,
    ) -> Result<Option<Argued>, Stop> {
        self.accepted(method, Argued::new(subject, goal, by, &for_a_check(limits)), limits)
    }

    /// For a method that leaves it to the checker whether it is one.
    pub fn try_argument(
        subject: &Arc<Subject>,
        goal: Goal,
        by: Argument,
        limits: &Limits,
    ) -> Result<Option<Argued>, Stop> {
        Failure::unless_rejected(Argued::new(subject, goal, by, &for_a_check(limits)))
    }

    /// For an argument whose premises have all been proved. It is entered if the checker has seen those proofs too.
    pub fn conclude(&self, argued: &Argued, how: Evidence, limits: &Limits) -> Result<Evidence, Stop> {
        await_the_ledger(limits)?;
        let concluded = argued.concluded(|subject, goal| self.proof_of(subject, goal));
        let is_confirmed = concluded.map(|entry| self.entries().proofs.push(entry)).is_some();
        Ok(Evidence { is_confirmed, ..how })
    }
}
