//! One strategy's place in the schedule: how far it is, and how long its next turn will be.

use std::time::Duration;

use crate::claim::Method;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::target::{Finished, Setting, Step, Strategy, Targets, Unfolding};

/// A strategy that settled something in its last turn gets so many at once.
const WEIGHT_WHILE_SETTLING: u32 = 3;

enum State {
    Waiting,
    Working(Box<dyn Strategy>),
    Finished(String),
    /// Nothing that it could settle is open.
    Unneeded,
}

pub(super) struct Slot {
    pub method: Method,
    pub step: Step,
    state: State,
    pub is_settling: bool,

    /// Whether the prefix that it builds is wanted after it has ended, and that prefix.
    pub keeps_prefix: bool,
    kept: Option<Unfolding>,
}

impl Slot {
    pub fn new(method: Method, step: Step) -> Self {
        Self { method, step, state: State::Waiting, is_settling: false, keeps_prefix: false, kept: None }
    }

    pub fn has_work(&self, targets: &Targets) -> bool {
        matches!(self.state, State::Waiting | State::Working(_)) && (self.step.is_of_use)(targets)
    }

    pub fn is_worth_waiting_for(&self, targets: &Targets) -> bool {
        let State::Working(strategy) = &self.state else { return self.has_work(targets) };
        self.has_work(targets) && (strategy.is_worth_waiting_for() || strategy.can_now_conclude(targets))
    }

    /// Starts the strategy, or ends it if it is not needed. Gives the length of its turn if others' are `unit` long.
    pub fn prepare(&mut self, net: &Net, targets: &Targets, unit: Duration, setting: &Setting) -> Option<Duration> {
        if !(self.step.is_of_use)(targets) {
            self.end(State::Unneeded);
        } else if matches!(self.state, State::Waiting) {
            self.state = State::Working((self.step.start)(net, targets, setting));
        }
        let State::Working(strategy) = &self.state else { return None };
        let weight = strategy.weight(net).max(if self.is_settling { WEIGHT_WHILE_SETTLING } else { 1 });
        Some(unit.saturating_mul(weight))
    }

    pub fn has_small_prefix(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> bool {
        let State::Working(strategy) = &mut self.state else { return false };
        strategy.has_small_prefix(net, targets, limits)
    }

    /// Fails only at a stop for good.
    pub fn turn(&mut self, net: &Net, targets: &mut Targets, length: Duration, limits: &Limits) -> Result<(), Stop> {
        let State::Working(strategy) = &mut self.state else { return Ok(()) };
        let open = targets.open_count();
        let outcome = strategy.turn(net, targets, &limits.turn(length));
        self.is_settling = targets.open_count() < open;

        match outcome {
            Ok(Finished(reason)) => self.end(State::Finished(reason)),
            Err(Stop::Turn) => {}
            Err(stop) => return Err(stop),
        }
        Ok(())
    }

    /// Its method and what came of it, if it has been tried.
    pub fn account(&self) -> Option<String> {
        match &self.state {
            State::Working(_) => Some(self.method.name()),
            State::Finished(reason) => Some(format!("{} ({reason})", self.method.name())),
            State::Waiting | State::Unneeded => None,
        }
    }

    pub fn into_unfolding(mut self) -> Option<Unfolding> {
        self.end(State::Unneeded);
        self.kept
    }

    fn end(&mut self, state: State) {
        if let State::Working(strategy) = std::mem::replace(&mut self.state, state)
            && self.keeps_prefix
        {
            self.kept = strategy.into_unfolding();
        }
    }
}
