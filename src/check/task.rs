//! One query on its way to an answer.

use std::borrow::Cow;
use std::time::Duration;

use super::options::Options;
use super::schedule::Schedule;
use crate::claim::{Answer, Claim, Monitor, breaks_order, shorten};
use crate::limits::{Limits, Stop};
use crate::method::{GoalId, PrefixSize, Reversibility, Status, Target, Targets};
use crate::net::{Net, TransitionId};

pub(super) enum Task<'a> {
    /// A goal among the shared targets, and whether reaching it makes the claim hold.
    Goal(GoalId, bool),
    EveryTransition,
    /// It has a net of its own, which is made at its first turn.
    Order {
        a: &'a [TransitionId],
        b: &'a [TransitionId],
        monitored: Option<Box<(Monitor, Schedule<'a>, GoalId)>>,
    },
    Reversible(Box<Reversibility>, Duration),
    /// Finished, with its memory given back.
    Answered(Answer, Option<PrefixSize>),
}

impl<'a> Task<'a> {
    pub fn new(claim: &'a Claim, shared: &mut Targets) -> Self {
        match claim {
            Claim::Reach(formula) => Self::Goal(shared.ask(formula), true),
            Claim::Never(formula) => Self::Goal(shared.ask(formula), false),
            Claim::NoDeadTransitions => {
                shared.ask_every_transition();
                Self::EveryTransition
            }
            Claim::Reversible => Self::Reversible(Box::new(Reversibility::new()), Duration::from_millis(100)),
            Claim::Precedes(a, b) => Self::Order { a, b, monitored: None },
        }
    }

    /// Whether it needs no more turns of its own.
    pub fn is_over(&self) -> bool {
        !matches!(self, Self::Order { .. } | Self::Reversible(..))
    }

    pub fn round(&mut self, net: &Net, options: &Options) -> Result<(), Stop> {
        let limits = &options.unfolding.limits;
        match self {
            Self::Order { a, b, monitored } => {
                let (monitor, schedule, goal) = &mut **monitored.get_or_insert_with(|| {
                    let (monitor, net) = Monitor::order(net, a, b);
                    let mut schedule = Schedule::new(Cow::Owned(net), options);
                    let goal = schedule.targets.ask(&monitor.alarm);
                    Box::new((monitor, schedule, goal))
                });
                schedule.round(limits)?;
                if schedule.is_over() {
                    let mut answer = answer_goal(schedule, *goal, false, None, limits);
                    answer.trace = answer.trace.map(|run| monitor.project(&run));
                    if answer.trace.as_ref().is_some_and(|run| net.replay(run).is_err() || !breaks_order(run, a, b)) {
                        answer = Answer::unknown("the run that was found does not replay".into());
                    }
                    *self = Self::Answered(answer, schedule.targets.prefix);
                }
            }
            Self::Reversible(search, turn) => match search.turn(net, &limits.turn(*turn)) {
                Ok(answer) => *self = Self::Answered(answer, None),
                Err(Stop::Turn) => *turn = turn.saturating_mul(2),
                Err(stop) => return Err(stop),
            },
            Self::Goal(..) | Self::EveryTransition | Self::Answered(..) => {}
        }
        Ok(())
    }

    pub fn prefix(&self) -> Option<PrefixSize> {
        match self {
            Self::Order { monitored, .. } => monitored.as_ref()?.1.targets.prefix,
            Self::Answered(_, prefix) => *prefix,
            _ => None,
        }
    }

    pub fn answer(&self, shared: &Schedule, stop: Option<Stop>, limits: &Limits) -> Answer {
        let stopped = || stop.map(|stop| stop.to_string()).unwrap_or_default();
        match self {
            Self::Goal(goal, holds_if_reached) => answer_goal(shared, *goal, *holds_if_reached, stop, limits),
            Self::EveryTransition => match &shared.targets.firing_evidence {
                Some(evidence) => {
                    let dead_transitions = shared.targets.dead.clone();
                    Answer { dead_transitions, ..Answer::settled(shared.targets.dead.is_empty(), evidence, None) }
                }
                None => Answer::unknown(shared.reason_for_unknown(stop)),
            },
            Self::Order { monitored: Some(monitored), .. } => Answer::unknown(monitored.1.reason_for_unknown(stop)),
            Self::Order { .. } => Answer::unknown(format!("{} before its turn came", stopped())),
            Self::Reversible(..) => Answer::unknown(format!("{} before all markings were visited", stopped())),
            Self::Answered(answer, _) => answer.clone(),
        }
    }
}

fn answer_goal(
    schedule: &Schedule,
    goal: GoalId,
    holds_if_reached: bool,
    stop: Option<Stop>,
    limits: &Limits,
) -> Answer {
    match schedule.targets.status(goal) {
        Status::Open => Answer::unknown(schedule.reason_for_unknown(stop)),
        Status::Excluded(evidence) => Answer::settled(!holds_if_reached, evidence, None),
        Status::Reached(run, evidence) => {
            let net = &schedule.net;
            let formula = schedule.targets.formula(Target::Goal(goal));
            let short = shorten(net, &formula, run, limits);
            let replays = net.replay(&short).is_ok_and(|marking| formula.holds(net, &marking));
            Answer::settled(holds_if_reached, evidence, Some(if replays { short } else { run.clone() }))
        }
    }
}
