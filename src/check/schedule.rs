//! The one schedule: the methods take turns of equal length, which double from round to round.
//!
//! The first method, an unfolding, starts with a long turn, so small nets go straight to their prefix.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::time::Duration;

use super::options::Options;
use crate::claim::Method;
use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::method::{
    DirectedRuns, ExactPrefix, Finished, FoldedPrefix, GoalId, Invariants, RandomRuns, ReducedTarget, StateSearch,
    Strategy, Target, Targets, Unfolding,
};
use crate::net::Net;
use crate::words::{counted, listed};

const FIRST_TURN: Duration = Duration::from_millis(10);
const HEAD_START: Duration = Duration::from_millis(400);
/// More head start for a net that was made to be unfolded: one with variables, or a pinned BNN.
const HEAD_START_PER_ARC: Duration = Duration::from_micros(100);

/// Transitions get a reduced net only while fewer than this are in work.
const REDUCTIONS_FOR_TRANSITIONS: usize = 4;

enum Slot {
    Waiting,
    Working(Box<dyn Strategy>),
    Finished(String),
}

impl Slot {
    fn into_unfolding(self) -> Option<Unfolding> {
        match self {
            Self::Working(strategy) => strategy.into_unfolding(),
            Self::Waiting | Self::Finished(_) => None,
        }
    }
}

pub(super) struct Schedule<'a> {
    pub net: Cow<'a, Net>,
    pub targets: Targets,
    options: Options,
    slots: Vec<(Method, Slot)>,
    next: usize,
    turn: Duration,
    head_start: Option<Duration>,
    /// The prefixes of the methods that have finished, if they are wanted.
    kept: Option<Vec<Unfolding>>,
}

impl<'a> Schedule<'a> {
    pub fn new(net: Cow<'a, Net>, options: &Options) -> Self {
        let per_arc = if net.variables().is_empty() { Duration::ZERO } else { HEAD_START_PER_ARC };
        let head_start = HEAD_START + per_arc.saturating_mul(net.arc_count().try_into().unwrap_or(u32::MAX));
        Self { head_start: Some(head_start), ..Self::without_head_start(net, options) }
    }

    fn without_head_start(net: Cow<'a, Net>, options: &Options) -> Self {
        let slots = options.methods_for(&net).into_iter().map(|method| (method, Slot::Waiting)).collect();
        Self {
            targets: Targets::new(&net),
            net,
            options: options.clone(),
            slots,
            next: 0,
            turn: FIRST_TURN,
            head_start: None,
            kept: None,
        }
    }

    pub fn keeping_prefixes(self) -> Self {
        Self { kept: Some(Vec::new()), ..self }
    }

    /// The prefixes that the methods have begun. The one that is reported comes first.
    pub fn into_unfoldings(self) -> Vec<Unfolding> {
        let mut unfoldings = self.kept.unwrap_or_default();
        for (_, slot) in self.slots {
            unfoldings.extend(slot.into_unfolding());
        }
        unfoldings.sort_by_key(|unfolding| Some(unfolding.size()) != self.targets.prefix);
        unfoldings
    }

    /// Whether everything is settled, or no method can do more.
    pub fn is_over(&self) -> bool {
        self.targets.is_done()
            || self.slots.iter().all(|(_, slot)| match slot {
                Slot::Waiting => false,
                Slot::Working(strategy) => !strategy.is_worth_waiting_for(),
                Slot::Finished(_) => true,
            })
    }

