//! Schedules for what a method hands back: a smaller net from reduction, or a goal from a ranking.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::Schedule;
use crate::check::options::Options;
use crate::claim::Method;
use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::method::{Finished, GoalId, HomeCondition, Rankings, ReducedTarget, Status, Strategy, Target, Targets};
use crate::net::Net;

const METHODS_ON_REDUCED_NETS: [Method; 4] =
    [Method::Prefix, Method::GuidedSearch, Method::StateSearch, Method::RandomRun];
/// Transitions get a reduced net only while fewer than this are in work.
const REDUCTIONS_FOR_TRANSITIONS: usize = 4;
/// An exact prefix or a state search that could exclude the goal settles the claim itself.
const METHODS_ON_HOME_CONDITIONS: [Method; 3] = [Method::FoldedPrefix, Method::RandomRun, Method::Invariants];

/// A schedule for each smaller net that reduction hands back. They share one turn of the outer schedule.
pub(super) struct ReducedSchedules {
    options: Options,
    queue: VecDeque<(ReducedTarget, Schedule<'static>, GoalId)>,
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
                    let mut schedule = Schedule::without_head_start(
                        &METHODS_ON_REDUCED_NETS,
                        Cow::Owned(reduced.net().clone()),
                        &self.options,
                    );
                    let goal = schedule.targets.ask(&reduced.goal);
                    self.queue.push_front((reduced, schedule, goal));
                }
                self.tried.insert(target);
            }
            let Some((reduced, mut schedule, goal)) = self.queue.pop_front() else {
                if fresh.is_some() {
                    continue;
                }
                return Finished::because("could not shrink the net enough");
            };
            let round = schedule.round(limits);
            reduced.carry_back(schedule.targets.status(goal), net, targets);
            if !schedule.is_over() {
                self.queue.push_back((reduced, schedule, goal));
            }
            round?;
        }
    }
}

/// The rankings, and a schedule for each goal that one leaves to be excluded.
pub(super) struct RankingSchedules {
    options: Options,
    rankings: Rankings,
    queue: VecDeque<(HomeCondition, Schedule<'static>, GoalId)>,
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
                let mut schedule =
                    Schedule::without_head_start(&METHODS_ON_HOME_CONDITIONS, Cow::Owned(net.clone()), &self.options);
                let goal = schedule.targets.ask(&condition.goal);
                self.queue.push_back((condition, schedule, goal));
            }
        }
        while let Some((condition, mut schedule, goal)) = self.queue.pop_front() {
            if !targets.is_recurrence_open(condition.claim) {
                continue;
            }
            let round = schedule.round(limits);
            if let Status::Excluded(evidence) = schedule.targets.status(goal) {
                targets.prove(condition.claim, condition.evidence(evidence));
            }
            if !schedule.is_over() {
                self.queue.push_back((condition, schedule, goal));
            }
            round?;
        }
        Finished::because("found no ranking that settles it")
    }
}
