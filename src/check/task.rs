//! One query on its way to an answer: on the shared schedule, on one of its own, or on the coded prefix.

use std::borrow::Cow;

use super::options::Options;
use super::own_schedule::OwnSchedule;
use super::posed::Posed;
use super::schedule::Schedule;
use super::signals::{SignalProgress, SignalTask};
use crate::claim::{Answer, Claim, Derived, Monitor, SignalProperty, Undecided, WayBack, Workflow};
use crate::limits::{Limits, Stop};
use crate::method::{FOR_REVERSIBILITY, TEXTBOOK};
use crate::net::Net;
use crate::setting::TIMEOUT;
use crate::stg::{CodedNet, CodedUnfolding, about_edges, nondeterminism};
use crate::targets::{GoalId, Inquiry, PrefixSize, Status, Targets};

pub(super) struct Task<'a> {
    claim: &'a Claim,
    pub stage: Stage<'a>,
}

pub(super) enum Stage<'a> {
    Shared(Posed, WayBack),
    /// The claim holds if this goal of the shared schedule is excluded, and else needs a derived net.
    Deterministic(GoalId),
    /// The claim needs a derived net, which is made in the task's first turn.
    Deriving,
    Own(Box<OwnSchedule<'a>>),
    Signals(Box<SignalTask<'a>>),
    /// Finished, with its memory given back.
    Answered(Box<Answer>, Option<PrefixSize>),
}

impl Stage<'_> {
    fn answered(answer: Answer) -> Self {
        Self::Answered(Box::new(answer), None)
    }

    fn unknown(reason: String) -> Self {
        Self::answered(Answer::unknown(reason))
    }

    /// The stage of a claim whose net or formula could not be made within [`half_of`] the `limits`.
    fn underived(undecided: Undecided, limits: &Limits) -> Self {
        Self::unknown(match undecided {
            Undecided::Because(reason) => reason,
            Undecided::Stopped(Stop::Timeout(_)) if limits.check_while_waiting().is_ok() => {
                format!("its share of {TIMEOUT} ran out")
            }
            Undecided::Stopped(stop) => {
                format!("{} before its turn came", limits.check_while_waiting().err().unwrap_or(stop))
            }
        })
    }
}

/// Deriving a claim cannot be broken off and resumed. The other claims wait for it, so it leaves them half the time.
fn half_of(limits: &Limits) -> Limits {
    limits.without_turn().with_part_of_timeout(2)
}

impl<'a> Task<'a> {
    pub fn new(claim: &'a Claim, net: &Net, shared: &mut Targets, options: &Options) -> Self {
        use SignalProperty::{DiInterface, InputProperness, OutputDeterminacy, OutputPersistency, SelfTriggering};

        let mut ask = |claim: &Claim, way_back| match Posed::ask(claim, net, shared) {
            Some(question) => Stage::Shared(question, way_back),
            None => Stage::Deriving,
        };
        let stage = match claim {
            Claim::Sound(Workflow { source: Some(_), .. }) => Stage::Deriving,
            Claim::Reversible if options.is_restricted() => Stage::Deriving,
            Claim::Signals(OutputDeterminacy) => match nondeterminism(net) {
                Some(formula) => Stage::Deterministic(shared.ask(&formula)),
                None => Stage::Deriving,
            },
            Claim::Signals(property @ (OutputPersistency | InputProperness | SelfTriggering | DiInterface)) => {
                let limits = &options.unfolding.limits;
                match about_edges(net, *property, &half_of(limits)) {
                    Ok(on_same_net) => ask(&on_same_net.claim, on_same_net.way_back),
                    Err(undecided) => Stage::underived(undecided, limits),
                }
            }
            Claim::Signals(SignalProperty::MutexProtocol) if net.signals().mutexes.is_empty() => {
                Stage::answered(Answer::settled(true, &TEXTBOOK.by("the STG has no mutex"), None))
            }
            _ if claim.needs_codes(net) => Stage::Signals(Box::new(SignalTask::new(claim))),
            _ => ask(claim, WayBack::default()),
        };
        Self { claim, stage }
    }

