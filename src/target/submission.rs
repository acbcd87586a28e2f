//! A method's proof on its way through the checker.
//!
//! A method that can give evidence settles its targets through a submission. Without `--certify` that passes each
//! straight on. With it, a target is settled only once the checker has confirmed it, within the method's own turn.

use std::collections::VecDeque;
use std::sync::Arc;

use super::ledger::Certifier;
use super::{MaximumId, Recurrence, RecurrenceId, Target, Targets};
use crate::checker::certificate::{Proof, ProofId, Step};
use crate::checker::{Failure, Goal, Options, ProofChecker, Subject};
use crate::claim::{Evidence, Formula, Livelock};
use crate::limits::{Limits, Stop, Work, await_earlier_turns, memory_in_use};
use crate::net::TransitionId;

/// A ceiling is checked as a number only below this.
const HUGE: u64 = 1 << 62;
/// A proof that is being checked is as good as settled, so it keeps its turn for this much work.
const TURN_OF_A_CHECK: Work = Work::millions(2_000);

#[derive(Default)]
pub(crate) struct Submission {
    state: State,
    /// The steps that the checker has not yet seen.
    pending: VecDeque<Step>,
}

#[derive(Default)]
enum State {
    #[default]
    Unwritten,
    Written(Box<Proof>),
    Checking(ProofId, ProofChecker),
    /// The evidence would be too large, or has been rejected.
    Withdrawn,
}

impl Submission {
    /// Calls `write` if evidence is wanted and this has none yet. It gives none if that would be too large.
    pub fn write(&mut self, targets: &Targets, write: impl FnOnce(&Subject) -> Option<Proof>) -> &mut Self {
        if let (Some(certifier), State::Unwritten) = (&targets.certifier, &self.state) {
            self.state = write(&certifier.subject).map(Box::new).map_or(State::Withdrawn, State::Written);
        }
        self
    }

    pub fn add(&mut self, step: Step) {
        self.pending.push_back(step);
    }

    pub fn exclude(
        &mut self,
        targets: &mut Targets,
        target: Target,
        how: &Evidence,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let goal = || match target {
            _ if !targets.is_open(target) || targets.is_done() => None,
            Target::Fires(transition) => Some(Goal::Dead(vec![transition])),
            _ => Some(Goal::Never(targets.formula(target).into_owned())),
        };
        let evidence = self.confirm(targets, goal, how, limits)?;
        targets.exclude(target, &evidence);
        Ok(())
    }

    /// Excludes the undecided transitions that pass `is_dead`.
    pub fn exclude_transitions(
        &mut self,
        targets: &mut Targets,
        is_dead: impl Fn(TransitionId) -> bool,
        how: &Evidence,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let goal = || {
            let dead: Vec<_> = targets.transitions.undecided.iter().filter(|&id| is_dead(id)).collect();
            (targets.transitions.are_awaited() && !dead.is_empty()).then_some(Goal::Dead(dead))
        };
        let evidence = self.confirm(targets, goal, how, limits)?;
        targets.exclude_transitions(&evidence, is_dead);
        Ok(())
    }

    pub fn cap(
        &mut self,
        targets: &mut Targets,
        (id, ceiling): (MaximumId, u64),
        how: &Evidence,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let maximum = targets.maximum(id);
        let goal = || match ceiling {
            _ if !maximum.is_open() => None,
            _ if !maximum.wants_value => Some(Goal::Bounded),
            ..HUGE => Some(Goal::Never(Formula::total_at_least(&maximum.places, ceiling + 1))),
            _ => None,
        };
        let evidence = self.confirm(targets, goal, how, limits)?;
        targets.cap(id, ceiling, &evidence);
        Ok(())
    }

    pub fn prove(
        &mut self,
        targets: &mut Targets,
        id: RecurrenceId,
        how: &Evidence,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let goal = || match targets.recurrence(id) {
            Recurrence::Home(home) => Some(Goal::Home(home.clone())),
            Recurrence::Live => Some(Goal::Live),
            Recurrence::NoLivelock(Livelock { idle, .. }) => {
                Some(Goal::Stop(idle.ids().filter(|&id| idle[id]).collect()))
            }
        };
        let evidence = self.confirm(targets, goal, how, limits)?;
        targets.prove(id, evidence);
        Ok(())
    }

    /// `how`, marked as confirmed if there is a `goal` and the checker accepts the proof of it. A call that is stopped
    /// can be made again, and goes on from there.
    pub fn confirm(
        &mut self,
        targets: &Targets,
        goal: impl FnOnce() -> Option<Goal>,
        how: &Evidence,
        limits: &Limits,
    ) -> Result<Evidence, Stop> {
        let Some((certifier, goal)) = targets.certifier.as_ref().and_then(|certifier| Some((certifier, goal()?)))
        else {
            return Ok(how.clone());
        };
        limits.progress(|| format!("checking what {} has proved", how.method.name()));
        let is_short_of_memory = || limits.memory_limit().is_some_and(|limit| memory_in_use() > limit / 2);
        // Other turns read the checker's records.
        await_earlier_turns();
        match self.check(certifier, &goal, &Options::default().limits(limits.turn_of_at_least(TURN_OF_A_CHECK))) {
            Ok(is_confirmed) => return Ok(Evidence { is_confirmed, ..how.clone() }),
            Err(Failure::Stopped(Stop::Turn)) if is_short_of_memory() => {}
            Err(Failure::Stopped(stop)) => return Err(stop),
            Err(Failure::Rejected(reason)) => certifier.ledger.reject(how.method, &reason),
        }
        self.state = State::Withdrawn;
        Ok(how.clone())
    }

    /// False if there is no evidence.
    fn check(
        &mut self,
        Certifier { ledger, subject, .. }: &Certifier,
        goal: &Goal,
        options: &Options,
    ) -> Result<bool, Failure> {
        self.state = match std::mem::replace(&mut self.state, State::Withdrawn) {
            State::Written(proof) => {
                let checker = ProofChecker::new(subject, &proof, options)?;
                let id = ledger.entries().proofs.push((*proof, Arc::clone(checker.record())));
                State::Checking(id, checker)
            }
            other => other,
        };
        let State::Checking(id, checker) = &mut self.state else { return Ok(false) };
        while let Some(step) = self.pending.front() {
            let cited = if let Step::SafeBy(other) = *step {
                Some(Arc::clone(&ledger.entries().proofs[other].1))
            } else {
                None
            };
            checker.step(step, cited.as_deref(), options)?;
            if let (Proof::Invariants(steps) | Proof::StateEquation(steps), _) = &mut ledger.entries().proofs[*id] {
                steps.extend(self.pending.pop_front());
            }
        }
        checker.prove(goal, options).and(Ok(true))
    }
}
