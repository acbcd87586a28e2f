//! Temporal claims as questions about the net with their automata as monitors, for whichever methods are in use.
//!
//! A claim holds if that net has no marking at which a run is accepted, and no livelock in which one is. First only the
//! visible transitions move the automaton. If that gives a run which the claim allows, or nothing, all do.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use crate::claim::temporal::{Automaton, Facts, Monitored, Synchronisation};
use crate::claim::{Answer, Claim, Derived, Evidence, Formula, Lasso, Method, Undecided, WayBack};
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::target::{Finished, Inquiry, Setting, Step, Strategy, Targets, TemporalId};

pub(super) const STEP: Step = Step::new(Targets::awaits_temporals, |_, targets, setting| {
    let queue = targets.open_temporals().into_iter().map(|id| (id, None)).collect();
    Box::new(Monitors { setting: setting.clone(), queue, share: FIRST_SHARE })
});

/// A question gets so long before the next has its turn. That grows as they go round.
const FIRST_SHARE: Duration = Duration::from_millis(20);
/// It has all the methods at work.
const WEIGHT: u32 = 6;
/// No search of the markings can prove anything about a net that was made to be folded.
const WEIGHT_WITH_VARIABLES: u32 = 40;

struct Monitors {
    setting: Setting,
    queue: VecDeque<(TemporalId, Option<Attempt>)>,
    share: Duration,
}

/// The work on one monitored net.
struct Attempt {
    /// What the net was made of.
    automaton: Arc<Automaton>,
    facts: Facts,
    synchronisation: Synchronisation,
    /// Each with what its proof shows.
    questions: VecDeque<(&'static str, Box<dyn Inquiry>)>,
    proofs: Vec<(&'static str, Evidence)>,
}

enum Outcome {
    Open,
    Over,
    Inconclusive,
}

impl Monitors {
    /// None if the monitored net is too large.
    fn attempt(
        &self,
        net: &Net,
        targets: &Targets,
        (id, synchronisation): (TemporalId, Synchronisation),
        limits: &Limits,
    ) -> Result<Option<Attempt>, Stop> {
        let (asked, facts) = (targets.temporal(id), targets.facts_for(id));
        let made =
            Monitored::new(net, &asked.claim, &asked.automaton, (synchronisation, facts), &limits.without_turn());
        let mut monitored = match made {
            Ok(monitored) => monitored,
            Err(Undecided::Because(_)) => return Ok(None),
            Err(Undecided::Stopped(stop)) => return Err(stop),
        };
        let wants_evidence = targets.certifier.is_some() && monitored.acceptance_in_a_loop.is_none();
        if wants_evidence {
            monitored.net = monitored.net.with_distinct_names();
        }
        let way_back = WayBack::by_sequences(monitored.origins);
        let ask = |claim| {
            let derived = Derived { net: Cow::Owned(monitored.net.clone()), claim, way_back: way_back.clone() };
            let inquire = if wants_evidence { Setting::inquire_with_evidence } else { Setting::inquire };
            let mut inquiry = inquire(&self.setting, &self.setting.methods, derived);
            inquiry.note_monitor_states(&monitored.states);
            inquiry
        };
        let mut questions = VecDeque::new();
        if monitored.acceptance_in_a_loop.is_none() || monitored.acceptance_at_a_marking != Formula::FALSE {
            questions.push_back(("no finite run breaks it", ask(Claim::Never(monitored.acceptance_at_a_marking))));
        }
        if let Some(livelock) = monitored.acceptance_in_a_loop {
            questions.push_back(("no loop breaks it", ask(Claim::NoLivelock(Arc::new(livelock)))));
        }
        Ok(Some(Attempt {
            automaton: Arc::clone(&asked.automaton),
            facts,
            synchronisation,
            questions,
            proofs: Vec::new(),
        }))
    }
}

impl Attempt {
    /// Gives the next question a round, or a part of one.
    fn advance(&mut self, net: &Net, targets: &mut Targets, id: TemporalId, limits: &Limits) -> Result<Outcome, Stop> {
        let Some((shown, mut inquiry)) = self.questions.pop_front() else { return Ok(Outcome::Over) };
        let round = inquiry.round(limits);
        match inquiry.answer_so_far(net).map(|answer| (answer.evidence(), answer)) {
            Some((Some(evidence), Answer { holds: Some(true), .. })) => self.proofs.push((shown, evidence)),
            Some((Some(evidence), Answer { trace: Some(stem), cycle, .. })) => {
                let run = Lasso { stem, cycle: cycle.unwrap_or_default() };
                let is_taken = targets.refute_temporal(net, id, run, evidence);
                return Ok(if is_taken { Outcome::Over } else { Outcome::Inconclusive });
            }
            None if !inquiry.is_over() => self.questions.push_back((shown, inquiry)),
            _ => return Ok(Outcome::Inconclusive),
        }
        if let Some((_, last)) = self.proofs.last().filter(|_| self.questions.is_empty()) {
            let parts: Vec<_> =
                self.proofs.iter().map(|(shown, proof)| format!("that {shown} is {}", proof.how)).collect();
            let how = format!("with its automaton as a monitor, {}", parts.join("; "));
            // An inquiry for evidence gives no proof but those that the checker has accepted.
            targets.prove_temporal(id, Evidence { is_confirmed: targets.certifier.is_some(), ..last.method.by(how) });
            return Ok(Outcome::Over);
        }
        match round {
            Ok(()) | Err(Stop::Turn) => Ok(Outcome::Open),
            Err(stop) => Err(stop),
        }
    }
}

impl Strategy for Monitors {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        while !self.queue.is_empty() {
            for _ in 0..self.queue.len() {
                limits.check()?;
                let Some(&mut (id, ref mut attempt)) = self.queue.front_mut() else { break };
                let is_current = |attempt: &Attempt| {
                    Arc::ptr_eq(&attempt.automaton, &targets.temporal(id).automaton)
                        && attempt.facts == targets.facts_for(id)
                };
                let mut attempt = match attempt.take().filter(is_current) {
                    _ if !targets.is_temporal_open(id) => None,
                    None => self.attempt(net, targets, (id, Synchronisation::Visible), limits)?,
                    current => current,
                };
                if let Some(current) = &mut attempt {
                    match current.advance(net, targets, id, &limits.turn(self.share))? {
                        Outcome::Open => {}
                        Outcome::Inconclusive if current.synchronisation == Synchronisation::Visible => {
                            attempt = self.attempt(net, targets, (id, Synchronisation::All), limits)?;
                        }
                        Outcome::Over | Outcome::Inconclusive => attempt = None,
                    }
                }
                self.queue.pop_front();
                self.queue.extend(attempt.map(|attempt| (id, Some(attempt))));
            }
            self.share = self.share.saturating_add(self.share / 2);
        }
        Finished::because("found no proof with the automaton as a monitor")
    }

    fn weight(&self, net: &Net) -> u32 {
        if net.variables().is_empty() || self.setting.methods.first() != Some(&Method::FoldedPrefix) {
            WEIGHT
        } else {
            WEIGHT_WITH_VARIABLES
        }
    }
}
