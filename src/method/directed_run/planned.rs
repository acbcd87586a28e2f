//! Short runs toward each target, from the markings whose relaxed plans are shortest. Some follow the plan, and some stray.
//!
//! A marking is preferred if it is *novel*: the first with a plan of its length to mark some place (Lipovetzky and
//! Geffner). That leads across the stretches where no firing shortens the plan.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::relaxation::Relaxation;
use crate::claim::{Linear, Method};
use crate::hash::Set;
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};
use crate::method::tools::{StateId, Store, TargetDetector, change, sparse};
use crate::net::{Game, Net, PlaceId, TransitionId};
use crate::targets::{Finished, SHORTEST_TURN_OF_A_SEARCH, Shares, Strategy, Target, Targets};

/// A run has up to 2 to a random power steps, and the power is below this.
const POWERS_OF_LENGTH: u32 = 8;
/// One run in so many starts from any marking that is known.
const RUNS_PER_RANDOM_START: usize = 5;
/// A marking's rank rises by 1 with each run from it, by so much for each step of its plan, and if it is not novel.
const RANK_PER_STEP: u64 = 4;
const RANK_IF_FAMILIAR: u64 = 100;
/// A search begins afresh at so many markings.
const MOST_MARKINGS: usize = 20_000;
/// One for a transition is put off at so many runs, as many others may be waiting. It gets more each time round.
const FIRST_RUNS_FOR_A_TRANSITION: usize = 200;
const GROWTH: usize = 4;
const RUNS_WORTH_WAITING_FOR: usize = 5_000;
const SEARCHES_FOR_TRANSITIONS: usize = 8;

pub(super) struct PlannedRuns(Planner, Shares<Target, Option<Search>>);

struct Planner {
    game: Game,
    relaxation: Relaxation,
    detector: TargetDetector,
    rng: fastrand::Rng,
    runs: usize,
    runs_for_a_transition: usize,
    has_put_off: bool,
}

struct Search {
    target: Target,
    goal: Linear,
    store: Store,
    /// For each marking: the one that its run started from, that run, and its plan.
    origins: IdVec<StateId, Option<StateId>>,
    steps: Lists<StateId, TransitionId>,
    plans: Lists<StateId, TransitionId>,
    /// The markings that have a plan.
    hopeful: Vec<StateId>,
    ranked: BinaryHeap<(Reverse<u64>, StateId)>,
    seen: Set<(u64, PlaceId)>,
    runs: usize,
}

impl Search {
    fn run_to(&self, state: StateId, more: &[TransitionId]) -> Vec<TransitionId> {
        let path: Vec<_> = std::iter::successors(Some(state), |&state| self.origins[state]).collect();
        path.into_iter().rev().flat_map(|state| &self.steps[state]).chain(more).copied().collect()
    }
}

impl PlannedRuns {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        let planner = Planner {
            game: Game::new(net),
            relaxation: Relaxation::new(net),
            detector: TargetDetector::new(net, targets, Method::DirectedRun, "found by a run along a relaxed plan"),
            rng: fastrand::Rng::with_seed(0),
            runs: 0,
            runs_for_a_transition: FIRST_RUNS_FOR_A_TRANSITION,
            has_put_off: false,
        };
        let jobs = Shares::new(|targets| targets.asked_targets().collect(), SHORTEST_TURN_OF_A_SEARCH);
        Self(planner, jobs.with_room_for(SEARCHES_FOR_TRANSITIONS))
    }
}

impl Planner {
    fn choose_start(&mut self, search: &mut Search) -> Option<StateId> {
        if self.rng.usize(..RUNS_PER_RANDOM_START) == 0 {
            return self.rng.choice(&search.hopeful).copied();
        }
        let (Reverse(rank), state) = &mut *search.ranked.peek_mut()?;
        *rank = rank.saturating_add(1);
        Some(*state)
    }

    fn go_to(&mut self, search: &Search, state: StateId) {
        change(&sparse(self.game.marking()), &search.store.unpack(state), |place, tokens| self.game.set(place, tokens));
    }

    fn run_from(&mut self, net: &Net, search: &Search, start: StateId, targets: &mut Targets) -> Vec<TransitionId> {
        self.go_to(search, start);
        let mut plan = search.plans[start].to_vec();
        let longest = 1 << self.rng.u32(..POWERS_OF_LENGTH);
        let percent_planned = [0, 70, 100, 100][self.rng.usize(..4)];
        let mut steps = Vec::new();
        for _ in 0..self.rng.usize(1..=longest) {
            Unit::Watcher.charge(plan.len());
            let planned: Vec<_> = (0..plan.len()).filter(|&at| self.game.enables(plan[at])).collect();
            let next = match self.rng.choice(planned) {
                Some(at) if self.rng.u8(..100) < percent_planned => Some(plan.swap_remove(at)),
                _ if percent_planned == 100 && !steps.is_empty() => None,
                _ => self.rng.choice(self.game.enabled()).copied(),
            };
            let Some(transition) = next else { break };
            self.game.fire(transition);
            steps.push(transition);
            self.detector.inspect(net, targets, &self.game, Some(transition), || search.run_to(start, &steps));
        }
        steps
    }

