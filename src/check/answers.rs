//! The answer that the status of some targets makes.

use crate::claim::{Answer, Bound, Evidence, Formula, Lasso, Method, Unsoundness, Workflow, shorten};
use crate::limits::Limits;
use crate::net::{Net, TransitionId};
use crate::targets::{
    Counterexample, GoalId, MaximumId, Recurrence, RecurrenceId, RecurrenceVerdict, Target, Targets, TemporalId,
    TemporalVerdict,
};
use crate::words::grouped;

pub(super) const ENDS_IN_DEADLOCK: &str = "this run ends in a deadlock";
pub(super) const ENDS_IN_LIVELOCK: &str =
    "after this run the loop can repeat for ever, and fires none of the listed transitions";
pub(super) const NOT_LIVE: &str = "after this run some transitions never fire again";

/// Each function gives none for what is still open.
pub(super) struct AnswerReader<'a> {
    pub net: &'a Net,
    pub targets: &'a Targets,
    /// The limits for shortening witnesses. Without any, the witnesses stay as they are.
    pub limits: Option<&'a Limits>,
}

impl AnswerReader<'_> {
    pub fn goal(&self, goal: GoalId, holds_if_reached: bool) -> Option<Answer> {
        let mut answer = self.targets.status(goal).answer(holds_if_reached)?;
        answer.trace = answer.trace.map(|run| self.shortened(&self.targets.formula(Target::Goal(goal)), &run));
        Some(answer)
    }

    pub fn maximum(&self, id: MaximumId) -> Option<Answer> {
        let maximum = Some(self.targets.maximum(id)).filter(|maximum| !maximum.is_open())?;
        if let Some((pump, evidence)) = &maximum.unbounded {
            let mut answer = Answer::settled(false, evidence, None);
            if let Some(pump) = pump {
                let short = self.shortened_lasso(pump, |lasso| maximum.is_pumped_by(self.net, lasso));
                answer = answer.meaning("after this run the loop can repeat for ever, and gains tokens each time");
                answer.trace = Some(short.stem);
                answer.cycle = Some(short.cycle);
            }
            return Some(Answer { bound: maximum.wants_value.then_some(Bound::Unbounded), ..answer });
        }
        let (_, evidence) = maximum.ceiling.as_ref()?;
        let mut answer = Answer::settled(true, evidence, None);
        if maximum.wants_value {
            let reaches = Formula::total_at_least(&maximum.places, maximum.best);
            answer = answer.meaning("this run reaches the bound, and no run passes it");
            answer.trace = Some(self.shortened(&reaches, &maximum.run));
            answer.bound = Some(Bound::Tokens(maximum.best));
        }
        Some(answer)
    }

    fn shortened(&self, formula: &Formula, run: &[TransitionId]) -> Vec<TransitionId> {
        let short = self.limits.map(|limits| shorten(self.net, formula, run, limits));
        let serves = |short: &Vec<_>| self.net.replay(short).is_ok_and(|marking| formula.holds(self.net, &marking));
        short.filter(serves).unwrap_or_else(|| run.to_vec())
    }

    fn shortened_lasso(&self, lasso: &Lasso, serves: impl Fn(&Lasso) -> bool) -> Lasso {
        self.limits.map_or_else(|| lasso.clone(), |limits| lasso.shortened_while(self.net, limits, serves))
    }

    pub fn every_transition(&self) -> Option<Answer> {
        let dead = &self.targets.transitions.dead;
        let first = self.targets.transitions.evidence.as_ref()?;
        let mut answer = Answer::settled(dead.is_empty(), first, None);
        let by = |method| dead.iter().filter(|&&(_, prover)| prover == method).count();
        for &method in Method::ALL.iter().filter(|&&method| method != first.method && by(method) > 0) {
            answer.explanation += &format!("; {} more by {}", grouped(by(method)), method.name());
        }
        Some(Answer { dead_transitions: self.dead_transitions(), ..answer })
    }

    fn dead_transitions(&self) -> Vec<TransitionId> {
        let mut dead: Vec<_> = self.targets.transitions.dead.iter().map(|&(transition, _)| transition).collect();
        dead.sort_unstable();
        dead
    }

    pub fn recurrence(&self, id: RecurrenceId) -> Option<Answer> {
        let claim = self.targets.recurrence(id);
        let stuck = || self.goal(self.targets.stuck_goal(id), false);
        match (self.targets.verdict(id), claim) {
            (RecurrenceVerdict::Open, _) => None,
            (RecurrenceVerdict::Fails(counterexample, evidence), _) => Some(self.refuted(counterexample, evidence)),
            (RecurrenceVerdict::Holds(evidence), Recurrence::NoLivelock(_)) => {
                let mut answer = stuck()?;
                if answer.holds == Some(true) && answer.explanation != evidence.how {
                    answer.explanation = format!("{}; there is no deadlock, as {}", evidence.how, answer.explanation);
                    answer.method = Some(evidence.method);
                }
                Some(answer)
            }
            (RecurrenceVerdict::Holds(evidence), _) => Some(Answer::settled(true, evidence, None)),
            (RecurrenceVerdict::Withdrawn, Recurrence::Live) if !self.targets.transitions.dead.is_empty() => {
                Some(Answer { trace: Some(Vec::new()), ..self.every_transition()? })
            }
            (RecurrenceVerdict::Withdrawn, _) => {
                let mut answer = stuck().filter(|answer| answer.holds == Some(false))?;
                if *claim == Recurrence::Live {
                    answer.dead_transitions = self.net.transition_ids().collect();
                }
                Some(answer)
            }
        }
    }

    pub fn refuted(&self, counterexample: &Counterexample, evidence: &Evidence) -> Answer {
        let after = |run: &[_]| Answer::settled(false, evidence, Some(run.to_vec()));
        match counterexample {
            Counterexample::NoWayHome(run) => after(run),
            Counterexample::NotLive { run, dead } => Answer { dead_transitions: dead.clone(), ..after(run) },
            Counterexample::Livelock(lasso) => {
                let lasso = self.shortened_lasso(lasso, |lasso| lasso.replays(self.net));
                Answer { cycle: Some(lasso.cycle.clone()), ..after(&lasso.stem) }
            }
        }
    }

    pub fn conjunction(&self, parts: &[TemporalId]) -> Option<Answer> {
        let verdict = |id| &self.targets.temporal(id).verdict;
        let failed = parts.iter().find(|&&id| matches!(verdict(id), TemporalVerdict::Fails(..)));
        let unproved = || parts.iter().find(|&&id| !matches!(verdict(id), TemporalVerdict::Holds(_)));
        if let Some(&id) = failed.or_else(unproved) {
            return self.temporal(id);
        }
        let last = self.temporal(*parts.last()?)?;
        Some(if parts.len() > 1 {
            last.meaning(&format!("each of its {} parts holds; what follows is about the last", parts.len()))
        } else {
            last
        })
    }

    fn temporal(&self, id: TemporalId) -> Option<Answer> {
        let (net, asked) = (self.net, self.targets.temporal(id));
        let (run, evidence) = match &asked.verdict {
            TemporalVerdict::Open => return None,
            TemporalVerdict::Unknown(reason) => return Some(Answer::unknown(reason.clone())),
            TemporalVerdict::Holds(evidence) => return Some(Answer::settled(true, evidence, None)),
            TemporalVerdict::Fails(run, evidence) => (run, evidence),
        };
        let run = self.limits.map_or_else(|| run.clone(), |limits| asked.claim.shortened(net, run, limits));
        let is_progress = asked.claim.proper_end.is_some();
        let meaning = match (run.cycle.is_empty(), is_progress) {
            (true, true) => ENDS_IN_DEADLOCK,
            (false, true) => ENDS_IN_LIVELOCK,
            (true, false) if asked.claim.is_lost_after(net, &run.stem) => "this run breaks it, however it goes on",
            (true, false) => "this run breaks it by staying in a deadlock",
            (false, false) => "this run breaks it by repeating the loop for ever",
        };
        let lost_at = asked.claim.lost_at(net, &run).filter(|_| !is_progress);
        let cycle = Some(run.cycle).filter(|cycle| !cycle.is_empty());
        Some(Answer { cycle, lost_at, ..Answer::settled(false, evidence, Some(run.stem)) }.meaning(meaning))
    }

    /// Spare tokens come first: where there are any, they are the cause of a final marking that is never reached.
    pub fn soundness(&self, workflow: &Workflow, improper: GoalId, completion: RecurrenceId) -> Option<Answer> {
        let fails = |answer: &Option<Answer>| answer.clone().filter(|answer| answer.holds == Some(false));
        let parts = [self.goal(improper, false), self.recurrence(completion), self.every_transition()];
        let (answer, unsoundness) = if let Some(answer) = fails(&parts[0]) {
            let end = self.net.replay(answer.trace.as_ref()?).ok()?;
            let answer =
                answer.meaning("no proper completion: this run reaches the final marking with tokens to spare");
            (answer, Unsoundness::ImproperCompletion(workflow.spare_tokens(self.net, &end)))
        } else if let Some(answer) = fails(&parts[1]) {
            (
                answer.meaning("no option to complete: after this run the final marking cannot be reached"),
                Unsoundness::NoOptionToComplete,
            )
        } else if let Some(answer) = fails(&parts[2]) {
            (answer.meaning("dead transitions: some steps can never happen"), Unsoundness::DeadTransitions)
        } else {
            let [Some(proper), Some(mut answer), Some(_)] = parts else { return None };
            if proper.explanation != answer.explanation {
                answer.explanation += &format!("; no token is spare, as {}", proper.explanation);
            }
            return Some(answer);
        };
        Some(Answer { unsoundness: Some(unsoundness), dead_transitions: self.dead_transitions(), ..answer })
    }
}
