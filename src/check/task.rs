//! One query on its way to an answer: on the shared schedule, on one of its own, or on the coded prefix.

use std::time::Duration;

use super::options::Options;
use super::own_schedule::OwnSchedule;
use super::question::Question;
use super::schedule::Schedule;
use super::signals::{Outcome, SignalTask};
use crate::claim::{Answer, Claim, Method, SignalProperty, Undecided, Workflow};
use crate::limits::{Limits, Stop};
use crate::method::{GoalId, PrefixSize, Status, Targets};
use crate::net::Net;
use crate::stg::{CodedUnfolding, Violations, nondeterminism};

/// The first try at making a net for one claim gets so long, and each later one twice as long as the last.
const FIRST_ALLOWANCE: Duration = Duration::from_millis(400);

pub(super) enum Task<'a> {
    Shared(Question),
    /// Nothing that is still open on the shared schedule can change its answer.
    Withdrawn(Question),
    /// The goal of these violations is on the shared schedule.
    Edges(Question, Violations),
    /// It holds if this goal of the shared schedule is excluded, and else needs a schedule of its own.
    Deterministic(&'a Claim, GoalId),
    /// It needs another net, marking or choice of methods. Its next turn may take so long to make a schedule for that.
    Waiting(&'a Claim, Duration),
    Own(&'a Claim, Box<OwnSchedule<'a>>),
    Signals(Box<SignalTask<'a>>),
    /// Finished, with its memory given back.
    Answered(Box<Answer>, Option<PrefixSize>),
}

impl<'a> Task<'a> {
    pub fn new(claim: &'a Claim, net: &Net, shared: &mut Targets, options: &Options) -> Self {
        use SignalProperty::{DiInterface, InputProperness, OutputDeterminacy, OutputPersistency, SelfTriggering};

        match claim {
            Claim::Sound(Workflow { source: Some(_), .. }) => Self::waiting(claim),
            Claim::Signals(OutputDeterminacy) => match nondeterminism(net) {
                Some(formula) => Self::Deterministic(claim, shared.ask(&formula)),
                None => Self::waiting(claim),
            },
            Claim::Reversible if options.is_restricted() => Self::waiting(claim),
            Claim::Signals(property @ (OutputPersistency | InputProperness | SelfTriggering | DiInterface)) => {
                let violations = Violations::of(net, *property);
                // The other claims wait for this formula, so it leaves them half the time.
                let limits = &options.unfolding.limits;
                match violations.formula(net, &limits.turn(limits.time_left().map_or(Duration::MAX, |left| left / 2))) {
                    Ok(formula) => Self::Edges(Question::Goal(shared.ask(&formula), false), violations),
                    Err(Undecided::Because(reason)) => Self::unknown(reason),
                    Err(Undecided::Stopped(Stop::Turn)) => Self::unknown("its share of --timeout ran out".into()),
                    Err(Undecided::Stopped(stop)) => Self::unknown(format!("{stop} before its turn came")),
                }
            }
            Claim::Signals(SignalProperty::MutexProtocol) if net.signals().mutexes.is_empty() => {
                Self::Answered(Box::new(Answer::settled(true, &Method::Prefix.by("the STG has no mutex"), None)), None)
            }
            _ if claim.needs_codes(net) => Self::Signals(Box::new(SignalTask::new(claim))),
            _ => Question::ask(claim, net, shared).map_or(Self::waiting(claim), Self::Shared),
        }
    }

    fn waiting(claim: &'a Claim) -> Self {
        Self::Waiting(claim, FIRST_ALLOWANCE)
    }

    fn unknown(reason: String) -> Self {
        Self::Answered(Box::new(Answer::unknown(reason)), None)
    }

    /// What the shared schedule has to settle, if that is all.
    pub fn shared_question(&self) -> Option<&Question> {
        match self {
            Self::Shared(question) | Self::Edges(question, _) => Some(question),
            _ => None,
        }
    }

    pub fn give_up(&mut self, shared: &Schedule, stop: Stop, limits: &Limits) {
        *self = Self::Answered(Box::new(self.answer(shared, Some(stop), limits)), self.prefix());
    }

    /// Whether it needs no more turns of its own.
    pub fn is_over(&self) -> bool {
        !matches!(self, Self::Deterministic(..) | Self::Waiting(..) | Self::Own(..) | Self::Signals(_))
    }

    /// What it does after each round of the shared schedule. There is a coded prefix if it needs one.
    pub fn round(
        &mut self,
        net: &'a Net,
        shared: &mut Schedule,
        coded: Option<&mut CodedUnfolding>,
        options: &Options,
    ) -> Result<(), Stop> {
        let limits = &options.unfolding.limits;
        match (&mut *self, coded) {
            (Self::Shared(question), _) if question.withdraw_if_refuted(&mut shared.targets) => {
                *self = Self::Withdrawn(question.clone())
            }
            (&mut Self::Deterministic(claim, goal), _) => match shared.targets.status(goal) {
                Status::Open if !shared.is_over() => {}
                Status::Excluded(evidence) => {
                    let evidence =
                        evidence.method.by(format!("no two like edges are ever enabled together: {}", evidence.how));
                    *self = Self::Answered(Box::new(Answer::settled(true, &evidence, None)), None);
                }
                Status::Open | Status::Reached(..) => *self = Self::waiting(claim),
            },
            (&mut Self::Waiting(claim, allowance), _) => {
                match OwnSchedule::new(claim, net, options, &limits.turn(allowance)) {
                    Ok(schedule) => {
                        *self = Self::Own(claim, Box::new(schedule));
                        self.round(net, shared, None, options)?;
                    }
                    Err(Undecided::Stopped(Stop::Turn)) => {
                        limits.check()?;
                        *self = Self::Waiting(claim, allowance.saturating_mul(2));
                    }
                    Err(Undecided::Stopped(stop)) => return Err(stop),
                    Err(Undecided::Because(reason)) => *self = Self::unknown(reason),
                }
            }
            (Self::Own(claim, own), _) => {
                own.round(limits)?;
                if own.is_over() {
                    *self = Self::Answered(Box::new(own.answer(claim, net, None, limits)), own.prefix());
                }
            }
            (Self::Signals(task), Some(coded)) => match task.round(net, coded, limits)? {
                None => {}
                Some(Outcome::Answered(answer)) => *self = Self::Answered(answer, None),
                Some(Outcome::Coded(initial)) => {
                    let claim = task.claim();
                    *self = Self::Own(claim, Box::new(OwnSchedule::on_coded_net(claim, net, &initial, options)));
                }
            },
            _ => {}
        }
        Ok(())
    }

    pub fn prefix(&self) -> Option<PrefixSize> {
        match self {
            Self::Own(_, own) => own.prefix(),
            Self::Answered(_, prefix) => *prefix,
            _ => None,
        }
    }

    pub fn answer(&self, shared: &Schedule, stop: Option<Stop>, limits: &Limits) -> Answer {
        let stopped =
            |when| Answer::unknown(format!("{} {when}", stop.map(|stop| stop.to_string()).unwrap_or_default()));
        match self {
            Self::Shared(question) | Self::Withdrawn(question) => question.answer(shared, stop, limits),
            Self::Edges(question, violations) => {
                violations.explained(&shared.net, question.answer(shared, stop, limits))
            }
            Self::Own(claim, own) => own.answer(claim, &shared.net, stop, limits),
            Self::Deterministic(..) => Answer::unknown(shared.reason_for_unknown(stop)),
            Self::Waiting(..) => stopped("before its turn came"),
            Self::Signals(_) => stopped("before the prefix with the signals' values was built and searched"),
            Self::Answered(answer, _) => (**answer).clone(),
        }
    }
}
