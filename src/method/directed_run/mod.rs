//! `directed-run`: fire toward one target at a time.
//!
//! **Idea.** The runs of this file work back from what a target lacks to a transition that can fire now, and avoid undoing
//! what the target already has. Those of `planned.rs` follow a *relaxed plan*: the firings that would reach the target if no
//! token were ever lost.
//!
//! **Papers.** Hoffmann and Nebel, "The FF planning system" (2001); Lipovetzky and Geffner, "Best-first width search" (2017).
//!
//! **Why a proof counts.** It proves nothing. Its runs are replayed like any other.
//!
//! **Price.** Each step or plan walks much of the net, so it fires far more slowly than `random-run`.

mod planned;
mod relaxation;

use std::collections::VecDeque;

use super::tools::TargetDetector;
use crate::claim::{Formula, Method};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};
use crate::net::{ArcKind, Game, Marking, Net, PlaceId, TransitionId};
use crate::targets::{Finished, Strategy, StrategyEntry, Target, Targets};
use planned::PlannedRuns;

pub(super) const BACKWARD: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |net, targets, _| Box::new(DirectedRuns::new(net, targets)));
pub(super) const PLANNED: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |net, targets, _| Box::new(PlannedRuns::new(net, targets)));

/// The aim that a place should have more tokens, or fewer.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Subgoal {
    place: PlaceId,
    more: bool,
}

/// What a formula still lacks at a marking, and what it has and should not lose.
#[derive(Default)]
struct Subgoals {
    unmet: Vec<Subgoal>,
    met: Vec<Subgoal>,
}

struct DirectedRuns {
    game: Game,
    start: Marking,
    detector: TargetDetector,
    rng: fastrand::Rng,
    /// The transitions that take tokens from each place, and those that add some.
    changers: [Lists<PlaceId, TransitionId>; 2],
    /// Marks that count only if they bear the current `steps`.
    explored: IdVec<PlaceId, [usize; 2]>,
    tried: IdVec<TransitionId, usize>,
    guarded: IdVec<PlaceId, [usize; 2]>,
    steps: usize,
    attempts: usize,
    attempt: Option<Attempt>,
}

/// One run toward a target.
struct Attempt {
    target: Target,
    run: Vec<TransitionId>,
    length: usize,
    /// The seed for the choices in the formula, and one in how many steps is random.
    branches: u64,
    noise: usize,
    focus: Option<Subgoal>,
}

impl DirectedRuns {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        Self {
            game: Game::new(net),
            start: net.initial_marking(),
            detector: TargetDetector::new(net, targets, Method::DirectedRun, "found by a directed run"),
            rng: fastrand::Rng::with_seed(0),
            changers: [net.adjacent(|effect| effect.change() < 0), net.adjacent(|effect| effect.change() > 0)],
            explored: net.per_place([0; 2]),
            tried: net.per_transition(0),
            guarded: net.per_place([0; 2]),
            steps: 0,
            attempts: 0,
            attempt: None,
        }
    }

    /// Starts a run toward some open target, if there is one. All the transitions together count as a few goals.
    fn begin(&mut self, net: &Net, targets: &mut Targets) -> Option<Attempt> {
        let (mut open, transitions): (Vec<_>, Vec<_>) = targets.open_targets().partition(Target::is_goal);
        open.extend((0..4).filter_map(|_| self.rng.choice(&transitions)));
        let target = *self.rng.choice(&open)?;
        self.attempts += 1;
        self.game.reset(&self.start);
        self.detector.inspect(net, targets, &self.game, None, Vec::new);
        let length = (32 + net.places().len() / 4) << self.attempts.trailing_zeros().min(8);
        let (branches, noise) = (self.rng.u64(..), 2 << self.rng.u8(..7));
        Some(Attempt { target, run: Vec::new(), length, branches, noise, focus: None })
    }

    fn advance(
        &mut self,
        net: &Net,
        targets: &mut Targets,
        attempt: &mut Attempt,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let Attempt { target, ref mut run, length, branches, noise, ref mut focus } = *attempt;
        let formula = targets.formula(target).into_owned();
        let mut subgoals = Subgoals::default();
        while run.len() < length && targets.is_open(target) {
            limits.check()?;
            subgoals.unmet.clear();
            subgoals.met.clear();
            subgoals.collect(net, &self.game, &formula, true, branches);
            let kept = focus.filter(|subgoal| subgoals.unmet.contains(subgoal) && self.rng.usize(..64) > 0);
            *focus = kept.or_else(|| self.rng.choice(&subgoals.unmet).copied());
            let planned = focus.filter(|_| self.rng.usize(..noise) > 0).and_then(|subgoal| {
                self.first_step(net, subgoal, &subgoals.met).or_else(|| self.first_step(net, subgoal, &[]))
            });
            let Some(transition) = planned.or_else(|| self.rng.choice(self.game.enabled()).copied()) else { break };
            self.game.fire(transition);
            run.push(transition);
            self.detector.inspect(net, targets, &self.game, Some(transition), || run.clone());
        }
        Ok(())
    }

    /// The nearest enabled transition that leads toward `subgoal` and undoes none of `met`.
    fn first_step(&mut self, net: &Net, subgoal: Subgoal, met: &[Subgoal]) -> Option<TransitionId> {
        self.steps += 1;
        for subgoal in met.iter() {
            self.guarded[subgoal.place][usize::from(!subgoal.more)] = self.steps;
        }
        let mut queue = VecDeque::from([subgoal]);
        while let Some(Subgoal { place, more }) = queue.pop_front() {
            if std::mem::replace(&mut self.explored[place][usize::from(more)], self.steps) == self.steps {
                continue;
            }
            let changers = &self.changers[usize::from(more)][place];
            let (before, after) = changers.split_at(self.rng.usize(..changers.len().max(1)));
            for &transition in after.iter().chain(before) {
                // One that changes many places would else put all its inputs in the queue for each of them.
                if std::mem::replace(&mut self.tried[transition], self.steps) == self.steps {
                    continue;
                }
                Unit::Arc.charge(1 + self.game.changes(transition).len());
                let undoes =
                    |&(place, change): &(PlaceId, i64)| self.guarded[place][usize::from(change > 0)] == self.steps;
                if self.game.changes(transition).iter().any(undoes) {
                    continue;
                }
                if self.game.enables(transition) {
                    return Some(transition);
                }
                let blocking = net.blocking_arcs(self.game.marking(), transition);
                queue.extend(blocking.map(|arc| Subgoal { place: arc.place, more: arc.kind != ArcKind::Inhibit }));
            }
        }
        None
    }
}

