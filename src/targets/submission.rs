//! A method's proof on its way through the checker.
//!
//! A method that can give evidence settles its targets through a submission. Once that has been written, a target is
//! settled only after the checker has confirmed it, within the method's own turn.

use std::collections::VecDeque;
use std::sync::Arc;

use super::arguments::{await_the_ledger, for_a_check};
use super::ledger::{Demand, Ledger};
use super::{MaximumId, Recurrence, RecurrenceId, Target, Targets};
use crate::checker::certificate::{Proof, ProofId, Step};
use crate::checker::{Failure, Goal, Options, ProofChecker, Subject};
use crate::claim::{Evidence, Formula};
use crate::limits::{Limits, Stop, memory_in_use};
use crate::net::{Net, TransitionId};

/// A ceiling is checked as a number only below this.
const HUGE: u64 = 1 << 62;

#[derive(Default)]
pub(crate) struct Submission {
    state: State,
    /// No proof of it counts unchecked.
    is_insisted_on: bool,
    /// The steps that the checker has not yet seen.
    pending: VecDeque<Step>,
    /// The net has been proved safe by a method whose proof the checker has not seen.
    pub grants_safety: bool,
}

#[derive(Default)]
enum State {
    #[default]
    Unwritten,
    Written(Arc<Subject>, Box<Proof>),
    Checking(ProofId, ProofChecker),
    /// The evidence or its check would be too large.
    Withdrawn,
    Rejected,
}

impl Submission {
    /// A proof that counts only once the checker has accepted it.
    pub fn insisting(subject: &Arc<Subject>, proof: Proof) -> Self {
        Self { state: State::Written(Arc::clone(subject), Box::new(proof)), is_insisted_on: true, ..Self::default() }
    }

    /// Calls `write` if evidence is asked for and this has none yet. It gives none if that would be too large.
    pub fn write(&mut self, net: &Net, targets: &Targets, write: impl FnOnce(&Subject) -> Option<Proof>) -> &mut Self {
        let ledger = &targets.certifier.ledger;
        if ledger.demand != Demand::Usual && matches!(self.state, State::Unwritten) {
            let written = |subject: Arc<Subject>| write(&subject).map(|proof| State::Written(subject, Box::new(proof)));
            self.state = ledger.subject(net).ok().and_then(written).unwrap_or(State::Withdrawn);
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
        let is_needless = !targets.is_open(target) || targets.is_done() && !self.is_insisted_on;
        let goal = || match target {
            _ if is_needless => None,
            Target::Fires(transition) => Some(Goal::Dead(vec![transition])),
            _ => Some(Goal::Never(targets.formula(target).into_owned())),
        };
        if let Some(evidence) = self.confirm(targets, goal, how, limits)? {
            targets.exclude(target, &evidence);
        }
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
        if let Some(evidence) = self.confirm(targets, goal, how, limits)? {
            targets.exclude_transitions(&evidence, is_dead);
        }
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
        if let Some(evidence) = self.confirm(targets, goal, how, limits)? {
            targets.cap(id, ceiling, &evidence);
        }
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
            Recurrence::NoLivelock(livelock) => Some(Goal::NoLivelock(livelock.clone())),
        };
        if let Some(evidence) = self.confirm(targets, goal, how, limits)? {
            targets.prove(id, evidence);
        }
        Ok(())
    }

    /// `how`, marked as confirmed if there is a `goal` and the checker accepts the proof of it. None if the proof must
    /// not count. A call that is stopped can be made again, and goes on from there.
    pub fn confirm(
        &mut self,
        targets: &Targets,
        goal: impl FnOnce() -> Option<Goal>,
        how: &Evidence,
        limits: &Limits,
    ) -> Result<Option<Evidence>, Stop> {
        let unchecked = Some(Evidence { is_confirmed: false, ..how.clone() });
        let goal = match self.state {
            State::Rejected => return Ok(None),
            State::Withdrawn if self.is_insisted_on => return Ok(None),
            State::Unwritten | State::Withdrawn => None,
            State::Written(..) | State::Checking(..) => goal(),
        };
        let Some(goal) = goal else { return Ok(unchecked) };
        limits.progress(|| format!("checking what {} has proved", how.method.name()));
        await_the_ledger(limits)?;
        let ledger = &targets.certifier.ledger;
        let outcome = self.check(ledger, &goal, &for_a_check(limits));
        match ledger.accepted(how.method, outcome, limits) {
            Ok(Some(())) => return Ok(Some(Evidence { is_confirmed: !self.grants_safety, ..how.clone() })),
            Ok(None) => self.state = State::Rejected,
            Err(Stop::Turn) if limits.memory_limit().is_some_and(|limit| memory_in_use() > limit / 2) => {
                self.state = State::Withdrawn
            }
            Err(stop) => return Err(stop),
        }
        Ok(unchecked.filter(|_| !self.is_insisted_on && matches!(self.state, State::Withdrawn)))
    }

    fn check(&mut self, ledger: &Ledger, goal: &Goal, options: &Options) -> Result<(), Failure> {
        self.state = match std::mem::replace(&mut self.state, State::Withdrawn) {
            State::Written(subject, proof) => {
                let mut checker = ProofChecker::new(&subject, &proof, options)?;
                if self.grants_safety {
                    checker.grant_safety();
                }
                State::Checking(ledger.entries().proofs.push((*proof, Arc::clone(checker.record()))), checker)
            }
            other => other,
        };
        let State::Checking(id, checker) = &mut self.state else { unreachable!("it has been written") };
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
        checker.prove(goal, options)
    }
}
