//! The net's own prefix, with SAT on it as it grows and once it is complete.

use std::time::{Duration, Instant};

use super::home::HomeSearch;
use super::livelock::LivelockSearch;
use crate::claim::{Evidence, Method};
use crate::hash::Map;
use crate::limits::{Limits, Stop};
use crate::method::tools::{MOST_EVENTS_TO_LOOK_AT, Origin, PrefixSolver, Unfolded, described, prefix_proof};
use crate::net::Net;
use crate::prefix::{self, Outcome, Prefix, PrefixKind, Unfolder};
use crate::target::{
    Finished, OVERFULL, PrefixSize, Recurrence, RecurrenceId, Strategy, Submission, Target, Targets, Unfolding,
    in_fair_shares,
};

/// So many take about a millisecond, which is as long as an easy question should wait.
const EVENTS_OF_A_SMALL_PREFIX: usize = 500;
/// A few events can have more extensions than fit in memory, as where a writer follows many readers.
const EXTENSIONS_OF_A_SMALL_PREFIX: usize = 20_000;
/// Witnesses are looked for at this many events, and then whenever the prefix has grown by the factor.
const FIRST_LOOK: usize = 2_000;
const GROWTH_BETWEEN_LOOKS: usize = 8;
/// A look at an unfinished prefix may take so long for each target, and so much more for each event.
const SHORTEST_LOOK: Duration = Duration::from_millis(50);
const LOOK_PER_EVENT: Duration = Duration::from_micros(2);
/// While the prefix can grow, a look ends when the time of so many targets has passed in vain.
const PATIENCE: u32 = 2;
/// To encode an event takes about this long. A look is left out if that would take much of the time that is left.
const ENCODING_PER_EVENT: Duration = Duration::from_micros(4);
const SHARE_OF_TIME_LEFT: u32 = 8;
/// A complete prefix settles everything, given time.
const WEIGHT_WHEN_COMPLETE: u32 = 6;

pub(super) struct ExactPrefix {
    unfolder: Unfolder,
    next_look: usize,
    most_events_to_look_at: usize,
    events_seen: usize,
    solver: PrefixSolver,
    submission: Submission,
    options: prefix::Options,
    /// It serves liveness and every home claim, which share what it learns.
    home: Option<HomeSearch>,
    livelocks: Map<RecurrenceId, LivelockSearch>,
}

impl ExactPrefix {
    pub fn new(net: &Net, options: &prefix::Options) -> Self {
        Self {
            unfolder: Unfolder::new(net, options),
            next_look: FIRST_LOOK,
            most_events_to_look_at: MOST_EVENTS_TO_LOOK_AT,
            events_seen: 0,
            solver: PrefixSolver::default(),
            submission: Submission::default(),
            options: options.clone(),
            home: None,
            livelocks: Map::default(),
        }
    }

    /// Asks the prefix nothing until it is complete.
    pub(super) fn without_looks(self) -> Self {
        Self { most_events_to_look_at: 0, ..self }
    }

    pub(crate) fn prefix(&self) -> &Prefix {
        self.unfolder.prefix()
    }

    fn ask(&mut self, net: &Net, targets: &mut Targets, target: Target, limits: &Limits) -> Result<(), Stop> {
        if !targets.is_open(target) {
            return Ok(());
        }
        let prefix = self.unfolder.prefix();
        let unfolded = Unfolded { net, folding: None, prefix };
        match self.solver.ask(unfolded, targets, target, limits)? {
            Some(run) => _ = targets.offer(net, target, &run, finding(prefix)),
            None if prefix.size().complete => {
                let evidence = proof(prefix);
                self.submission(targets).exclude(targets, target, &evidence, limits)?;
            }
            None => {}
        }
        Ok(())
    }

    /// For the complete prefix.
    fn submission(&mut self, targets: &Targets) -> &mut Submission {
        self.submission.write(targets, |subject| Some(prefix_proof(subject, self.unfolder.prefix(), Origin::Itself)))
    }

    /// Excludes a second token, and the transitions that have no event in the complete prefix.
    fn exclude_what_is_absent(&mut self, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        let evidence = proof(self.prefix());
        self.submission(targets).exclude(targets, OVERFULL, &evidence, limits)?;
        self.submission.exclude_transitions(targets, |_| true, &evidence, limits)
    }

    /// Settles a recurrence on the complete prefix.
    fn decide(&mut self, net: &Net, targets: &mut Targets, id: RecurrenceId, limits: &Limits) -> Result<(), Stop> {
        let prefix = self.unfolder.prefix();
        let claim = targets.recurrence(id);
        let counterexample = match claim {
            Recurrence::NoLivelock(livelock) => self
                .livelocks
                .entry(id)
                .or_insert_with(|| LivelockSearch::new(net, prefix, livelock, &self.options))
                .run(net, prefix, limits)?,
            Recurrence::Home(_) | Recurrence::Live => {
                let search = match &mut self.home {
                    Some(search) => search,
                    empty => empty.insert(HomeSearch::new(net, prefix, &self.options, &limits.without_turn())?),
                };
                search.run(net, prefix, id, claim, limits)?
            }
        };
        match counterexample {
            None => targets.prove(id, proof(prefix)),
            Some(counterexample) => {
                let evidence = Method::Prefix.by(format!(
                    "found on the complete prefix of {}, and by unfolding on from there",
                    described(prefix)
                ));
                targets.refute(net, id, counterexample, evidence);
            }
        }
        Ok(())
    }

