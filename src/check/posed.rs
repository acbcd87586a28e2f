//! A claim as it stands among a schedule's targets.

use std::sync::Arc;

use super::answers::{AnswerReader, ENDS_IN_DEADLOCK, ENDS_IN_LIVELOCK, NOT_LIVE};
use super::schedule::Schedule;
use crate::claim::{Answer, Claim, Formula, Livelock, Workflow};
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::targets::{
    GoalId, MaximumId, Recurrence, RecurrenceId, RecurrenceVerdict, Status, Targets, TemporalId, TemporalVerdict, Topic,
};
use crate::words::grouped;

#[derive(Clone)]
pub(super) enum Posed {
    /// A goal, and whether reaching it makes the claim hold.
    Goal(GoalId, bool),
    EveryTransition,
    Maximum(MaximumId),
    /// A claim about recurrence, with what a run to a marking that refutes it means.
    Recurrence(RecurrenceId, &'static str),
    /// A claim that there is no livelock, which says nothing of deadlocks.
    Livelock(RecurrenceId),
    /// Temporal claims that must all hold.
    Temporal(Vec<TemporalId>),
    Soundness {
        workflow: Workflow,
        improper: GoalId,
        completion: RecurrenceId,
        /// One condition has failed, and the others are no longer asked.
        is_withdrawn: bool,
    },
}

impl Posed {
    /// Adds the targets of `claim`. There is none for a claim that needs another net: one with a monitor, or with places
    /// for the signals.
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
                let id = targets.ask_recurrence(
                    net,
                    Recurrence::NoLivelock(Livelock::of(idle)),
                    &Formula::deadlock_unless(end),
                );
                Self::Recurrence(id, ENDS_IN_DEADLOCK)
            }
            Claim::NoLivelock(livelock) => {
                let claim = Recurrence::NoLivelock(Livelock::clone(livelock));
                Self::Livelock(targets.ask_recurrence(net, claim, &Formula::FALSE))
            }
            Claim::Temporal(claim) => Self::Temporal(
                claim.conjuncts().into_iter().map(|it| targets.ask_temporal(net, &Arc::new(it))).collect(),
            ),
            Claim::Sound(workflow) => {
                let completion = ask_home(net, workflow.completion(net), targets);
                targets.transitions.ask(net);
                let improper = targets.ask(&workflow.improper_completion(net));
                Self::Soundness { workflow: workflow.clone(), improper, completion, is_withdrawn: false }
            }
            Claim::Precedes(..) | Claim::Signals(_) | Claim::Configuration { .. } => return None,
        })
    }

    /// Takes back the other conditions of soundness, or parts of a formula, once one has failed.
    pub fn withdraw_if_refuted(&mut self, targets: &mut Targets) {
        if let Self::Temporal(parts) = self
            && parts.iter().any(|&id| matches!(targets.temporal(id).verdict, TemporalVerdict::Fails(..)))
        {
            parts.iter().for_each(|&id| targets.withdraw_temporal(id));
        }
        let Self::Soundness { improper, completion, ref mut is_withdrawn, .. } = *self else { return };
        let is_refuted = !targets.transitions.dead.is_empty()
            || matches!(targets.verdict(completion), RecurrenceVerdict::Fails(..) | RecurrenceVerdict::Withdrawn)
            || matches!(targets.status(improper), Status::Reached(..));
        if is_refuted && !std::mem::replace(is_withdrawn, true) {
            targets.withdraw(improper);
            targets.transitions.withdraw();
            targets.withdraw_recurrence(completion);
        }
    }

    pub fn answer(&self, schedule: &Schedule, stop: Option<Stop>, limits: &Limits) -> Answer {
        let Schedule { net, targets, .. } = schedule;
        self.settled(AnswerReader { net, targets, limits: Some(limits) }).unwrap_or_else(|| {
            let reason = self.unconfirmed(targets) + &schedule.reason_for_unknown(stop) + &self.proved_part(targets);
            self.with_open_transitions(Answer::unknown(reason), targets)
        })
    }

    /// The answer if there is one, with its witness as it was found.
    pub fn answer_so_far(&self, net: &Net, targets: &Targets) -> Option<Answer> {
        self.settled(AnswerReader { net, targets, limits: None })
    }

    fn settled(&self, answers: AnswerReader) -> Option<Answer> {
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
            Self::Livelock(id) => match answers.targets.verdict(id) {
                RecurrenceVerdict::Holds(evidence) => Some(Answer::settled(true, evidence, None)),
                RecurrenceVerdict::Fails(counterexample, evidence) => Some(answers.refuted(counterexample, evidence)),
                RecurrenceVerdict::Open | RecurrenceVerdict::Withdrawn => None,
            },
            Self::Temporal(ref parts) => answers.conjunction(parts),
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
            Self::Recurrence(id, _) | Self::Livelock(id) => vec![Topic::Recurrence(id)],
            Self::Temporal(ref parts) => parts.iter().copied().map(Topic::Temporal).collect(),
            Self::Soundness { improper, completion, .. } => {
                vec![Topic::Recurrence(completion), Topic::Goal(improper), Topic::Transitions]
            }
        };
        match topics.into_iter().find_map(|topic| targets.certifier.unconfirmed(topic)) {
            Some(method) => format!("{} found a proof, but has no evidence of it for the checker; ", method.name()),
            None => String::new(),
        }
    }

    /// What is known all the same of a claim that has several parts.
    fn proved_part(&self, targets: &Targets) -> String {
        let is_excluded = |goal| matches!(targets.status(goal), Status::Excluded(_));
        let holds = |id| matches!(targets.verdict(id), RecurrenceVerdict::Holds(_));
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
