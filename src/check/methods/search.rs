//! Visiting every reachable marking. This is what decides bounded nets that are not safe.

use super::{Spent, Strategy};
use crate::check::Method;
use crate::check::board::{Board, Target};
use crate::check::lookout::Lookout;
use crate::check::space::Space;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::words::counted;

pub(super) struct StateSearch {
    space: Space,
    lookout: Lookout,
}

impl StateSearch {
    pub fn new(net: &Net, board: &Board) -> Self {
        Self {
            space: Space::new(net),
            lookout: Lookout::new(net, board, Method::StateSearch, "found by a search of the markings"),
        }
    }
}

impl Strategy for StateSearch {
    fn turn(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<Spent, Stop> {
        let Self { space, lookout } = self;
        lookout.refresh(board);
        limits.progress(|| format!("searching: {}", counted(space.len(), "marking")));
        while let Some(state) = space.visit() {
            lookout.look(net, board, &space.game, None, || space.run_to(state));
            if board.is_done() {
                return Spent::settled();
            }
            if let Some(obstacle) = space.obstacle() {
                return Ok(Spent(obstacle));
            }
            if state.index().is_multiple_of(16) {
                limits.check()?;
            }
        }
        let evidence =
            Method::StateSearch.by(format!("proved by visiting all {}", counted(space.len(), "reachable marking")));
        for goal in board.open_goals() {
            board.exclude(Target::Goal(goal), &evidence);
        }
        board.exclude_transitions(&evidence, |_| true);
        Spent::settled()
    }
}
