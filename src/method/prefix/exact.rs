//! The net's own prefix, with SAT on it as it grows and once it is complete.

use super::home::HomeSearch;
use super::livelock::LivelockSearch;
use crate::checker::Goal;
use crate::checker::certificate::{Argument, Proof};
use crate::claim::{Evidence, Method};
use crate::limits::{Limits, Stop, Work};
use crate::method::tools::{MOST_EVENTS_TO_LOOK_AT, Origin, PrefixSolver, Unfolded, described, prefix_proof};
use crate::net::Net;
use crate::prefix::{self, Outcome, Prefix, PrefixKind, Unfolder};
use crate::targets::{
    Demand, Finished, OVERFULL, PrefixSize, Recurrence, RecurrenceId, Shares, Strategy, Submission, Target, Targets,
    Unfolding,
};

/// Witnesses are looked for at this many events, and then whenever the prefix has grown by the factor.
const FIRST_LOOK: usize = 2_000;
const GROWTH_BETWEEN_LOOKS: usize = 8;
/// A look at an unfinished prefix ends when it has done so much work in vain, and so much more for each event.
const SHORTEST_LOOK: Work = Work::millions(20);
const LOOK_PER_EVENT: Work = Work::thousands(4);
const SHORTEST_TURN: Work = Work::millions(2);
/// A prefix is likely to be complete soon if it has fewer events and waiting extensions than this, or than its net has
/// transitions, or if it has so many events for each extension that waits.
const FEW_EVENTS: usize = 1_000;
const EVENTS_PER_WAITING: usize = 3;

pub(super) struct ExactPrefix {
    asker: Asker,
    next_look: usize,
    most_events_to_look_at: usize,
    events_seen: usize,
    /// The work that is left to the look in hand, if there is one.
    look: Option<Work>,
    goals: Shares<Target>,
    recurrences: Shares<RecurrenceId, Option<LivelockSearch>>,
}

/// The prefix, with what is kept from one question to the next.
struct Asker {
    unfolder: Unfolder,
    solver: PrefixSolver,
    submission: Submission,
    options: prefix::Options,
    /// The search that serves liveness and every home claim, which share what it learns.
    home: Option<HomeSearch>,
}

impl ExactPrefix {
    pub fn new(net: &Net, options: &prefix::Options) -> Self {
        let (solver, submission, home) = Default::default();
        Self {
            asker: Asker { unfolder: Unfolder::new(net, options), solver, submission, options: options.clone(), home },
            next_look: FIRST_LOOK,
            most_events_to_look_at: MOST_EVENTS_TO_LOOK_AT,
            events_seen: 0,
            look: None,
            goals: Shares::new(Targets::goal_targets, SHORTEST_TURN),
            recurrences: Shares::new(Targets::open_recurrence_ids, SHORTEST_TURN),
        }
    }

    /// Asks the prefix nothing until it is complete.
    pub(super) fn without_looks(self) -> Self {
        Self { most_events_to_look_at: 0, ..self }
    }

    pub(crate) fn prefix(&self) -> &Prefix {
        self.asker.unfolder.prefix()
    }

    /// A dead marking is that of a maximal configuration. To try one of those takes one pass over the events, where the
    /// solver would need far more memory, and on a wide prefix more work than a look has.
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

    /// Asks an unfinished prefix for witnesses, until it has done the work of so many `looks` in vain. A call that is
    /// stopped can be made again.
    fn look(&mut self, net: &Net, targets: &mut Targets, looks: usize, limits: &Limits) -> Result<(), Stop> {
        let events = self.prefix().size().events;
        if events > self.most_events_to_look_at {
            return Ok(());
        } else if self.look.is_none() {
            self.try_maximal_configuration(net, targets);
        }
        let (open, whole) = (targets.open_count(), (SHORTEST_LOOK + LOOK_PER_EVENT * events) * looks);
        let left = self.look.unwrap_or(whole);
        let ask = |targets: &mut _, target, (): &mut _, limits: &_| self.asker.ask(net, targets, target, limits);
        let (outcome, used) = Work::of(|| self.goals.run(targets, &limits.turn(left), ask));
        let left = if targets.open_count() < open { whole } else { left - used };
        self.look = (outcome.is_err() && left > Work::ZERO).then_some(left);
        if self.look.is_some() || outcome.is_err_and(|stop| stop != Stop::Turn) {
            return outcome;
        }
        self.asker.solver = PrefixSolver::default();
        self.goals.begin_again();
        Ok(())
    }
}

impl Asker {
    fn ask(&mut self, net: &Net, targets: &mut Targets, target: Target, limits: &Limits) -> Result<(), Stop> {
        let prefix = self.unfolder.prefix();
        let unfolded = Unfolded { net, folding: None, prefix };
        match self.solver.ask(unfolded, targets, target, limits)? {
            Some(run) => _ = targets.offer(net, target, &run, finding(prefix)),
            None if prefix.size().complete => {
                let evidence = proof(prefix);
                self.submission(net, targets).exclude(targets, target, &evidence, limits)?;
            }
            None => {}
        }
        Ok(())
    }

    /// The evidence that the complete prefix gives to the checker.
    fn submission(&mut self, net: &Net, targets: &Targets) -> &mut Submission {
        self.submission
            .write(net, targets, |subject| Some(prefix_proof(subject, self.unfolder.prefix(), Origin::Itself)))
    }

    /// Excludes a second token, and the transitions that have no event in the complete prefix.
    fn exclude_what_is_absent(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        let evidence = proof(self.unfolder.prefix());
        self.submission(net, targets).exclude(targets, OVERFULL, &evidence, limits)?;
        self.submission.exclude_transitions(targets, |_| true, &evidence, limits)
    }

