//! Schedules for what a method hands back: a smaller net from reduction, or a goal from a ranking.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::Schedule;
use crate::check::options::Options;
use crate::claim::{Formula, Method};
use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::method::{
    Finished, GoalId, HomeCondition, Rankings, Recurrence, ReducedTarget, Status, Strategy, Target, Targets, WaysHome,
};
use crate::net::Net;

const METHODS_ON_REDUCED_NETS: [Method; 4] =
    [Method::Prefix, Method::GuidedSearch, Method::StateSearch, Method::RandomRun];
/// Transitions get a reduced net only while fewer than this are in work.
const REDUCTIONS_FOR_TRANSITIONS: usize = 4;
/// An exact prefix or a state search that could exclude the goal settles the claim itself.
const METHODS_ON_HOME_CONDITIONS: [Method; 3] = [Method::FoldedPrefix, Method::RandomRun, Method::Invariants];
/// The first finds near markings and so short sequences, which serve the most markings.
const METHODS_ON_WAYS_HOME: [Method; 5] =
    [Method::GuidedSearch, Method::StateEquation, Method::Coverability, Method::Invariants, Method::RandomRun];

/// A schedule for one goal.
struct Nested {
    schedule: Schedule<'static>,
    goal: GoalId,
}

impl Nested {
    fn new(methods: &[Method], net: Net, goal: &Formula, options: &Options) -> Self {
        let mut schedule = Schedule::without_head_start(methods, Cow::Owned(net), options);
        Self { goal: schedule.targets.ask(goal), schedule }
    }

    fn status(&self) -> &Status {
        self.schedule.targets.status(self.goal)
    }
}

/// A schedule for each smaller net that reduction hands back. They share one turn of the outer schedule.
pub(super) struct ReducedSchedules {
    options: Options,
    queue: VecDeque<(ReducedTarget, Nested)>,
    tried: Set<Target>,
}

impl ReducedSchedules {
    pub fn new(options: &Options) -> Self {
        Self { options: options.clone(), queue: VecDeque::new(), tried: Set::default() }
    }
}

impl Strategy for ReducedSchedules {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        loop {
            limits.check()?;
            self.queue.retain(|(reduced, ..)| targets.is_open(reduced.target));
            let has_room = |target: &Target| target.is_goal() || self.queue.len() < REDUCTIONS_FOR_TRANSITIONS;
            let fresh = targets.open_targets().find(|target| !self.tried.contains(target)).filter(has_room);
            if let Some(target) = fresh {
                if let Some(reduced) = ReducedTarget::new(net, targets, target, limits)? {
                    let nested =
                        Nested::new(&METHODS_ON_REDUCED_NETS, reduced.net().clone(), &reduced.goal, &self.options);
                    self.queue.push_front((reduced, nested));
                }
                self.tried.insert(target);
            }
            let Some((reduced, mut nested)) = self.queue.pop_front() else {
                if fresh.is_some() {
                    continue;
                }
                return Finished::because("could not shrink the net enough");
            };
            let round = nested.schedule.round(limits);
            reduced.carry_back(nested.status(), net, targets);
            if !nested.schedule.is_over() {
                self.queue.push_back((reduced, nested));
            }
            round?;
        }
    }
}

/// The rankings, and a schedule for each goal that one leaves to be excluded.
pub(super) struct RankingSchedules {
    options: Options,
    rankings: Rankings,
    queue: VecDeque<(HomeCondition, Nested)>,
}

impl RankingSchedules {
    pub fn new(net: &Net, targets: &Targets, options: &Options) -> Self {
        Self { options: options.clone(), rankings: Rankings::new(net, targets), queue: VecDeque::new() }
    }
}

impl Strategy for RankingSchedules {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        while !self.rankings.is_finished() {
            if let Some(condition) = self.rankings.next(net, targets, limits)? {
                let nested = Nested::new(&METHODS_ON_HOME_CONDITIONS, net.clone(), &condition.goal, &self.options);
                self.queue.push_back((condition, nested));
            }
        }
        while let Some((condition, mut nested)) = self.queue.pop_front() {
            if !targets.is_recurrence_open(condition.claim) {
                continue;
            }
            let round = nested.schedule.round(limits);
            if let Status::Excluded(evidence) = nested.status() {
                targets.prove(condition.claim, condition.evidence(evidence));
            }
            if !nested.schedule.is_over() {
                self.queue.push_back((condition, nested));
            }
            round?;
        }
        Finished::because("found no ranking that settles it")
    }
}

/// For each home claim, the search for its ways home, and a schedule for the question that it has in hand.
pub(super) struct WaysHomeSchedules {
    options: Options,
    queue: VecDeque<(WaysHome, Option<Nested>)>,
}

impl WaysHomeSchedules {
    pub fn new(net: &Net, targets: &Targets, options: &Options) -> Self {
        let mut queue = VecDeque::new();
        for (id, claim) in targets.open_recurrences() {
            if let Recurrence::Home(home) = &*claim {
                queue.push_back((WaysHome::new(net, id, home), None));
            }
        }
        Self { options: options.clone(), queue }
    }
}

impl Strategy for WaysHomeSchedules {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        loop {
            limits.check()?;
            self.queue.retain(|(ways, _)| targets.is_recurrence_open(ways.claim()));
            let Some((mut ways, nested)) = self.queue.pop_front() else {
                return Finished::because("found no ranking that settles it");
            };
            let ask = |(asked, goal)| Nested::new(&METHODS_ON_WAYS_HOME, asked, &goal, &self.options);
            let Some(mut nested) = nested.or_else(|| ways.question(net).map(ask)) else { continue };
            let round = nested.schedule.round(limits);
            if !nested.schedule.is_over() {
                self.queue.push_back((ways, Some(nested)));
            } else if ways.take(net, nested.status(), targets, &limits.without_turn()) {
                self.queue.push_back((ways, None));
            }
            round?;
        }
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.queue.iter().any(|(ways, _)| ways.is_promising())
    }
}
