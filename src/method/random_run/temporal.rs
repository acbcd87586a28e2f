//! Random searches for a run that breaks a temporal claim. Each is short, tries a few transitions at each marking, and
//! knows markings by a hash alone.

use std::collections::VecDeque;

use crate::claim::Method;
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::method::tools::{Explorer, MarkingKey, ProductSearch};
use crate::net::{Game, Marking, Net, TransitionId};
use crate::targets::{Finished, Strategy, Targets, TemporalId};

const FAIR_ATTEMPTS: usize = 300;
const FEWEST_NODES: usize = 128;
const MOST_NODES: usize = 1 << 21;

/// The order in which the enabled transitions are tried.
#[derive(Clone, Copy)]
enum TrialOrder {
    Uniform,
    /// Transitions are tried by a ranking that lasts, so that one process runs alone and soon comes round.
    FixedPriority(u64),
    /// The one enabled last, which follows one process for as long as it goes.
    LastEnabled,
    /// The one that has waited longest since it fired. That is fair, and comes round in the end.
    LongestWaiting,
    /// The one that fired last, so that the tokens of a place move as one.
    Repeating,
}

struct Dice {
    rng: fastrand::Rng,
    /// What each transition adds to the hash of a marking.
    hashes: IdVec<TransitionId, u64>,
    /// The firings that the search starts with.
    start: Vec<TransitionId>,
    /// The policy before this depth, and that from there on.
    switch: usize,
    policies: [TrialOrder; 2],
    width: usize,
    last_fired: IdVec<TransitionId, u64>,
    clock: u64,
    ranked: Vec<(u64, TransitionId)>,
}

impl Explorer for Dice {
    fn choose(&mut self, _: &Net, game: &Game, depth: usize, chosen: &mut Vec<TransitionId>) {
        if let Some(&next) = self.start.get(depth) {
            return chosen.push(next);
        }
        let enabled = game.enabled();
        let policy = self.policies[usize::from(depth >= self.switch)];
        // The step after a given start may be the one that the automaton waits for.
        let width = if depth == self.start.len() { enabled.len() } else { self.width.min(enabled.len()) };
        if matches!(policy, TrialOrder::Uniform) && 4 * width < enabled.len() {
            return chosen.extend((0..width).map(|_| enabled[self.rng.usize(..enabled.len())]));
        }
        Unit::Token.charge(enabled.len());
        self.ranked.clear();
        for (at, &id) in enabled.iter().enumerate() {
            let rank = match policy {
                TrialOrder::Uniform => self.rng.u64(..),
                TrialOrder::FixedPriority(key) => (self.hashes[id] ^ id.index() as u64).wrapping_mul(key),
                TrialOrder::LastEnabled => !(at as u64),
                TrialOrder::LongestWaiting => self.last_fired[id],
                TrialOrder::Repeating if self.last_fired[id] == self.clock => 0,
                TrialOrder::Repeating => self.rng.u64(..),
            };
            self.ranked.push((rank, id));
        }
        self.ranked.select_nth_unstable(width - 1);
        self.ranked[..width].sort_unstable();
        chosen.extend(self.ranked[..width].iter().rev().map(|&(_, id)| id));
    }

    fn key_after(&mut self, key: MarkingKey, _: &Game, transition: TransitionId) -> MarkingKey {
        self.clock += 1;
        self.last_fired[transition] = self.clock;
        MarkingKey(key.0.wrapping_add(self.hashes[transition]))
    }
}

pub(super) struct TemporalRuns {
    dice: Dice,
    initial: Marking,
    /// The open claims in their turns, each with the number of its attempts.
    queue: VecDeque<(TemporalId, usize)>,
    /// The search for the first claim in the queue, with the most nodes that it may have.
    attempt: Option<(ProductSearch, usize)>,
    spare: Option<Game>,
}

impl TemporalRuns {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        let dice = Dice {
            rng: fastrand::Rng::with_seed(0),
            hashes: net.transitions().map(|(_, transition)| transition.hash_of_changes()).collect(),
            start: Vec::new(),
            switch: 0,
            policies: [TrialOrder::Uniform; 2],
            width: 1,
            last_fired: net.per_transition(0),
            clock: 0,
            ranked: Vec::new(),
        };
        let queue = targets.open_temporals().into_iter().map(|id| (id, 0)).collect();
        Self { dice, initial: net.initial_marking(), queue, attempt: None, spare: None }
    }

    fn begin(&mut self, net: &Net, targets: &Targets, id: TemporalId, number: usize) -> (ProductSearch, usize) {
        let Dice { rng, start, switch, policies, width, .. } = &mut self.dice;
        let runs = targets.promising_runs(id);
        *start = rng.choice(runs).filter(|_| rng.bool()).unwrap_or_default().to_vec();
        // Attempts of each size get about the same work in all.
        let nodes = ((FEWEST_NODES + net.places().len() / 4) << number.trailing_zeros().min(16)).min(MOST_NODES);
        *switch = start.len() + (rng.usize(..nodes) >> rng.u32(1..=nodes.ilog2()));
        *policies = [(); 2].map(|()| match rng.u8(..8) {
            0 | 1 => TrialOrder::Uniform,
            2..5 => TrialOrder::FixedPriority(rng.u64(..) | 1),
            5 => TrialOrder::LastEnabled,
            6 => TrialOrder::LongestWaiting,
            _ => TrialOrder::Repeating,
        });
        if !targets.temporal(id).claim.fairness.is_empty() && rng.u8(..4) > 0 {
            policies[1] = TrialOrder::LongestWaiting;
        }
        *width = [2, 4, 16, 64][rng.usize(..4)];
        let mut game = self.spare.take().unwrap_or_else(|| Game::new(net));
        game.reset(&self.initial);
        let search = ProductSearch::new(targets, id, game, Method::RandomRun.by("found by a random run"));
        (search, nodes + 2 * start.len())
    }
}

impl Strategy for TemporalRuns {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "looking for runs that break a formula".into());
        while let Some(&(id, number)) = self.queue.front() {
            limits.check()?;
            if targets.is_temporal_open(id) {
                let attempt = self.attempt.take().unwrap_or_else(|| self.begin(net, targets, id, number + 1));
                let (search, nodes) = self.attempt.insert(attempt);
                search.advance(net, &mut self.dice, targets, (*nodes, limits))?;
                self.queue.push_back((id, number + 1));
            }
            self.spare = self.attempt.take().map(|(search, _)| search.into_game()).or(self.spare.take());
            self.queue.pop_front();
        }
        Finished::settled()
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.queue.iter().any(|&(_, attempts)| attempts < FAIR_ATTEMPTS)
    }
}
