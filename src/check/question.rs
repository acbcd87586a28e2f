//! A claim as it stands among a schedule's targets, and the answer that their status makes.

use clap::ValueEnum;

use super::schedule::Schedule;
use crate::claim::{Answer, Bound, Claim, Evidence, Formula, Lasso, Method, Unsoundness, Workflow, shorten};
use crate::limits::{Limits, Stop};
use crate::net::{Net, TransitionId};
use crate::target::{
    Counterexample, GoalId, MaximumId, Recurrence, RecurrenceId, Status, Target, Targets, Topic, Verdict,
};
use crate::words::grouped;

pub(super) const ENDS_IN_DEADLOCK: &str = "this run ends in a deadlock";
pub(super) const ENDS_IN_LIVELOCK: &str = "after this run the loop can repeat for ever, and fires none of them";
pub(super) const NOT_LIVE: &str = "after this run some transitions never fire again";

#[derive(Clone)]
pub(super) enum Question {
    /// A goal, and whether reaching it makes the claim hold.
    Goal(GoalId, bool),
    EveryTransition,
    Maximum(MaximumId),
    /// With what a run to a marking that refutes it means.
    Recurrence(RecurrenceId, &'static str),
    Soundness {
        workflow: Workflow,
        improper: GoalId,
        completion: RecurrenceId,
        /// One condition has failed, and the others are no longer asked.
        is_withdrawn: bool,
    },
}

impl Question {
    /// None for a claim that needs another net: one with a monitor, or with places for the signals.
    pub fn ask(claim: &Claim, net: &Net, targets: &mut Targets) -> Option<Self> {
        Some(match claim {
            Claim::Reach(formula) => Self::Goal(targets.ask(formula), true),
            Claim::Never(formula) => Self::Goal(targets.ask(formula), false),
            Claim::DeadlockFree(end) => Self::Goal(targets.ask(&Formula::deadlock_unless(end)), false),
            Claim::NoDeadTransitions => {
                targets.transitions.ask(net);
                targets.transitions.lists_dead = true;
                Self::EveryTransition
            }
            Claim::Bounded => Self::Maximum(targets.ask_maximum(net, net.place_ids().collect(), false)),
            Claim::Bound(places) => Self::Maximum(targets.ask_maximum(net, places.clone(), true)),
            Claim::Reversible => Self::Recurrence(
                ask_home(net, Formula::exactly(net, &net.initial_marking()), targets),
                "after this run the initial marking cannot return",
            ),
            Claim::Home(formula) => Self::Recurrence(
                ask_home(net, formula.clone(), targets),
                "after this run no such marking can be reached",
            ),
            Claim::Live => {
                let stuck = if net.transitions().len() > 0 { Formula::Deadlock } else { Formula::FALSE };
                Self::Recurrence(targets.ask_recurrence(net, Recurrence::Live, &stuck), NOT_LIVE)
            }
            Claim::Progress(watched, end) => {
                let idle = net.transition_ids().map(|id| watched.binary_search(&id).is_err()).collect();
                let id = targets.ask_recurrence(net, Recurrence::NoLivelock(idle), &Formula::deadlock_unless(end));
                Self::Recurrence(id, ENDS_IN_DEADLOCK)
            }
            Claim::Sound(workflow) => {
                let completion = ask_home(net, workflow.completion(net), targets);
                targets.transitions.ask(net);
                let improper = targets.ask(&workflow.improper_completion(net));
                Self::Soundness { workflow: workflow.clone(), improper, completion, is_withdrawn: false }
            }
            Claim::Precedes(..) | Claim::Signals(_) | Claim::Configuration { .. } => return None,
        })
    }

    /// Takes back the other conditions of soundness once one has failed.
    /// That waits for the end of a round, so that a small net gets the same explanation every time.
    pub fn withdraw_if_refuted(&mut self, targets: &mut Targets) {
        let Self::Soundness { improper, completion, ref mut is_withdrawn, .. } = *self else { return };
        let is_refuted = !targets.transitions.dead.is_empty()
            || matches!(targets.verdict(completion), Verdict::Fails(..) | Verdict::Withdrawn)
            || matches!(targets.status(improper), Status::Reached(..));
        if is_refuted && !std::mem::replace(is_withdrawn, true) {
            targets.withdraw(improper);
            targets.transitions.withdraw();
            targets.withdraw_recurrence(completion);
        }
    }

