//! Random runs that put off every transition that is not idle, and watch for a marking that comes back, or that comes
//! back with more tokens where a maximum is asked for.

use crate::claim::{Lasso, Method};
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Footprint, Game, Marking, Net, PlaceId, TokenBalance, TransitionId};
use crate::targets::{Counterexample, Finished, Recurrence, Strategy, Targets};

const FAIR_ATTEMPTS: usize = 400;
const LONGEST_RUN: usize = 1 << 20;
/// A step chooses among at most this many of the enabled transitions, those enabled last.
const MOST_CHOICES: usize = 64;

pub(super) struct LoopRuns {
    game: Game,
    start: Marking,
    rng: fastrand::Rng,
    attempts: usize,
}

/// How the marking differs from that at a checkpoint. As in Brent's cycle search, the checkpoint moves up
/// ever more seldom.
#[derive(Default)]
struct Checkpoint {
    position: usize,
    balance: TokenBalance,
}

impl Checkpoint {
    fn at(position: usize) -> Self {
        Self { position, ..Self::default() }
    }
}

impl LoopRuns {
    pub fn new(net: &Net) -> Self {
        Self { game: Game::new(net), start: net.initial_marking(), rng: fastrand::Rng::with_seed(0), attempts: 0 }
    }

    /// Tries one random run for a loop. If places are `wanted`, the loop must gain on one of them.
    fn attempt(
        &mut self,
        net: &Net,
        idle: &IdVec<TransitionId, bool>,
        wanted: Option<&IdVec<PlaceId, bool>>,
        limits: &Limits,
    ) -> Result<Option<Lasso>, Stop> {
        let length = ((64 + net.places().len()) << self.attempts.trailing_zeros().min(16)).min(LONGEST_RUN);
        let free_steps = self.rng.usize(..length) >> self.rng.u32(1..=length.ilog2());
        // With fixed priorities one process runs alone, and so comes round sooner than all of them together.
        let priorities = (self.rng.u8(..4) > 0).then(|| self.rng.u64(..));
        self.game.reset(&self.start);
        let mut run = Vec::new();
        let mut checkpoint = Checkpoint::at(0);
        let mut stretch = 1;
        while run.len() < length {
            if run.len().is_multiple_of(64) {
                limits.check()?;
            }
            let preferred = if run.len() < free_steps { None } else { self.idle_step(idle, priorities) };
            let Some(transition) = preferred.or_else(|| self.rng.choice(self.game.enabled()).copied()) else { break };
            self.game.fire(transition);
            run.push(transition);
            if !idle[transition] {
                checkpoint = Checkpoint::at(run.len());
                stretch = 1;
                continue;
            }
            checkpoint.balance.add(self.game.changes(transition));
            let (stem, cycle) = run.split_at(checkpoint.position);
            let gains = |wanted: &IdVec<PlaceId, bool>| checkpoint.balance.gains().any(|place| wanted[place]);
            if checkpoint.balance.loses_nothing() && wanted.is_none_or(gains) && Footprint::of(net, cycle).repeats() {
                return Ok(Some(Lasso { stem: stem.to_vec(), cycle: cycle.to_vec() }));
            }
            if cycle.len() == stretch {
                checkpoint = Checkpoint::at(run.len());
                stretch *= 2;
            }
        }
        Ok(None)
    }

    fn pump(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        let mut wanted = net.per_place(false);
        for maximum in
            targets.open_maxima().into_iter().map(|id| targets.maximum(id)).filter(|maximum| maximum.ceiling.is_none())
        {
            for &place in &maximum.places {
                wanted[place] = true;
            }
        }
        if let Some(lasso) = self.attempt(net, &net.per_transition(true), Some(&wanted), limits)? {
            targets.offer_pump(net, &lasso, &Method::RandomRun.by("found by a random run"));
        }
        Ok(())
    }

    fn idle_step(&mut self, idle: &IdVec<TransitionId, bool>, priorities: Option<u64>) -> Option<TransitionId> {
        let choices = self.game.enabled().iter().rev().copied().filter(|&id| idle[id]).take(MOST_CHOICES);
        Unit::Arc.charge(self.game.enabled().len().min(MOST_CHOICES) + 30);
        let key = priorities.unwrap_or_else(|| self.rng.u64(..));
        choices.min_by_key(|id| fastrand::Rng::with_seed(key ^ id.index() as u64).u64(..))
    }
}

impl Strategy for LoopRuns {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "looking for endless runs".into());
        loop {
            // Long runs are rare, so each may overrun the turn.
            limits.check()?;
            self.attempts += 1;
            let mut is_needed = false;
            for (id, claim) in targets.open_recurrences() {
                let Recurrence::NoLivelock(livelock) = &*claim else { continue };
                is_needed = true;
                if let Some(lasso) = self.attempt(net, &livelock.idle, None, &limits.without_turn())? {
                    targets.refute(
                        net,
                        id,
                        Counterexample::Livelock(lasso),
                        Method::RandomRun.by("found by a random run"),
                    );
                }
            }
            if targets.awaits_pumps() {
                is_needed = true;
                self.pump(net, targets, &limits.without_turn())?;
            }
            if !is_needed {
                return Finished::settled();
            }
        }
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.attempts < FAIR_ATTEMPTS
    }
}
