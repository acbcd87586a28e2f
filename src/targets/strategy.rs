//! What every method offers the schedule, and what the schedule offers a method.

use std::borrow::Cow;

use super::unfolding::Unfolding;
use super::{Ledger, Targets};
use crate::checker::{Goal, Premise};
use crate::claim::{Answer, Claim, Derived, Method, WayBack};
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId};
use crate::prefix;

/// One of the strategies that a method consists of: when it is of use, and how it starts.
#[derive(Clone, Copy)]
pub(crate) struct StrategyEntry {
    /// Whether the strategy has anything to do. Once this is false it stays so, as nothing is asked after the first turn.
    pub is_of_use: fn(&Targets) -> bool,
    pub start: fn(&Net, &Targets, &StrategyContext) -> Box<dyn Strategy>,
    /// Whether the strategy is left out for the textbook prefix, and where another method has handed a claim back.
    pub is_extra: bool,
}

impl StrategyEntry {
    pub const fn new(
        is_of_use: fn(&Targets) -> bool,
        start: fn(&Net, &Targets, &StrategyContext) -> Box<dyn Strategy>,
    ) -> Self {
        Self { is_of_use, start, is_extra: false }
    }
}

/// What a strategy gets from the schedule.
#[derive(Clone)]
pub(crate) struct StrategyContext {
    pub unfolding: prefix::Options,
    /// The methods of the schedule, in their order.
    pub methods: Vec<Method>,
    pub ledger: Ledger,
    pub start_inquiry: fn(&[Method], Derived<'static>, &StrategyContext) -> Box<dyn Inquiry>,
}

impl StrategyContext {
    /// Hands a claim back to the schedule, to be asked of `methods`. They work only when the inquiry is advanced.
    pub fn inquire(&self, methods: &[Method], derived: Derived<'static>) -> Box<dyn Inquiry> {
        (self.start_inquiry)(methods, derived, &Self { ledger: self.ledger.aside(), ..self.clone() })
    }

    /// As [`Self::inquire`], for a claim whose proof is a part of the method's own evidence.
    pub fn inquire_with_evidence(&self, methods: &[Method], derived: Derived<'static>) -> Box<dyn Inquiry> {
        (self.start_inquiry)(methods, derived, self)
    }

    /// As [`Self::inquire_with_evidence`], for the one of these `premises` that is about single markings.
    pub fn inquire_into(&self, methods: &[Method], premises: &[Premise]) -> Option<Box<dyn Inquiry>> {
        premises.iter().find_map(|(subject, goal)| {
            let Goal::Never(formula) = goal else { return None };
            let (net, claim) = (Cow::Owned(subject.net.clone()), Claim::Never(formula.clone()));
            Some(self.inquire_with_evidence(methods, Derived { net, claim, way_back: WayBack::default() }))
        })
    }
}

/// Some methods at work on one derived claim.
pub(crate) trait Inquiry: Send {
    /// Gives them turns until the claim is settled, none of them can do more, or `limits` say stop.
    fn advance(&mut self, limits: &Limits) -> Result<(), Stop>;

    /// Tells the methods that these places are the states of a monitor.
    fn note_monitor_states(&mut self, places: &[PlaceId]);

    /// The answer if there is one, carried back to the `net` that the claim came from.
    fn answer_so_far(&self, net: &Net) -> Option<Answer>;
}

/// A method can do no more. The text says why, as it reads after the method's name.
pub(crate) struct Finished(pub String);

impl Finished {
    pub fn because(reason: &str) -> Result<Self, Stop> {
        Ok(Self(reason.to_owned()))
    }

    pub fn settled() -> Result<Self, Stop> {
        Self::because("settled all that it could")
    }
}

/// A method at work on one net.
pub(crate) trait Strategy: Send {
    /// Works on the open targets until it is finished, none is left, or `limits` say stop. If it waits for what another
    /// method may show, it ends its turn early.
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop>;

    /// Whether to go on for this method's sake alone. One that only hunts for witnesses never ends by itself.
    fn is_worth_waiting_for(&self) -> bool {
        true
    }

    /// Whether it has a proof that lacked something, which the other methods have now shown.
    fn can_now_conclude(&self, _: &Targets) -> bool {
        false
    }

    /// Whether it is at work on the kind of net that it is made for. It then has the greater of its two weights.
    fn is_favoured(&self, _: &Net, _: &Targets) -> bool {
        false
    }

    /// The prefix that it has built so far, if it builds one.
    fn into_unfolding(self: Box<Self>) -> Option<Unfolding> {
        None
    }
}