    /// Makes the claim's derived net within `limits`, and a schedule for it.
    fn own_schedule(&self, net: &'a Net, options: &Options, limits: &Limits) -> Result<OwnSchedule<'a>, Undecided> {
        let as_it_is = |net, way_back| Derived { net, claim: self.claim.clone(), way_back };
        Ok(match self.claim {
            Claim::Precedes(a, b) => {
                let (monitor, derived) = Monitor::order(net, a, b);
                let mut own = OwnSchedule::new(derived, options);
                own.schedule.targets.watch(monitor);
                own
            }
            Claim::Signals(property) => OwnSchedule::new(about_edges(net, *property, limits)?, options),
            &Claim::Sound(Workflow { source, .. }) => {
                let way_back = WayBack::default().explained(move |_, answer| Answer { source, ..answer });
                OwnSchedule::new(as_it_is(net.starting_at(source), way_back), options)
            }
            _ => OwnSchedule::of(&FOR_REVERSIBILITY, as_it_is(Cow::Borrowed(net), WayBack::default()), options),
        })
    }

    pub fn finish(&mut self, shared: &Schedule, stop: Option<Stop>, limits: &Limits) {
        self.stage = Stage::Answered(Box::new(self.answer(shared, stop, limits)), self.prefix());
    }

    /// Whether it needs no more turns of its own.
    pub fn is_over(&self) -> bool {
        matches!(self.stage, Stage::Shared(..) | Stage::Answered(..))
    }

    /// Succeeds once it needs no more turns of its own. There is a coded prefix if it needs one.
    pub fn turn(
        &mut self,
        net: &'a Net,
        shared: &Schedule,
        mut coded: Option<&mut CodedUnfolding>,
        (options, limits): (&Options, &Limits),
    ) -> Result<(), Stop> {
        while !self.is_over() {
            match (&mut self.stage, coded.as_deref_mut()) {
                (Stage::Deterministic(goal), _) => match shared.targets.status(*goal) {
                    Status::Open if !shared.is_over() => return Err(Stop::Turn),
                    Status::Excluded(evidence) => {
                        let how = format!("no two like edges are ever enabled together: {}", evidence.how);
                        self.stage = Stage::answered(Answer::settled(true, &evidence.method.by(how), None));
                    }
                    Status::Open | Status::Reached(..) => self.stage = Stage::Deriving,
                },
                (Stage::Deriving, _) => {
                    self.stage = match self.own_schedule(net, options, &half_of(limits)) {
                        Ok(own) => Stage::Own(Box::new(own)),
                        Err(undecided) => Stage::underived(undecided, limits),
                    }
                }
                (Stage::Own(own), _) => {
                    own.advance(limits)?;
                    self.finish(shared, None, &options.unfolding.limits);
                }
                (Stage::Signals(task), Some(coded)) => match task.turn(net, coded, limits)? {
                    SignalProgress::Answered(answer) => self.stage = Stage::Answered(answer, None),
                    SignalProgress::Coded(initial) => {
                        let derived = CodedNet::new(net, &initial).restated(net, self.claim);
                        let derived = derived.expect("the coded prefix answers the other claims");
                        self.stage = Stage::Own(Box::new(OwnSchedule::new(derived, options)));
                    }
                },
                (Stage::Signals(_), None) | (Stage::Shared(..) | Stage::Answered(..), _) => break,
            }
        }
        Ok(())
    }

    pub fn prefix(&self) -> Option<PrefixSize> {
        match &self.stage {
            Stage::Own(own) => own.schedule.targets.prefix,
            Stage::Answered(_, prefix) => *prefix,
            _ => None,
        }
    }

    pub fn answer(&self, shared: &Schedule, stop: Option<Stop>, limits: &Limits) -> Answer {
        let stopped =
            |when| Answer::unknown(format!("{} {when}", stop.map(|stop| stop.to_string()).unwrap_or_default()));
        match &self.stage {
            Stage::Shared(question, way_back) => way_back.answer(&shared.net, question.answer(shared, stop, limits)),
            Stage::Own(own) => own.answer(&shared.net, stop, limits),
            Stage::Deterministic(_) => Answer::unknown(shared.reason_for_unknown(stop)),
            Stage::Deriving => stopped("before its turn came"),
            Stage::Signals(_) => stopped("before the prefix with the signals' values was built and searched"),
            Stage::Answered(answer, _) => (**answer).clone(),
        }
    }
}
