//! Runs that fire each transition about as often as a solution of the state equation says.

use super::system::{ColumnId, Solution, System};
use crate::claim::Method;
use crate::id::IdVec;
use crate::limits::{Limits, Unit};
use crate::method::tools::TargetDetector;
use crate::net::{Game, Net, TransitionId};
use crate::targets::{Target, Targets};

pub(super) const LONGEST_RUN: u64 = 10_000_000;
/// The attempts for one solution, and the firings that they may take together.
const ATTEMPTS: usize = 24;
const FIRINGS_FOR_ALL_ATTEMPTS: usize = 100_000;

pub(super) struct SolutionRuns {
    game: Game,
    detector: TargetDetector,
    rng: fastrand::Rng,
    /// Whether some solution had too many firings to follow.
    pub has_passed_over: bool,
}

impl SolutionRuns {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        let detector = TargetDetector::new(net, targets, Method::StateEquation, HOW);
        Self { game: Game::new(net), detector, rng: fastrand::Rng::with_seed(0), has_passed_over: false }
    }

    pub fn follow(
        &mut self,
        net: &Net,
        system: &System,
        solution: &Solution,
        target: Target,
        targets: &mut Targets,
        limits: &Limits,
    ) {
        if solution.firings.values().sum::<f64>() > LONGEST_RUN as f64 {
            self.has_passed_over = true;
            return;
        }
        self.detector.refresh(targets);
        let formula = targets.formula(target).into_owned();
        let mut firings = 0;
        for attempt in 0..ATTEMPTS {
            let mut left: IdVec<ColumnId, u64> =
                solution.firings.values().map(|&count| (count - 1e-6).ceil() as u64).collect();
            // A solution does not see the tokens that a run must borrow, so later attempts may step aside.
            let mut detours = attempt / 2 * attempt / 2;
            let mut run = Vec::new();
            self.game.reset(&system.start);
            loop {
                self.detector.inspect(net, targets, &self.game, run.last().copied(), || run.clone());
                if !targets.is_open(target)
                    || formula.holds(net, &self.game) && targets.offer(net, target, &run, Method::StateEquation.by(HOW))
                {
                    return;
                }
                let Some(next) = self.pick(system, &mut left, &mut detours, attempt) else { break };
                self.game.fire(next);
                run.push(next);
                if run.len().is_multiple_of(4096) && limits.check().is_err() {
                    return;
                }
            }
            firings += run.len();
            if firings > FIRINGS_FOR_ALL_ATTEMPTS || limits.check().is_err() {
                return;
            }
        }
    }

    /// Even attempts take what is most behind, and odd ones any that is due.
    fn pick(
        &mut self,
        system: &System,
        left: &mut IdVec<ColumnId, u64>,
        detours: &mut usize,
        attempt: usize,
    ) -> Option<TransitionId> {
        let enabled = self.game.enabled();
        Unit::Watcher.charge(enabled.len());
        let (before, after) = enabled.split_at(self.rng.usize(..enabled.len().max(1)));
        let mut due = after
            .iter()
            .chain(before)
            .filter_map(|&id| Some((id, system.column_of[id].filter(|&column| left[column] > 0)?)));
        let chosen = if attempt.is_multiple_of(2) { due.max_by_key(|&(_, column)| left[column]) } else { due.next() };
        if let Some((transition, column)) = chosen {
            left[column] -= 1;
            return Some(transition);
        }
        *detours = detours.checked_sub(1)?;
        after.first().copied()
    }
}

const HOW: &str = "found by following a solution of the state equation";
