//! `random-run`: fire at random, and watch for the targets.
//!
//! **Idea.** The runs are seeded, have many lengths, and pick transitions by several policies. The first goes in maximal
//! steps, so that all processes keep pace. That leads straight into a circular wait, which chance takes ever longer to find
//! as the net gets wider. Conditions that are concurrent in a run's occurrence net are seldom marked together in the run
//! itself. So half the runs leave the tokens that a goal wants where they are, for as long as anything else can fire. Where
//! places hold many tokens, a third of the runs move them all at once. Other runs look for loops (`loops.rs`), or for what
//! breaks a temporal claim (`temporal.rs`).
//!
//! **Paper.** West, "Protocol validation by random state exploration" (1986).
//!
//! **Why a proof counts.** It proves nothing. Its runs and loops are replayed like any other.
//!
//! **Price.** It needs next to no memory, and seldom finds a marking that takes many right choices in a row.

mod loops;
mod temporal;

use super::tools::TargetDetector;
use crate::claim::Method;
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Game, Marking, Net, PlaceId, TransitionId};
use crate::targets::{Finished, Recurrence, Strategy, StrategyEntry, Targets};
use loops::LoopRuns;
use temporal::TemporalRuns;

pub(super) const TEMPORAL: StrategyEntry =
    StrategyEntry::new(Targets::awaits_temporals, |net, targets, _| Box::new(TemporalRuns::new(net, targets)));
pub(super) const REACHING: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |net, targets, _| Box::new(RandomRuns::new(net, targets)));
pub(super) const LOOPS: StrategyEntry = StrategyEntry::new(
    |targets| targets.awaits_pumps() || targets.awaits_recurrence(Recurrence::is_about_livelocks),
    |net, _, _| Box::new(LoopRuns::new(net)),
);

const LONGEST_RUN: usize = 1 << 20;
/// On a very wide net a run may be longer than that, so that each process gets some way.
const LONGEST_RUN_PER_PLACE: usize = 8;

/// How a run picks among the enabled transitions. Those that rank them look at a few, drawn at random.
#[derive(Clone, Copy)]
enum Policy {
    Uniform,
    /// All that are enabled fire or are disabled, before one that they have enabled fires.
    MaximalSteps,
    /// The one fired least often so far, which leads to corners of the net.
    LeastFired,
    /// Transitions are chosen by a ranking that lasts the whole run, which starves some processes and rushes others.
    FixedPriority(u64),
    /// The one enabled last, which follows one process for as long as it goes.
    LastEnabled,
}

struct RandomRuns {
    game: Game,
    start: Marking,
    detector: TargetDetector,
    rng: fastrand::Rng,
    firings: IdVec<TransitionId, u64>,
    run: Vec<TransitionId>,
    length: usize,
    policy: Policy,
    draws: usize,
    /// What is left of the current maximal step, last first.
    rest_of_step: Vec<TransitionId>,
    /// Whether a transition fires again for as long as it can, so that the tokens of a place move as one.
    repeats: bool,
    consumers: Lists<PlaceId, TransitionId>,
    /// For each transition, the last run that held on to a token which it takes.
    put_off: IdVec<TransitionId, usize>,
    runs: usize,
    steps: usize,
}