    /// Ranks the marking of the game, which is the newest in the store.
    fn rank(&mut self, search: &mut Search, origin: Option<StateId>, steps: Vec<TransitionId>) {
        let state = search.origins.push(origin);
        search.steps.push(steps);
        let plan = self.relaxation.plan(self.game.marking(), &search.goal);
        search.plans.push(plan.iter().flat_map(|plan| &plan.transitions).copied());
        if let Some(plan) = plan {
            let before = search.seen.len();
            search.seen.extend(self.game.marking().marked().map(|place| (plan.length, place)));
            let familiarity = if search.seen.len() == before { RANK_IF_FAMILIAR } else { 0 };
            search.ranked.push((Reverse(plan.length.saturating_mul(RANK_PER_STEP).saturating_add(familiarity)), state));
            search.hopeful.push(state);
        }
    }

    fn begin(&mut self, net: &Net, targets: &Targets, target: Target) -> Search {
        let mut search = Search {
            target,
            goal: Linear::of(&targets.formula(target), net),
            store: Store::new(net),
            origins: IdVec::default(),
            steps: Lists::default(),
            plans: Lists::default(),
            hopeful: Vec::new(),
            ranked: BinaryHeap::new(),
            seen: Set::default(),
            runs: 0,
        };
        self.game.reset(&net.initial_marking());
        self.rank(&mut search, None, Vec::new());
        search
    }

    fn advance(&mut self, net: &Net, search: &mut Search, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        if search.runs == 0 {
            self.game.reset(&net.initial_marking());
            self.detector.inspect(net, targets, &self.game, None, Vec::new);
        }
        while targets.is_open(search.target) {
            if !search.target.is_goal() && search.runs >= self.runs_for_a_transition {
                self.has_put_off = true;
                break;
            }
            let Some(start) = self.choose_start(search) else { break };
            self.runs += 1;
            search.runs += 1;
            let steps = self.run_from(net, search, start, targets);
            if search.store.enter(&sparse(self.game.marking()), &[], None).index() == search.origins.len() {
                self.rank(search, Some(start), steps);
            }
            if search.store.len() > MOST_MARKINGS {
                *search = Search { runs: search.runs, ..self.begin(net, targets, search.target) };
            }
            limits.check()?;
        }
        Ok(())
    }
}

impl Strategy for PlannedRuns {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let Self(planner, jobs) = self;
        planner.detector.refresh(targets);
        limits.progress(|| "following relaxed plans".into());
        loop {
            jobs.run(targets, limits, |targets, target, search, limits| {
                let search = search.get_or_insert_with(|| planner.begin(net, targets, target));
                planner.advance(net, search, targets, limits)
            })?;
            if !std::mem::take(&mut planner.has_put_off) {
                return Finished::because("found no plan that leads there");
            }
            planner.runs_for_a_transition = planner.runs_for_a_transition.saturating_mul(GROWTH);
            jobs.begin_again();
        }
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.0.runs < RUNS_WORTH_WAITING_FOR
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::claim::Formula;
    use crate::net::NetBuilder;
    use crate::targets::Status;

    /// Each of six dials has to be turned 20 times, and may fall back to 0 at every step.
    #[test]
    fn a_marking_that_no_random_run_would_meet_is_found() {
        let mut builder = NetBuilder::new("dials");
        let mut ends = Vec::new();
        for dial in 0..6 {
            let positions: Vec<_> = (0..=20).map(|at| builder.place(&format!("{dial}.{at}"))).collect();
            builder.mark(positions[0], 1);
            for pair in positions.windows(2) {
                builder.rule("turn", &pair[..1], &pair[1..]);
                builder.rule("fall", &pair[1..], &positions[..1]);
            }
            ends.push(Formula::Marked(positions[20]));
        }
        let never = Formula::Marked(builder.place("never"));
        let net = builder.build();
        let mut targets = Targets::default();
        let [open, hopeless] = [Formula::All(ends), never].map(|formula| targets.ask(&formula));
        assert!(PlannedRuns::new(&net, &targets).turn(&net, &mut targets, &Limits::default()).is_ok());
        assert!(matches!((targets.status(open), targets.status(hopeless)), (Status::Reached(..), Status::Open)));
    }
}
