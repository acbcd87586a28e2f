//! Watches a token game for the open targets, for the methods that visit markings one by one.

use crate::claim::{Formula, Method};
use crate::id::IdVec;
use crate::net::{Game, Net, TransitionId};
use crate::targets::{GoalId, MaximumId, Target, Targets};

pub(crate) struct TargetDetector {
    method: Method,
    how: &'static str,
    goals: Vec<GoalId>,
    maxima: Vec<MaximumId>,
    /// Whether every new record of a maximum counts, however little it adds.
    is_exact: bool,
    /// For each transition, a bit for each goal (modulo 63) that firing it may affect.
    affects: IdVec<TransitionId, u64>,
}

fn bit(goal: GoalId) -> u64 {
    1 << (goal.index() % 63)
}

/// The bit that all maxima share.
const MAXIMA: u64 = 1 << 63;

impl TargetDetector {
    pub fn new(net: &Net, targets: &Targets, method: Method, how: &'static str) -> Self {
        let goals = targets.open_goals();
        let mut watched = net.per_place(0);
        for &goal in &goals {
            for place in targets.formula(Target::Goal(goal)).support(net) {
                watched[place] |= bit(goal);
            }
        }
        let mut maxima = targets.open_maxima();
        maxima.retain(|&id| targets.maximum(id).wants_value);
        for &place in maxima.iter().flat_map(|&id| &targets.maximum(id).places) {
            watched[place] |= MAXIMA;
        }
        let changes =
            net.transitions().map(|(_, transition)| transition.effects().filter(|effect| effect.change() != 0));
        Self {
            method,
            how,
            goals,
            maxima,
            is_exact: false,
            affects: changes.map(|effects| effects.fold(0, |bits, e| bits | watched[e.place])).collect(),
        }
    }

    /// Makes the detector miss nothing, for a search that will take what it has not seen to be unreachable.
    pub fn exact(self) -> Self {
        Self { is_exact: true, ..self }
    }

    /// Stops watching for goals that another method has settled.
    pub fn refresh(&mut self, targets: &Targets) {
        self.goals.retain(|&goal| targets.is_open(Target::Goal(goal)));
        self.maxima.retain(|&id| targets.maximum(id).is_open());
    }

    /// Inspects the marking of `game`. `last` is the one firing since the last inspection, if there was just one.
    #[inline]
    pub fn inspect(
        &mut self,
        net: &Net,
        targets: &mut Targets,
        game: &Game,
        last: Option<TransitionId>,
        run: impl Fn() -> Vec<TransitionId>,
    ) {
        if targets.transitions.are_awaited() {
            // New arrivals are near the end of the list, and the others had their chance then.
            let recent = if last.is_some() { game.enabled().len().saturating_sub(32) } else { 0 };
            for &enabled in game.enabled()[recent..].iter().chain(&last) {
                targets.saw_enabled(enabled, self.method, || Some(run()));
            }
        }
        let affected = last.map_or(u64::MAX, |transition| self.affects[transition]);
        for &id in self.maxima.iter().filter(|_| affected & MAXIMA != 0) {
            let maximum = targets.maximum(id);
            let total = game.marking().total(&maximum.places);
            // Each record is replayed, so on a long climb most are passed over.
            let counts = self.is_exact
                || total > maximum.best + maximum.best / 128
                || maximum.ceiling.as_ref().is_some_and(|&(top, _)| top == total);
            if total > maximum.best && counts && maximum.is_open() {
                targets.raise(net, id, &run());
            }
        }
        self.goals.retain(|&goal| {
            let target = Target::Goal(goal);
            let reached = affected & bit(goal) != 0 && Formula::holds(&targets.formula(target), net, game);
            !(reached && targets.offer(net, target, &run(), self.method.by(self.how)))
        });
    }
}
