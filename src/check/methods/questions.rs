//! Asking a prefix, exact or folded, whether it holds a marking of a target.

use crate::check::board::{Board, Target};
use crate::check::formula::Formula;
use crate::check::sat::{Configurations, Lit, Unfolded};
use crate::hash::Map;
use crate::limits::{Limits, Stop};
use crate::net::TransitionId;
use crate::prefix::Prefix;
use crate::words::counted;

/// Up to this size the solver is quick on a folded prefix by itself.
const MOST_EVENTS_WITHOUT_PROBING: usize = 5_000;

/// One solver for all the questions about one prefix.
#[derive(Default)]
pub(super) struct Questions {
    configurations: Option<Configurations>,
    encoded: Map<Target, Lit>,
}

impl Questions {
    /// A run of the unfolded net to a marking in `target`, if the prefix has one.
    pub fn ask(
        &mut self,
        unfolded: Unfolded,
        board: &Board,
        target: Target,
        limits: &Limits,
    ) -> Result<Option<Vec<TransitionId>>, Stop> {
        let formula = &*board.formula(target);
        let Unfolded { prefix, folding, .. } = unfolded;
        // Whether one place can be marked, such as a monitor's alarm, needs no solver.
        if let Formula::Marked(place) = *formula {
            let image = folding.map_or(place, |folding| folding.image[place]);
            let token = prefix.conditions().find(|&condition| prefix.place(condition) == Some(image));
            return Ok(token.map(|token| prefix.run_to(prefix.producer(token))));
        }
        // Encoding is linear and cannot be resumed, so it may overrun a turn.
        let unhurried = limits.without_turn();
        let is_large_and_folded = folding.is_some() && prefix.size().events > MOST_EVENTS_WITHOUT_PROBING;
        if *formula == Formula::Deadlock
            && is_large_and_folded
            && !self.encoded.contains_key(&target)
            && Configurations::probing_excludes_deadlock(unfolded, &unhurried)?
        {
            return Ok(None);
        }
        let configurations = match &mut self.configurations {
            Some(configurations) => configurations,
            empty => empty.insert(Configurations::new(unfolded, &unhurried)?),
        };
        let goal = match self.encoded.get(&target) {
            Some(&goal) => goal,
            None => configurations.implying(unfolded, formula, &unhurried)?,
        };
        self.encoded.insert(target, goal);
        configurations.find(prefix, goal, limits)
    }
}

pub(super) fn described(prefix: &Prefix) -> String {
    counted(prefix.size().events, "event")
}
