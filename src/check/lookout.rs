//! Watches a token game for the open targets, for the methods that visit markings one by one.

use super::Method;
use super::board::{Board, GoalId, Target};
use super::formula::Formula;
use crate::id::IdVec;
use crate::net::{Game, Net, TransitionId};

pub(super) struct Lookout {
    method: Method,
    how: &'static str,
    goals: Vec<GoalId>,
    /// For each transition, a bit for each goal (modulo 64) that firing it may affect.
    affects: IdVec<TransitionId, u64>,
}

fn bit(goal: GoalId) -> u64 {
    1 << (goal.index() % 64)
}

impl Lookout {
    pub fn new(net: &Net, board: &Board, method: Method, how: &'static str) -> Self {
        let goals = board.open_goals();
        let mut watched = net.per_place(0);
        for &goal in &goals {
            for place in board.formula(Target::Goal(goal)).support(net) {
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
    pub fn refresh(&mut self, board: &Board) {
        self.goals.retain(|&goal| board.is_open(Target::Goal(goal)));
    }

    /// Looks at the marking of `game`. `last` is the one firing since the last look, if there was just one.
    #[inline]
    pub fn look(
        &mut self,
        net: &Net,
        board: &mut Board,
        game: &Game,
        last: Option<TransitionId>,
        run: impl Fn() -> Vec<TransitionId>,
    ) {
        if board.awaits_transitions() {
            // New arrivals are near the end of the list, and the others had their chance then.
            let recent = if last.is_some() { game.enabled().len().saturating_sub(32) } else { 0 };
            for &enabled in game.enabled()[recent..].iter().chain(&last) {
                board.saw_enabled(enabled, self.method);
            }
        }
        let affected = last.map_or(u64::MAX, |transition| self.affects[transition]);
        self.goals.retain(|&goal| {
            let target = Target::Goal(goal);
            let reached = affected & bit(goal) != 0 && Formula::holds(&board.formula(target), net, game);
            !(reached && board.offer(net, target, &run(), self.method.by(self.how)))
        });
    }
}