    /// Settles a recurrence on the complete prefix.
    fn decide(
        &mut self,
        net: &Net,
        targets: &mut Targets,
        (id, search): (RecurrenceId, &mut Option<LivelockSearch>),
        limits: &Limits,
    ) -> Result<(), Stop> {
        let prefix = self.unfolder.prefix();
        let claim = targets.recurrence(id);
        let counterexample = match claim {
            Recurrence::NoLivelock(livelock) => search
                .get_or_insert_with(|| LivelockSearch::new(net, prefix, livelock, &self.options))
                .run(net, prefix, limits)?,
            Recurrence::Home(_) | Recurrence::Live => {
                let search = match &mut self.home {
                    Some(search) => search,
                    empty => {
                        let keeps_runs = targets.certifier.ledger.demand != Demand::Usual;
                        empty.insert(HomeSearch::new(net, prefix, (&self.options, keeps_runs), &limits.without_turn())?)
                    }
                };
                search.run(net, prefix, id, claim, limits)?
            }
        };
        match counterexample {
            None if claim.is_about_livelocks() || targets.certifier.ledger.demand == Demand::Usual => {
                targets.prove(id, proof(prefix))
            }
            None => self.certify_ways_home(net, targets, id, limits)?.into_iter().for_each(|it| targets.prove(id, it)),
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

    /// Takes what the search has learnt about a claim through the checker. None if that rejects it.
    fn certify_ways_home(
        &mut self,
        net: &Net,
        targets: &Targets,
        id: RecurrenceId,
        limits: &Limits,
    ) -> Result<Option<Evidence>, Stop> {
        let (ledger, how) = (&targets.certifier.ledger, proof(self.unfolder.prefix()));
        let (Some(search), Ok(subject)) = (&self.home, ledger.subject(net)) else { return Ok(Some(how)) };
        let argue = |goal, by| ledger.argue(Method::Prefix, (&subject, goal), by, limits);
        let (ways, returns) = search.evidence(&subject, id);
        let named = |run: &Vec<_>| subject.net.transition_names(run);
        let (home, live) = match targets.recurrence(id) {
            Recurrence::Home(home) => (Goal::Home(home.clone()), None),
            _ => {
                let runs = returns.iter().map(|(run, _)| named(run)).collect();
                let Some(live) = argue(Goal::Live, Argument::Returns(runs))? else { return Ok(None) };
                for ((later, fires), (_, runs)) in live.premises()[1..].iter().zip(returns) {
                    let mut submission = Submission::insisting(later, Proof::Runs(runs.iter().map(named).collect()));
                    submission.confirm(targets, || Some(fires.clone()), &how, limits)?;
                }
                (live.premises()[0].1.clone(), Some(live))
            }
        };
        let Some(home) = argue(home, ways)? else { return Ok(None) };
        let none_is_stranded = || Some(home.premises()[0].1.clone());
        let Some(mut how) = self.submission(net, targets).confirm(targets, none_is_stranded, &how, limits)? else {
            return Ok(None);
        };
        for argued in [home].iter().chain(&live) {
            how = ledger.conclude(argued, how, limits)?;
        }
        Ok(Some(how))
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
            let outcome = self.asker.unfolder.advance_to(self.next_look, limits);
            let prefix = self.asker.unfolder.prefix();
            let events = prefix.size().events;
            targets.note_prefix(PrefixSize::of(prefix.size(), PrefixKind::Exact));
            // The last go first, as the run to one fires many others.
            for event in prefix.events().rev().take(events - std::mem::replace(&mut self.events_seen, events)) {
                targets.saw_enabled(prefix.transition(event), Method::Prefix, || Some(prefix.local_run(event)));
            }
            match outcome {
                Outcome::Complete => {
                    limits.progress(|| format!("solving on {}", described(prefix)));
                    let Self { asker, goals, recurrences, .. } = self;
                    // The checker can take much longer than the solver, so runs are not kept waiting for it.
                    if !targets.certifies() {
                        asker.exclude_what_is_absent(net, targets, limits)?;
                    }
                    goals
                        .run(targets, limits, |targets, target, (), limits| asker.ask(net, targets, target, limits))?;
                    asker.exclude_what_is_absent(net, targets, limits)?;
                    recurrences.run(targets, limits, |targets, id, search, limits| {
                        asker.decide(net, targets, (id, search), limits)
                    })?;
                    break;
                }
                Outcome::SecondToken(run) => {
                    targets.offer(net, OVERFULL, &run, Method::Prefix.by("found while unfolding"));
                    self.look(net, targets, targets.goal_targets().len(), limits)?;
                    return Finished::because("stopped at a second token");
                }
                Outcome::Stopped(Stop::Turn) if events >= self.next_look && self.asker.unfolder.horizon().is_some() => {
                    self.look(net, targets, 1, limits)?;
                    self.next_look = events * GROWTH_BETWEEN_LOOKS;
                }
                Outcome::Stopped(stop @ (Stop::Events(_) | Stop::Capacity)) => {
                    return self
                        .look(net, targets, targets.goal_targets().len(), &limits.without_turn())
                        .and(Err(stop));
                }
                Outcome::Stopped(stop) => return Err(stop),
            }
        }
        Finished::settled()
    }

    /// A complete prefix settles everything, given time, so it is favoured if it is one or is likely to become one.
    fn is_favoured(&self, net: &Net, _: &Targets) -> bool {
        let (events, waiting) = (self.prefix().size().events, self.asker.unfolder.waiting());
        events + waiting <= FEW_EVENTS.max(net.transitions().len()) || waiting * EVENTS_PER_WAITING <= events
    }

    fn into_unfolding(self: Box<Self>) -> Option<Unfolding> {
        Some(Unfolding { unfolder: self.asker.unfolder, stand_in: None })
    }
}