impl Subgoals {
    /// Where there is a choice, `branches` makes it, in the same way all through one run.
    fn collect(&mut self, net: &Net, game: &Game, formula: &Formula, positive: bool, branches: u64) {
        Unit::Term.charge(2);
        let mut rng = fastrand::Rng::with_seed(branches);
        let is_met = |formula: &Formula| formula.holds(net, game) == positive;
        let tokens = |place| game.marking().tokens(place);
        match formula {
            Formula::Marked(place) => self.add(is_met(formula), *place, positive),
            Formula::TwoMarked(places) => {
                for &place in [rng.choice(places), rng.choice(places)].into_iter().flatten() {
                    self.add((tokens(place) > 0) == positive, place, positive);
                }
            }
            Formula::Enabled(transition) => {
                let guards = net.transition(*transition).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce);
                let blocker = guards.clone().find(|arc| !arc.allows(tokens(arc.place)));
                let only = if positive {
                    None
                } else {
                    blocker.or(guards.clone().nth(rng.usize(..guards.clone().count().max(1))))
                };
                for arc in guards.filter(|&arc| only.is_none_or(|only| only == arc)) {
                    self.add(
                        arc.allows(tokens(arc.place)) == positive,
                        arc.place,
                        positive == (arc.kind != ArcKind::Inhibit),
                    );
                }
            }
            Formula::AtMost(terms, _) => {
                let all_met = is_met(formula);
                for &(place, weight) in terms {
                    let more = (weight < 0) == positive;
                    let helps = more == (tokens(place) > 0);
                    // An empty place is worth guarding only where few places count.
                    if helps && (more || terms.len() < 8) || !helps && !all_met {
                        self.add(helps, place, more);
                    }
                }
            }
            Formula::Deadlock if positive => {
                if let Some(&transition) = rng.choice(game.enabled()) {
                    self.collect(net, game, &Formula::Enabled(transition), false, branches);
                }
            }
            Formula::Deadlock | Formula::Overfull | Formula::Shared(_) => {}
            Formula::Concurrent(left, right) => {
                for &transition in [rng.choice(left), rng.choice(right)].into_iter().flatten() {
                    self.collect(net, game, &Formula::Enabled(transition), true, branches);
                }
            }
            Formula::AtLeast(_, parts) | Formula::Odd(parts) => {
                // The parts are steered toward one choice of values that would do.
                let mut order: Vec<_> = parts.iter().collect();
                rng.shuffle(&mut order);
                let holding = match formula {
                    Formula::AtLeast(least, _) if !positive => least.saturating_sub(1),
                    Formula::AtLeast(least, _) => *least,
                    _ => usize::from(positive),
                };
                for (at, part) in order.into_iter().enumerate() {
                    if matches!(formula, Formula::Odd(_)) || (at < holding) == positive {
                        self.collect(net, game, part, at < holding, rng.u64(..));
                    }
                }
            }
            Formula::Not(inner) => self.collect(net, game, inner, !positive, branches),
            Formula::All(parts) | Formula::Any(parts) => {
                if matches!(formula, Formula::All(_)) == positive {
                    for part in parts.iter() {
                        self.collect(net, game, part, positive, rng.u64(..));
                    }
                } else if let Some(chosen) = rng.choice(parts) {
                    self.collect(
                        net,
                        game,
                        parts.iter().find(|part| is_met(part)).unwrap_or(chosen),
                        positive,
                        rng.u64(..),
                    );
                }
            }
        }
    }

    fn add(&mut self, is_met: bool, place: PlaceId, more: bool) {
        if is_met { &mut self.met } else { &mut self.unmet }.push(Subgoal { place, more });
    }
}

impl Strategy for DirectedRuns {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        self.detector.refresh(targets);
        limits.progress(|| "trying directed runs".into());
        while let Some(mut attempt) = self.attempt.take().or_else(|| self.begin(net, targets)) {
            self.advance(net, targets, &mut attempt, limits).inspect_err(|_| self.attempt = Some(attempt))?;
        }
        Finished::settled()
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.attempts < 200
    }
}