impl RandomRuns {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        Self {
            game: Game::new(net),
            start: net.initial_marking(),
            detector: TargetDetector::new(net, targets, Method::RandomRun, "found by a random run"),
            rng: fastrand::Rng::with_seed(0),
            firings: net.per_transition(0),
            run: Vec::new(),
            length: 0,
            policy: Policy::Uniform,
            draws: 1,
            rest_of_step: Vec::new(),
            repeats: false,
            consumers: net.adjacent(|effect| effect.change() < 0),
            put_off: net.per_transition(usize::MAX),
            runs: 0,
            steps: 0,
        }
    }

    /// Each length gets the same share of the steps: a run twice as long is made half as often.
    fn restart(&mut self, net: &Net, targets: &Targets) {
        self.runs += 1;
        let places = net.places().len();
        let longest = LONGEST_RUN.max(LONGEST_RUN_PER_PLACE * places);
        self.length = ((32 + places / 2) << self.runs.trailing_zeros().min(20)).min(longest);
        self.policy = match self.rng.u8(..6) {
            _ if self.runs == 1 => Policy::MaximalSteps,
            0 | 1 => Policy::Uniform,
            2 => Policy::LeastFired,
            3 => Policy::LastEnabled,
            _ => Policy::FixedPriority(self.rng.u64(..) | 1),
        };
        self.draws = 2 << self.rng.u8(..4);
        self.repeats = targets.is_safe() == Some(false) && self.rng.u8(..3) == 0;
        if let Some(goal) = self.rng.choice(targets.goal_targets()).filter(|_| self.rng.bool()) {
            let wanted = targets.formula(goal).wanted_places(net);
            if wanted.len() > 1 {
                for place in wanted {
                    Unit::Entry.charge(self.consumers[place].len());
                    self.consumers[place].iter().for_each(|&consumer| self.put_off[consumer] = self.runs);
                }
            }
        }
        self.run.clear();
        self.game.reset(&self.start);
    }

    fn pick(&mut self) -> Option<TransitionId> {
        let uses_up_tokens = |&last: &TransitionId| self.game.changes(last).iter().any(|&(_, change)| change < 0);
        if let Some(&last) =
            self.run.last().filter(|&last| self.repeats && self.game.enables(*last) && uses_up_tokens(last))
        {
            return Some(last);
        }
        let picked = self.pick_by_policy()?;
        if self.put_off[picked] != self.runs {
            return Some(picked);
        }
        let (before, after) = self.game.enabled().split_at(self.rng.usize(..self.game.enabled().len()));
        Some(after.iter().chain(before).copied().find(|&other| self.put_off[other] != self.runs).unwrap_or(picked))
    }

    fn pick_by_policy(&mut self) -> Option<TransitionId> {
        if matches!(self.policy, Policy::MaximalSteps) {
            return self.next_in_step();
        }
        let enabled = self.game.enabled();
        if enabled.len() < 2 || matches!(self.policy, Policy::Uniform) {
            return self.rng.choice(enabled).copied();
        }
        let rank = |&at: &usize| match self.policy {
            Policy::LeastFired => self.firings[enabled[at]],
            Policy::FixedPriority(key) => {
                (enabled[at].index() as u64 ^ key).wrapping_mul(key).swap_bytes().wrapping_mul(key)
            }
            Policy::Uniform | Policy::MaximalSteps | Policy::LastEnabled => !at as u64,
        };
        (0..self.draws).map(|_| self.rng.usize(..enabled.len())).min_by_key(rank).map(|at| enabled[at])
    }

    fn next_in_step(&mut self) -> Option<TransitionId> {
        while let Some(transition) = self.rest_of_step.pop() {
            if self.game.enables(transition) {
                return Some(transition);
            }
        }
        self.rest_of_step.extend(self.game.enabled().iter().rev());
        self.rest_of_step.pop()
    }
}

impl Strategy for RandomRuns {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        self.detector.refresh(targets);
        limits.progress(|| "trying random runs".into());
        while targets.awaits_reachability() {
            self.steps += 1;
            if self.steps.is_multiple_of(32) {
                limits.check()?;
            }
            let next = if self.run.len() < self.length { self.pick() } else { None };
            match next {
                None => self.restart(net, targets),
                Some(transition) => {
                    self.game.fire(transition);
                    self.firings[transition] += 1;
                    self.run.push(transition);
                }
            }
            self.detector.inspect(net, targets, &self.game, next, || self.run.clone());
        }
        Finished::settled()
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.steps < 50_000 + 2_000 * self.firings.len()
    }
}
