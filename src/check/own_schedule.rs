//! A schedule for one claim alone, on a net made for it, and the way back to the user's net.

use std::borrow::Cow;
use std::sync::Arc;

use super::options::Options;
use super::question::Question;
use super::schedule::Schedule;
use crate::claim::{Answer, Claim, Method, Monitor, Undecided, breaks_order};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::PrefixSize;
use crate::net::{Net, SignalId, TransitionId};
use crate::stg::{CodedNet, Product};

/// `--check reversible` is not bound by the user's choice of methods.
const METHODS_FOR_REVERSIBILITY: [Method; 4] =
    [Method::Prefix, Method::Ranking, Method::Invariants, Method::StateSearch];

pub(super) struct OwnSchedule<'a> {
    schedule: Schedule<'a>,
    question: Question,
    derivation: Derivation,
}

/// How the schedule's net comes from the user's.
enum Derivation {
    SameTransitions,
    Monitored(Arc<Monitor>),
    /// With the user's transition for each.
    Coded(IdVec<TransitionId, TransitionId>),
    Product(Product),
}

impl<'a> OwnSchedule<'a> {
    /// `limits` are those for making its net.
    pub fn new(claim: &'a Claim, net: &'a Net, options: &Options, limits: &Limits) -> Result<Self, Undecided> {
        let mut schedule = match claim {
            Claim::Precedes(a, b) => {
                let (monitor, monitored) = Monitor::order(net, a, b);
                let monitor = Arc::new(monitor);
                let mut schedule = Schedule::new(Cow::Owned(monitored), options);
                let question = Question::Goal(schedule.targets.ask_alarm(Arc::clone(&monitor)), false);
                return Ok(Self { schedule, question, derivation: Derivation::Monitored(monitor) });
            }
            Claim::Signals(_) => {
                let (product, paired) = Product::new(net, limits)?;
                let mut schedule = Schedule::new(Cow::Owned(paired), options);
                let question = Question::Goal(schedule.targets.ask(&product.goal), false);
                return Ok(Self { schedule, question, derivation: Derivation::Product(product) });
            }
            Claim::Sound(workflow) => Schedule::new(net.starting_at(workflow.source), options),
            _ => Schedule::of(&METHODS_FOR_REVERSIBILITY, Cow::Borrowed(net), options),
        };
        let question = Question::ask(claim, &schedule.net, &mut schedule.targets).expect("it needs no other net");
        Ok(Self { schedule, question, derivation: Derivation::SameTransitions })
    }

    /// For a home marking or a proper end that names signals.
    pub fn on_coded_net(claim: &Claim, stg: &Net, initial: &IdVec<SignalId, bool>, options: &Options) -> Self {
        let coded = CodedNet::new(stg, initial);
        let mut schedule = Schedule::new(Cow::Owned(coded.net.clone()), options);
        let restated = coded.restated(stg, claim).expect("the coded prefix answers the other claims");
        let question = Question::ask(&restated, &coded.net, &mut schedule.targets).expect("it needs no other net");
        Self { schedule, question, derivation: Derivation::Coded(coded.origins) }
    }

    pub fn round(&mut self, limits: &Limits) -> Result<(), Stop> {
        self.schedule.round(limits)?;
        self.question.withdraw_if_refuted(&mut self.schedule.targets);
        Ok(())
    }

    pub fn is_over(&self) -> bool {
        self.schedule.is_over()
    }

    pub fn prefix(&self) -> Option<PrefixSize> {
        self.schedule.targets.prefix
    }

    pub fn answer(&self, claim: &Claim, net: &Net, stop: Option<Stop>, limits: &Limits) -> Answer {
        let mut answer = self.question.answer(&self.schedule, stop, limits);
        match (claim, &self.derivation) {
            (Claim::Precedes(a, b), Derivation::Monitored(monitor)) => {
                answer.trace = answer.trace.map(|run| monitor.project(&run));
                if answer.trace.as_ref().is_some_and(|run| net.replay(run).is_err() || !breaks_order(run, a, b)) {
                    return Answer::unconfirmed();
                }
            }
            (_, Derivation::Coded(origins)) => {
                for step in answer.trace.iter_mut().chain(&mut answer.cycle).flatten() {
                    *step = origins[*step];
                }
                let whole: Vec<_> = answer.trace.iter().chain(&answer.cycle).flatten().copied().collect();
                if net.replay(&whole).is_err() {
                    return Answer::unconfirmed();
                }
            }
            (_, Derivation::Product(product)) => return product.explained(net, answer),
            (Claim::Sound(workflow), _) => answer.source = workflow.source,
            _ => {}
        }
        answer
    }
}