    /// A dead marking is that of a maximal configuration. To try one of those takes one pass over the events, where the
    /// solver would need far more memory, and on a wide prefix more time than a look has.
    fn try_maximal_configuration(&self, net: &Net, targets: &mut Targets) {
        let mut deadlocks = targets.goal_targets();
        deadlocks.retain(|&target| targets.formula(target).implies_deadlock());
        if deadlocks.is_empty() {
            return;
        }
        let run = self.prefix().maximal_run();
        for target in deadlocks {
            targets.offer(net, target, &run, finding(self.prefix()));
        }
    }

    /// Asks an unfinished prefix for witnesses, briefly. It gives up when the time of so many targets as its `patience`
    /// has passed in vain.
    fn look(&mut self, net: &Net, targets: &mut Targets, patience: u32, limits: &Limits) -> Result<(), Stop> {
        let events = self.unfolder.prefix().size().events;
        if events > self.most_events_to_look_at {
            return Ok(());
        }
        self.try_maximal_configuration(net, targets);
        let allowance = SHORTEST_LOOK + LOOK_PER_EVENT * events as u32;
        let mut goals = targets.goal_targets();
        fastrand::Rng::with_seed(events as u64).shuffle(&mut goals);
        let mut in_vain = Duration::ZERO;
        for target in goals {
            let start = Instant::now();
            match self.ask(net, targets, target, &limits.without_turn().turn(allowance)) {
                Ok(()) | Err(Stop::Turn) => {}
                Err(stop) => return Err(stop),
            }
            in_vain = if targets.is_open(target) { in_vain + start.elapsed() } else { Duration::ZERO };
            if in_vain > allowance.saturating_mul(patience) {
                break;
            }
        }
        self.solver = PrefixSolver::default();
        Ok(())
    }
}

fn finding(prefix: &Prefix) -> Evidence {
    Method::Prefix.by(format!("found on a prefix of {}", described(prefix)))
}

fn proof(prefix: &Prefix) -> Evidence {
    Method::Prefix.by(format!("proved on the exact complete prefix of {}", described(prefix)))
}

impl Strategy for ExactPrefix {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        while !targets.is_done() {
            let outcome = self.unfolder.advance_to(self.next_look, limits);
            let prefix = self.unfolder.prefix();
            let events = prefix.size().events;
            targets.note_prefix(PrefixSize::of(prefix.size(), PrefixKind::Exact));
            // The last go first, as the run to one fires many others.
            for event in prefix.events().rev().take(events - std::mem::replace(&mut self.events_seen, events)) {
                targets.saw_enabled(prefix.transition(event), Method::Prefix, || Some(prefix.local_run(event)));
            }
            match outcome {
                Outcome::Complete => {
                    limits.progress(|| format!("solving on {}", described(prefix)));
                    // The checker can take much longer than the solver, so runs are not kept waiting for it.
                    let first_try = self.exclude_what_is_absent(targets, &limits.turn(SHORTEST_LOOK));
                    in_fair_shares(targets, Targets::goal_targets, limits, |targets, target, limits| {
                        self.ask(net, targets, target, limits)
                    })?;
                    first_try.or_else(|_| self.exclude_what_is_absent(targets, limits))?;
                    let recurrences =
                        |targets: &Targets| targets.open_recurrences().iter().map(|&(id, _)| id).collect();
                    in_fair_shares(targets, recurrences, limits, |targets, id, limits| {
                        self.decide(net, targets, id, limits)
                    })?;
                    break;
                }
                Outcome::SecondToken(run) => {
                    targets.offer(net, OVERFULL, &run, Method::Prefix.by("found while unfolding"));
                    self.look(net, targets, u32::MAX, limits)?;
                    return Finished::because("stopped at a second token");
                }
                Outcome::Stopped(Stop::Turn) if events >= self.next_look => {
                    self.next_look = events * GROWTH_BETWEEN_LOOKS;
                    let encoding = ENCODING_PER_EVENT.saturating_mul(events as u32);
                    if limits.time_left().is_none_or(|left| encoding < left / SHARE_OF_TIME_LEFT) {
                        self.look(net, targets, PATIENCE, limits)?;
                    }
                }
                Outcome::Stopped(stop @ Stop::Events(_)) => {
                    return self.look(net, targets, u32::MAX, limits).and(Err(stop));
                }
                Outcome::Stopped(stop) => return Err(stop),
            }
        }
        Finished::settled()
    }

    fn has_small_prefix(&mut self, _: &Net, targets: &mut Targets, limits: &Limits) -> bool {
        let limits = &limits.turn_up_to_extensions(EXTENSIONS_OF_A_SMALL_PREFIX);
        let outcome = self.unfolder.advance_to(EVENTS_OF_A_SMALL_PREFIX, limits);
        targets.note_prefix(PrefixSize::of(self.prefix().size(), PrefixKind::Exact));
        outcome != Outcome::Stopped(Stop::Turn)
    }

    fn weight(&self, _: &Net) -> u32 {
        if self.prefix().size().complete { WEIGHT_WHEN_COMPLETE } else { 1 }
    }

    fn into_unfolding(self: Box<Self>) -> Option<Unfolding> {
        Some(Unfolding { unfolder: self.unfolder, stand_in: None })
    }
}