    pub fn answer(&self, schedule: &Schedule, stop: Option<Stop>, limits: &Limits) -> Answer {
        let Schedule { net, targets, .. } = schedule;
        self.settled(Answers { net, targets, limits: Some(limits) }).unwrap_or_else(|| {
            let reason = self.unconfirmed(targets) + &schedule.reason_for_unknown(stop) + &self.proved_part(targets);
            self.with_open_transitions(Answer::unknown(reason), targets)
        })
    }

    /// The answer if there is one, with its witness as it was found.
    pub fn answer_so_far(&self, net: &Net, targets: &Targets) -> Option<Answer> {
        self.settled(Answers { net, targets, limits: None })
    }

    fn settled(&self, answers: Answers) -> Option<Answer> {
        let answer = match *self {
            Self::Goal(goal, holds_if_reached) => answers.goal(goal, holds_if_reached),
            Self::EveryTransition => answers.every_transition(),
            Self::Maximum(id) => answers.maximum(id),
            Self::Recurrence(id, meaning) => {
                answers.recurrence(id).map(|answer| match (&answer.trace, &answer.cycle) {
                    (None, _) => answer,
                    (_, None) => answer.meaning(meaning),
                    (_, Some(_)) => answer.meaning(ENDS_IN_LIVELOCK),
                })
            }
            Self::Soundness { ref workflow, improper, completion, .. } => {
                answers.soundness(workflow, improper, completion)
            }
        };
        Some(self.with_open_transitions(answer?, answers.targets))
    }

    fn with_open_transitions(&self, mut answer: Answer, targets: &Targets) -> Answer {
        if matches!(self, Self::EveryTransition) && answer.holds != Some(true) {
            answer.open_transitions = Some(targets.transitions.undecided.iter().collect());
        }
        answer
    }

    /// Names the method that would have settled it, or a part of it, without `--certify`.
    fn unconfirmed(&self, targets: &Targets) -> String {
        let of_recurrence = |id| vec![Topic::Recurrence(id), Topic::Goal(targets.stuck_goal(id))];
        let topics = match *self {
            Self::Goal(id, _) => vec![Topic::Goal(id)],
            Self::EveryTransition => vec![Topic::Transitions],
            Self::Maximum(id) if targets.maximum(id).wants_value => vec![Topic::Maximum(id)],
            Self::Maximum(id) => vec![Topic::Maximum(id), Topic::Goal(GoalId::OVERFULL)],
            Self::Recurrence(id, _) if targets.recurrence(id).is_about_livelocks() => of_recurrence(id),
            Self::Recurrence(id, _) if *targets.recurrence(id) == Recurrence::Live => {
                vec![Topic::Recurrence(id), Topic::Transitions]
            }
            Self::Recurrence(id, _) => vec![Topic::Recurrence(id)],
            Self::Soundness { improper, completion, .. } => {
                vec![Topic::Recurrence(completion), Topic::Goal(improper), Topic::Transitions]
            }
        };
        match topics.into_iter().find_map(|topic| targets.certifier.as_ref()?.unconfirmed(topic)) {
            Some(method) => format!("{} found a proof, but has no evidence of it for the checker; ", method.name()),
            None => String::new(),
        }
    }

