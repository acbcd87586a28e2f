//! One query on its way to an answer: on the shared schedule, or on one of its own.

use std::borrow::Cow;
use std::rc::Rc;

use super::options::Options;
use super::question::Question;
use super::schedule::Schedule;
use crate::claim::{Answer, Claim, Method, Monitor, Workflow, breaks_order};
use crate::limits::{Limits, Stop};
use crate::method::{PrefixSize, Targets};
use crate::net::Net;

/// `--check reversible` is not bound by the user's choice of methods.
const METHODS_FOR_REVERSIBILITY: [Method; 3] = [Method::Prefix, Method::Invariants, Method::StateSearch];

pub(super) enum Task<'a> {
    Shared(Question<'a>),
    /// Nothing that is still open on the shared schedule can change its answer.
    Withdrawn(Question<'a>),
    /// It needs another net, marking or choice of methods. Its schedule is made at its first turn.
    Own(&'a Claim, Option<Box<OwnSchedule<'a>>>),
    /// Finished, with its memory given back.
    Answered(Box<Answer>, Option<PrefixSize>),
}

pub(super) struct OwnSchedule<'a> {
    schedule: Schedule<'a>,
    question: Question<'a>,
}

impl<'a> Task<'a> {
    pub fn new(claim: &'a Claim, net: &Net, shared: &mut Targets, options: &Options) -> Self {
        match claim {
            Claim::Sound(Workflow { source: Some(_), .. }) => Self::Own(claim, None),
            Claim::Reversible if options.is_restricted() => Self::Own(claim, None),
            _ => Question::ask(claim, net, shared).map_or(Self::Own(claim, None), Self::Shared),
        }
    }

    /// Whether it needs no more turns of its own.
    pub fn is_over(&self) -> bool {
        !matches!(self, Self::Own(..))
    }

    /// What it does after each round of the shared schedule.
    pub fn round(&mut self, net: &'a Net, shared: &mut Targets, options: &Options) -> Result<(), Stop> {
        let limits = &options.unfolding.limits;
        match self {
            Self::Shared(question) if question.withdraw_if_refuted(shared) => *self = Self::Withdrawn(*question),
            Self::Own(claim, own) => {
                let own = own.get_or_insert_with(|| Box::new(OwnSchedule::new(claim, net, options)));
                own.schedule.round(limits)?;
                if own.question.withdraw_if_refuted(&mut own.schedule.targets) || own.schedule.is_over() {
                    *self = Self::Answered(Box::new(own.answer(claim, net, None, limits)), own.schedule.targets.prefix);
                }
            }
            _ => {}
        }
        Ok(())
    }

    pub fn prefix(&self) -> Option<PrefixSize> {
        match self {
            Self::Own(_, own) => own.as_ref()?.schedule.targets.prefix,
            Self::Answered(_, prefix) => *prefix,
            Self::Shared(_) | Self::Withdrawn(_) => None,
        }
    }

    pub fn answer(&self, shared: &Schedule, stop: Option<Stop>, limits: &Limits) -> Answer {
        match self {
            Self::Shared(question) | Self::Withdrawn(question) => question.answer(shared, stop, limits),
            Self::Own(claim, Some(own)) => own.answer(claim, &shared.net, stop, limits),
            Self::Own(_, None) => Answer::unknown(format!(
                "{} before its turn came",
                stop.map(|stop| stop.to_string()).unwrap_or_default()
            )),
            Self::Answered(answer, _) => (**answer).clone(),
        }
    }
}

impl<'a> OwnSchedule<'a> {
    fn new(claim: &'a Claim, net: &'a Net, options: &Options) -> Self {
        let mut schedule = match claim {
            Claim::Precedes(a, b) => {
                let (monitor, monitored) = Monitor::order(net, a, b);
                let mut schedule = Schedule::new(Cow::Owned(monitored), options);
                let question = Question::Goal(schedule.targets.ask_alarm(Rc::new(monitor)), false);
                return Self { schedule, question };
            }
            Claim::Sound(workflow) => Schedule::new(net.starting_at(workflow.source), options),
            _ => Schedule::of(&METHODS_FOR_REVERSIBILITY, Cow::Borrowed(net), options),
        };
        let question =
            Question::ask(claim, &schedule.net, &mut schedule.targets).expect("only an order needs a monitor");
        Self { schedule, question }
    }

    fn answer(&self, claim: &Claim, net: &Net, stop: Option<Stop>, limits: &Limits) -> Answer {
        let mut answer = self.question.answer(&self.schedule, stop, limits);
        match (claim, &self.schedule.targets.monitor) {
            (Claim::Precedes(a, b), Some((monitor, _))) => {
                answer.trace = answer.trace.map(|run| monitor.project(&run));
                if answer.trace.as_ref().is_some_and(|run| net.replay(run).is_err() || !breaks_order(run, a, b)) {
                    return Answer::unknown("the run that was found does not replay".into());
                }
            }
            (Claim::Sound(workflow), _) => answer.source = workflow.source,
            _ => {}
        }
        answer
    }
}
