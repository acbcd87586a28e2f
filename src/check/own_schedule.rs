//! A schedule for one derived claim alone.

use super::options::Options;
use super::posed::Posed;
use super::schedule::Schedule;
use crate::claim::{Answer, Derived, Method, WayBack};
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId};
use crate::targets::{Inquiry, StrategyContext};

pub(super) struct OwnSchedule<'a> {
    pub schedule: Schedule<'a>,
    question: Posed,
    way_back: WayBack,
}

impl<'a> OwnSchedule<'a> {
    /// A schedule for a derived net, with the methods that `options` allow.
    pub fn new(derived: Derived<'a>, options: &Options) -> Self {
        Self::of(&options.methods_for(&derived.net), derived, options)
    }

    pub fn of(methods: &[Method], derived: Derived<'a>, options: &Options) -> Self {
        let mut schedule = Schedule::new(methods, derived.net, options, setting(options));
        let question = Posed::ask(&derived.claim, &schedule.net, &mut schedule.targets);
        Self { schedule, question: question.expect("a derived claim needs no other net"), way_back: derived.way_back }
    }

    /// The final answer on `net`, from which the schedule's net is derived.
    pub fn answer(&self, net: &Net, stop: Option<Stop>, limits: &Limits) -> Answer {
        self.way_back.answer(net, self.question.answer(&self.schedule, stop, limits))
    }
}

impl Inquiry for OwnSchedule<'_> {
    fn advance(&mut self, limits: &Limits) -> Result<(), Stop> {
        self.schedule.advance(limits, |targets| self.question.withdraw_if_refuted(targets))
    }

    fn note_monitor_states(&mut self, places: &[PlaceId]) {
        self.schedule.targets.monitor_states = places.to_vec();
    }

    fn answer_so_far(&self, net: &Net) -> Option<Answer> {
        Some(self.way_back.answer(net, self.question.answer_so_far(&self.schedule.net, &self.schedule.targets)?))
    }
}

pub(super) fn setting(options: &Options) -> StrategyContext {
    StrategyContext {
        unfolding: options.unfolding.clone(),
        methods: Vec::new(),
        ledger: options.ledger.clone(),
        start_inquiry: inquire,
    }
}

/// The schedule for a claim that a method hands back.
fn inquire(methods: &[Method], derived: Derived<'static>, setting: &StrategyContext) -> Box<dyn Inquiry> {
    let StrategyContext { unfolding, ledger, .. } = setting.clone();
    Box::new(OwnSchedule::of(methods, derived, &Options { unfolding, ledger, is_nested: true, ..Options::default() }))
}
