//! One query on its way to an answer: on the shared schedule, on one of its own, or on the coded prefix.

use super::options::Options;
use super::own_schedule::OwnSchedule;
use super::question::Question;
use super::schedule::Schedule;
use super::signals::{Outcome, SignalTask};
use crate::claim::{Answer, Claim, Method, SignalProperty, Workflow};
use crate::limits::{Limits, Stop};
use crate::method::{GoalId, PrefixSize, Status, Targets};
use crate::net::Net;
use crate::stg::{CodedUnfolding, Violations, nondeterminism};

pub(super) enum Task<'a> {
    Shared(Question),
    /// Nothing that is still open on the shared schedule can change its answer.
    Withdrawn(Question),
    /// The goal of these violations is on the shared schedule.
    Edges(Question, Violations),
    /// It holds if this goal of the shared schedule is excluded, and else needs a schedule of its own.
    Deterministic(&'a Claim, GoalId),
    /// It needs another net, marking or choice of methods. Its schedule is made at its first turn.
    Own(&'a Claim, Option<Box<OwnSchedule<'a>>>),
    Signals(Box<SignalTask<'a>>),
    /// Finished, with its memory given back.
    Answered(Box<Answer>, Option<PrefixSize>),
}

impl<'a> Task<'a> {
    pub fn new(claim: &'a Claim, net: &Net, shared: &mut Targets, options: &Options) -> Self {
        use SignalProperty::{DiInterface, InputProperness, OutputDeterminacy, OutputPersistency, SelfTriggering};

        match claim {
            Claim::Sound(Workflow { source: Some(_), .. }) => Self::Own(claim, None),
            Claim::Signals(OutputDeterminacy) => match nondeterminism(net) {
                Some(formula) => Self::Deterministic(claim, shared.ask(&formula)),
                None => Self::Own(claim, None),
            },
            Claim::Reversible if options.is_restricted() => Self::Own(claim, None),
            Claim::Signals(property @ (OutputPersistency | InputProperness | SelfTriggering | DiInterface)) => {
                match Violations::of(net, *property) {
                    Ok(violations) => Self::Edges(Question::Goal(shared.ask(&violations.formula()), false), violations),
                    Err(reason) => Self::Answered(Box::new(Answer::unknown(reason)), None),
                }
            }
            Claim::Signals(SignalProperty::MutexProtocol) if net.signals().mutexes.is_empty() => {
                Self::Answered(Box::new(Answer::settled(true, &Method::Prefix.by("the STG has no mutex"), None)), None)
            }
            _ if claim.needs_codes(net) => Self::Signals(Box::new(SignalTask::new(claim))),
            _ => Question::ask(claim, net, shared).map_or(Self::Own(claim, None), Self::Shared),
        }
    }

    /// Whether it needs no more turns of its own.
    pub fn is_over(&self) -> bool {
        !matches!(self, Self::Deterministic(..) | Self::Own(..) | Self::Signals(_))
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
                Status::Open | Status::Reached(..) => *self = Self::Own(claim, None),
            },
            (Self::Own(claim, own @ None), _) => match OwnSchedule::new(claim, net, options) {
                Ok(schedule) => {
                    *own = Some(Box::new(schedule));
                    self.round(net, shared, None, options)?;
                }
                Err(reason) => *self = Self::Answered(Box::new(Answer::unknown(reason)), None),
            },
            (Self::Own(claim, Some(own)), _) => {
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
                    *self = Self::Own(claim, Some(Box::new(OwnSchedule::on_coded_net(claim, net, &initial, options))));
                }
            },
            _ => {}
        }
        Ok(())
    }

    pub fn prefix(&self) -> Option<PrefixSize> {
        match self {
            Self::Own(_, own) => own.as_ref()?.prefix(),
            Self::Answered(_, prefix) => *prefix,
            Self::Shared(_) | Self::Withdrawn(_) | Self::Edges(..) | Self::Deterministic(..) | Self::Signals(_) => None,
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
            Self::Own(claim, Some(own)) => own.answer(claim, &shared.net, stop, limits),
            Self::Deterministic(..) => Answer::unknown(shared.reason_for_unknown(stop)),
            Self::Own(_, None) => stopped("before its turn came"),
            Self::Signals(_) => stopped("before the prefix with the signals' values was built and searched"),
            Self::Answered(answer, _) => (**answer).clone(),
        }
    }
}