    /// Gives each method a turn. If `limits` end the round early, the next call takes it up.
    pub fn round(&mut self, limits: &Limits) -> Result<(), Stop> {
        let share = limits.time_left().map_or(Duration::MAX, |left| (left / 12).max(FIRST_TURN));
        while let Some((method, slot)) = self.slots.get_mut(self.next).filter(|_| !self.targets.is_done()) {
            limits.check()?;
            self.next += 1;
            if matches!(slot, Slot::Waiting) {
                *slot = Slot::Working(start(*method, &self.net, &self.targets, &self.options));
            }
            let Slot::Working(strategy) = slot else { continue };
            let length =
                self.head_start.take().map_or(self.turn.min(share), |start| start.min(share.saturating_mul(6)));
            match strategy.turn(&self.net, &mut self.targets, &limits.turn(length)) {
                Ok(Finished(reason)) => {
                    let finished = std::mem::replace(slot, Slot::Finished(reason));
                    if let Some(kept) = &mut self.kept {
                        kept.extend(finished.into_unfolding());
                    }
                }
                Err(Stop::Turn) => {}
                Err(stop) => return Err(stop),
            }
        }
        self.next = 0;
        self.turn = self.turn.saturating_mul(2);
        Ok(())
    }

    /// Why something is still open, what was tried, and what the user could do.
    pub fn reason_for_unknown(&self, stop: Option<Stop>) -> String {
        let events = counted(self.targets.prefix.map_or(0, |prefix| prefix.size.events), "event");
        let is_unsafe = self.targets.is_safe() == Some(false);
        let cause = match (stop, is_unsafe) {
            (Some(stop), false) => format!("{stop} after {events}"),
            (Some(stop), true) => format!("the net is not 1-safe, and the search was {stop}"),
            (None, true) => "the net is not 1-safe".into(),
            (None, false) => "no method could settle it".into(),
        };
        let tried = self.slots.iter().filter_map(|(method, slot)| match slot {
            Slot::Waiting => None,
            Slot::Working(_) => Some(method.name()),
            Slot::Finished(reason) => Some(format!("{} ({reason})", method.name())),
        });
        let tried = Some(listed(tried, usize::MAX)).filter(|tried| !tried.is_empty()).unwrap_or("nothing yet".into());
        let advice = match stop {
            _ if self.options.unfolding.plain => "without --plain, more methods are tried",
            _ if is_unsafe => "--check safe shows the run to a second token",
            Some(Stop::Interrupted) => "let it run longer",
            Some(_) => "raise the limit, or ask fewer questions at once",
            None => "allow more methods",
        };
        format!("{cause}; tried {tried}; {advice}")
    }
}

fn start(method: Method, net: &Net, targets: &Targets, options: &Options) -> Box<dyn Strategy> {
    match method {
        Method::Prefix => Box::new(ExactPrefix::new(net, &options.unfolding)),
        Method::FoldedPrefix => Box::new(FoldedPrefix::new(net, &options.unfolding)),
        Method::RandomRun => Box::new(RandomRuns::new(net, targets)),
        Method::DirectedRun => Box::new(DirectedRuns::new(net, targets)),
        Method::Invariants => Box::new(Invariants::new(net)),
        Method::Reduction => Box::new(ReducedSchedules::new(options)),
        Method::StateSearch => Box::new(StateSearch::new(net, targets)),
    }
}

/// A schedule for each smaller net that reduction hands back. They share one turn of the outer schedule.
struct ReducedSchedules {
    options: Options,
    queue: VecDeque<(ReducedTarget, Schedule<'static>, GoalId)>,
    tried: Set<Target>,
}

impl ReducedSchedules {
    fn new(options: &Options) -> Self {
        let methods = vec![Method::Prefix, Method::StateSearch, Method::RandomRun];
        Self { options: Options { methods, ..options.clone() }, queue: VecDeque::new(), tried: Set::default() }
    }
}

impl Strategy for ReducedSchedules {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        loop {
            limits.check()?;
            self.queue.retain(|(reduced, ..)| targets.is_open(reduced.target));
            let has_room =
                |target: &Target| matches!(target, Target::Goal(_)) || self.queue.len() < REDUCTIONS_FOR_TRANSITIONS;
            let fresh = targets.open_targets().find(|target| !self.tried.contains(target)).filter(has_room);
            if let Some(target) = fresh {
                if let Some(reduced) = ReducedTarget::new(net, targets, target, limits)? {
                    let mut schedule = Schedule::without_head_start(Cow::Owned(reduced.net().clone()), &self.options);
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
