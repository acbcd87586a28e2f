//! Temporal claims as questions about the net with their automata as monitors, for whichever methods are in use.
//!
//! A claim holds if that net has no marking at which a run is accepted, and no livelock in which one is. First only the
//! visible transitions move the automaton. If that gives a run which the claim allows, or nothing, all do.

use std::borrow::Cow;
use std::sync::Arc;

use crate::checker::certificate::Emptiness;
use crate::checker::{self, Failure};
use crate::claim::temporal::{Automaton, Facts, Monitored, Passage, Synchronisation};
use crate::claim::{Answer, Claim, Derived, Evidence, Formula, Lasso, Undecided, WayBack};
use crate::limits::{Job, Limits, Queue, Stop};
use crate::method::begins_by_folding;
use crate::net::Net;
use crate::targets::{
    Finished, Inquiry, SHORTEST_TURN, Shares, Strategy, StrategyContext, StrategyEntry, Targets, TemporalId,
};

pub(super) const STEP: StrategyEntry = StrategyEntry::new(Targets::awaits_temporals, |_, _, setting| {
    Box::new(Monitors { setting: setting.clone(), jobs: Shares::new(Targets::open_temporals, SHORTEST_TURN) })
});

struct Monitors {
    setting: StrategyContext,
    jobs: Shares<TemporalId, Option<Attempt>>,
}

/// The work on one monitored net.
struct Attempt {
    /// What the net was made of.
    automaton: Arc<Automaton>,
    absent: Vec<Passage>,
    facts: Facts,
    synchronisation: Synchronisation,
    /// Each with what its proof shows.
    questions: Queue<(&'static str, Box<dyn Inquiry>)>,
    proofs: Vec<(&'static str, Evidence)>,
}

impl Attempt {
    /// Starts the work on a monitored net. There is none if the monitored net is too large.
    fn new(
        setting: &StrategyContext,
        net: &Net,
        targets: &Targets,
        (id, synchronisation): (TemporalId, Synchronisation),
        limits: &Limits,
    ) -> Result<Option<Self>, Stop> {
        let (asked, facts) = (targets.temporal(id), targets.facts_for(id));
        let (absent, how, limits) = (targets.absent_passages(id), (synchronisation, facts), &limits.without_turn());
        let made = if asked.is_checkable {
            let automaton = asked.whole.without(&absent);
            Failure::unless_rejected(checker::temporal::monitored(net, &asked.claim, &automaton, how, limits))?
        } else {
            match Monitored::composed(net, &asked.claim, &asked.automaton, how, limits) {
                Ok(monitored) => Some(monitored),
                Err(Undecided::Because(_)) => None,
                Err(Undecided::Stopped(stop)) => return Err(stop),
            }
        };
        let Some(monitored) = made else { return Ok(None) };
        let way_back = WayBack::by_sequences(monitored.origins);
        let mut questions = Queue::default();
        let mut ask = |shown, claim| {
            let derived = Derived { net: Cow::Owned(monitored.net.clone()), claim, way_back: way_back.clone() };
            let inquire =
                if asked.is_checkable { StrategyContext::inquire_with_evidence } else { StrategyContext::inquire };
            let mut inquiry = inquire(setting, &setting.methods, derived);
            inquiry.note_monitor_states(&monitored.states);
            questions.push(Job::new((shown, inquiry), 1, SHORTEST_TURN));
        };
        if monitored.acceptance_in_a_loop.is_none() || monitored.acceptance_at_a_marking != Formula::FALSE {
            ask("no finite run breaks it", Claim::Never(monitored.acceptance_at_a_marking));
        }
        if let Some(livelock) = monitored.acceptance_in_a_loop {
            ask("no loop breaks it", Claim::NoLivelock(Arc::new(livelock)));
        }
        Ok(Some(Self {
            automaton: Arc::clone(&asked.automaton),
            absent,
            facts,
            synchronisation,
            questions,
            proofs: Vec::new(),
        }))
    }

    /// Works on the questions to their end, and says whether they have settled the claim.
    fn advance(&mut self, net: &Net, targets: &mut Targets, id: TemporalId, limits: &Limits) -> Result<bool, Stop> {
        while !self.questions.is_empty() {
            let ended = self.questions.turn(limits, |job, limits| job.state.1.advance(limits))?;
            let Some((shown, inquiry)) = ended else { continue };
            match inquiry.answer_so_far(net).map(|answer| (answer.evidence(), answer)) {
                Some((Some(evidence), Answer { holds: Some(true), .. })) => self.proofs.push((shown, evidence)),
                Some((Some(evidence), Answer { trace: Some(stem), cycle, .. })) => {
                    return Ok(targets.refute_temporal(
                        net,
                        id,
                        Lasso { stem, cycle: cycle.unwrap_or_default() },
                        evidence,
                    ));
                }
                _ => return Ok(false),
            }
        }
        let Some((_, last)) = self.proofs.last() else { return Ok(false) };
        let parts = Vec::from_iter(self.proofs.iter().map(|(shown, proof)| format!("{shown}, as {}", proof.how)));
        let how = format!("its automaton ran beside the net as a monitor; {}", parts.join("; "));
        let then = Emptiness::Monitor(self.synchronisation, self.facts);
        targets.prove_temporal(id, (self.absent.clone(), Some(then)), last.method.by(how), limits)?;
        Ok(true)
    }
}

impl Strategy for Monitors {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        self.jobs.run(targets, limits, |targets, id, attempt, limits| {
            let is_current = |attempt: &Attempt| {
                Arc::ptr_eq(&attempt.automaton, &targets.temporal(id).automaton)
                    && attempt.facts == targets.facts_for(id)
            };
            if !attempt.as_ref().is_some_and(is_current) {
                *attempt = Attempt::new(&self.setting, net, targets, (id, Synchronisation::Visible), limits)?;
            }
            while let Some(current) = attempt
                && !current.advance(net, targets, id, limits)?
                && current.synchronisation == Synchronisation::Visible
            {
                *attempt = Attempt::new(&self.setting, net, targets, (id, Synchronisation::All), limits)?;
            }
            Ok(())
        })?;
        Finished::because("found no proof with the automaton as a monitor")
    }

    fn is_favoured(&self, net: &Net, _: &Targets) -> bool {
        !net.variables().is_empty() && begins_by_folding(&self.setting.methods)
    }
}
