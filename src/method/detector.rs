//! Watches a token game for the open targets, for the methods that visit markings one by one.

use super::targets::{GoalId, Target, Targets};
use crate::claim::{Formula, Method};
use crate::id::IdVec;
use crate::net::{Game, Net, TransitionId};

pub(super) struct TargetDetector {
    method: Method,
    how: &'static str,
    goals: Vec<GoalId>,
    /// For each transition, a bit for each goal (modulo 64) that firing it may affect.
    affects: IdVec<TransitionId, u64>,
}

fn bit(goal: GoalId) -> u64 {
    1 << (goal.index() % 64)
}

impl TargetDetector {
    pub fn new(net: &Net, targets: &Targets, method: Method, how: &'static str) -> Self {
        let goals = targets.open_goals();
        let mut watched = net.per_place(0);
        for &goal in &goals {
            for place in targets.formula(Target::Goal(goal)).support(net) {
                watched[place] |= bit(goal);
            }
        }
        let changes =
            net.transitions().map(|(_, transition)| transition.effects().filter(|effect| effect.change() != 0));
        Self {
            method,
            how,
            goals,
            affects: changes.map(|effects| effects.fold(0, |bits, e| bits | watched[e.place])).collect(),
        }
    }

    /// Stops watching for goals that another method has settled.
    pub fn refresh(&mut self, targets: &Targets) {
        self.goals.retain(|&goal| targets.is_open(Target::Goal(goal)));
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
        if targets.awaits_transitions() {
            // New arrivals are near the end of the list, and the others had their chance then.
            let recent = if last.is_some() { game.enabled().len().saturating_sub(32) } else { 0 };
            for &enabled in game.enabled()[recent..].iter().chain(&last) {
                targets.saw_enabled(enabled, self.method);
            }
        }
        let affected = last.map_or(u64::MAX, |transition| self.affects[transition]);
        self.goals.retain(|&goal| {
            let target = Target::Goal(goal);
            let reached = affected & bit(goal) != 0 && Formula::holds(&targets.formula(target), net, game);
            !(reached && targets.offer(net, target, &run(), self.method.by(self.how)))
        });
    }
}