    /// What is known all the same of a claim that has several parts.
    fn proved_part(&self, targets: &Targets) -> String {
        let is_excluded = |goal| matches!(targets.status(goal), Status::Excluded(_));
        let holds = |id| matches!(targets.verdict(id), Verdict::Holds(_));
        let parts = match *self {
            Self::Maximum(id) if targets.maximum(id).wants_value => {
                let maximum = targets.maximum(id);
                let most = match maximum.ceiling {
                    None => String::new(),
                    Some((u64::MAX, _)) => {
                        ", and that there is a most, though the proof's limit is too large to count to".into()
                    }
                    Some((ceiling, _)) => format!(", and at most {}", grouped(ceiling)),
                };
                return format!("; proved so far: at least {}{most}", grouped(maximum.best));
            }
            Self::Recurrence(id, _) if targets.recurrence(id).is_about_livelocks() => {
                vec![(is_excluded(targets.stuck_goal(id)), "no deadlock"), (holds(id), "no livelock")]
            }
            Self::Soundness { improper, completion, .. } => vec![
                (is_excluded(improper), "proper completion"),
                (holds(completion), "the option to complete"),
                (targets.transitions.evidence.is_some(), "no dead transitions"),
            ],
            _ => Vec::new(),
        };
        let proved: Vec<_> = parts.into_iter().filter(|&(is_proved, _)| is_proved).map(|(_, part)| part).collect();
        if proved.is_empty() { String::new() } else { format!("; proved so far: {}", proved.join(", ")) }
    }
}

fn ask_home(net: &Net, home: Formula, targets: &mut Targets) -> RecurrenceId {
    let stuck = Formula::deadlock_unless(&home);
    targets.ask_recurrence(net, Recurrence::Home(home), &stuck)
}

/// Each function gives none for what is still open.
struct Answers<'a> {
    net: &'a Net,
    targets: &'a Targets,
    /// Those for shortening witnesses. Without any, they stay as they are.
    limits: Option<&'a Limits>,
}

impl Answers<'_> {
    fn goal(&self, goal: GoalId, holds_if_reached: bool) -> Option<Answer> {
        let mut answer = self.targets.status(goal).answer(holds_if_reached)?;
        answer.trace = answer.trace.map(|run| self.shortened(&self.targets.formula(Target::Goal(goal)), &run));
        Some(answer)
    }

    fn maximum(&self, id: MaximumId) -> Option<Answer> {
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
            answer = answer.meaning("this run puts so many there, and no run more");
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

    fn every_transition(&self) -> Option<Answer> {
        let dead = &self.targets.transitions.dead;
        let first = self.targets.transitions.evidence.as_ref()?;
        let mut answer = Answer::settled(dead.is_empty(), first, None);
        let by = |method| dead.iter().filter(|&&(_, prover)| prover == method).count();
        for &method in Method::value_variants().iter().filter(|&&method| method != first.method && by(method) > 0) {
            answer.explanation += &format!("; {} more by {}", grouped(by(method)), method.name());
        }
        Some(Answer { dead_transitions: self.dead_transitions(), ..answer })
    }

    fn dead_transitions(&self) -> Vec<TransitionId> {
        let mut dead: Vec<_> = self.targets.transitions.dead.iter().map(|&(transition, _)| transition).collect();
        dead.sort_unstable();
        dead
    }

    fn recurrence(&self, id: RecurrenceId) -> Option<Answer> {
        let claim = self.targets.recurrence(id);
        let stuck = || self.goal(self.targets.stuck_goal(id), false);
        match (self.targets.verdict(id), claim) {
            (Verdict::Open, _) => None,
            (Verdict::Fails(counterexample, evidence), _) => Some(self.refuted(counterexample, evidence)),
            (Verdict::Holds(evidence), Recurrence::NoLivelock(_)) => {
                let mut answer = stuck()?;
                if answer.holds == Some(true) && answer.explanation != evidence.how {
                    answer.explanation =
                        format!("{}; that there is no deadlock is {}", evidence.how, answer.explanation);
                    answer.method = Some(evidence.method);
                }
                Some(answer)
            }
            (Verdict::Holds(evidence), _) => Some(Answer::settled(true, evidence, None)),
            (Verdict::Withdrawn, Recurrence::Live) if !self.targets.transitions.dead.is_empty() => {
                Some(Answer { trace: Some(Vec::new()), ..self.every_transition()? })
            }
            (Verdict::Withdrawn, _) => {
                let mut answer = stuck().filter(|answer| answer.holds == Some(false))?;
                if *claim == Recurrence::Live {
                    answer.dead_transitions = self.net.transition_ids().collect();
                }
                Some(answer)
            }
        }
    }

    fn refuted(&self, counterexample: &Counterexample, evidence: &Evidence) -> Answer {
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

    /// Spare tokens come first: where there are any, they are the cause of a final marking that is never reached.
    fn soundness(&self, workflow: &Workflow, improper: GoalId, completion: RecurrenceId) -> Option<Answer> {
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
                answer.explanation += &format!("; that no token is spare is {}", proper.explanation);
            }
            return Some(answer);
        };
        Some(Answer { unsoundness: Some(unsoundness), dead_transitions: self.dead_transitions(), ..answer })
    }
}
