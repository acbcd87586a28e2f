//! One strategy's place in the schedule: how far it is, and what weight it has.

use std::time::Instant;

use crate::check::effort::{Effort, Efforts};
use crate::claim::Method;
use crate::id::id_type;
use crate::limits::{Limits, Stop, Work};
use crate::method::Allotment;
use crate::net::Net;
use crate::targets::{Finished, Strategy, StrategyContext, StrategyEntry, Targets, Unfolding};

/// A turn in which a strategy settles something counts so many times less.
const BONUS_FOR_SETTLING: usize = 3;

id_type!(pub(super) SlotId);

enum State {
    Waiting,
    Working(Box<dyn Strategy>),
    Finished(String),
    /// Nothing that it could settle is open.
    Unneeded,
}

pub(super) struct Slot {
    pub method: Method,
    pub step: StrategyEntry,
    terms: Allotment,
    state: State,
    /// The prefix that it had built when it ended, if that is wanted.
    kept: Option<Unfolding>,
}

/// What all the turns of a schedule have in common.
pub(super) struct Scene<'a> {
    pub net: &'a Net,
    pub setting: &'a StrategyContext,
    pub keeps_prefixes: bool,
    pub efforts: Option<&'a Efforts>,
}

impl Slot {
    pub fn new(method: Method, step: StrategyEntry, terms: Allotment) -> Self {
        Self { method, step, terms, state: State::Waiting, kept: None }
    }

    pub fn has_work(&self, targets: &Targets) -> bool {
        matches!(self.state, State::Waiting | State::Working(_)) && (self.step.is_of_use)(targets)
    }

    pub fn is_worth_waiting_for(&self, targets: &Targets) -> bool {
        let State::Working(strategy) = &self.state else { return self.has_work(targets) };
        self.has_work(targets) && (strategy.is_worth_waiting_for() || strategy.can_now_conclude(targets))
    }

    /// Succeeds once the strategy has ended. Also gives the weight that the turn has.
    pub fn turn(&mut self, scene: &Scene, targets: &mut Targets, limits: &Limits) -> (Result<(), Stop>, usize) {
        let (began, start, open) = (Instant::now(), Work::done(), targets.open_count());
        if !self.has_work(targets) {
            self.end(State::Unneeded, scene.keeps_prefixes);
        } else if matches!(self.state, State::Waiting) {
            self.state = State::Working((self.step.start)(scene.net, targets, scene.setting));
        }
        let State::Working(strategy) = &mut self.state else { return (Ok(()), 1) };
        let outcome = strategy.turn(scene.net, targets, limits);
        let is_favoured = strategy.is_favoured(scene.net, targets);
        let weight = if is_favoured { self.terms.favoured_weight } else { self.terms.weight };
        let settled = open.saturating_sub(targets.open_count());
        if let Some(efforts) = scene.efforts {
            efforts.add(
                self.method,
                self.terms.name,
                Effort { work: Work::done() - start, time: began.elapsed(), settled },
            );
        }
        let outcome = outcome.map(|Finished(reason)| self.end(State::Finished(reason), scene.keeps_prefixes));
        (outcome, if settled > 0 { BONUS_FOR_SETTLING * weight } else { weight })
    }

    /// The name of the slot's method and what came of it, if the method has been tried.
    pub fn account(&self) -> Option<String> {
        match &self.state {
            State::Working(_) => Some(self.method.name()),
            State::Finished(reason) => Some(format!("{} ({reason})", self.method.name())),
            State::Waiting | State::Unneeded => None,
        }
    }

    /// Drops the strategy after a turn that does not count.
    pub fn discard(&mut self) {
        (self.state, self.kept) = (State::Unneeded, None);
    }

    pub fn into_unfolding(mut self) -> Option<Unfolding> {
        self.end(State::Unneeded, true);
        self.kept
    }

    fn end(&mut self, state: State, keeps_prefix: bool) {
        if let State::Working(strategy) = std::mem::replace(&mut self.state, state)
            && keeps_prefix
        {
            self.kept = strategy.into_unfolding();
        }
    }
}
