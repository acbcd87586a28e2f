//! All the targets of one net, which share its program and rounds and take turns.

use super::program::{Obstacle, Program};
use super::rounds::Rounds;
use super::search::{Search, SymbolicNet};
use crate::claim::Method;
use crate::limits::{Limits, Work};
use crate::net::{Net, Variable};
use crate::targets::{Aim, Finished, OVERFULL, Shares, Target, Targets};

const SHORTEST_TURN: Work = Work::millions(50);

/// What one search is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sought {
    Goal(Target),
    AllTransitions,
}

impl Aim for Sought {
    fn is_open(self, targets: &Targets) -> bool {
        if let Self::Goal(goal) = self { targets.is_open(goal) } else { targets.transitions.are_awaited() }
    }
}

pub(super) struct Searches {
    pub program: Program,
    rounds: Option<Rounds>,
    most_rounds: usize,
    jobs: Shares<Sought, Option<Search>>,
    /// Why a target may be left open.
    obstacle: &'static str,
}

impl Searches {
    /// No search goes further than `most_rounds` from the initial marking.
    pub fn new(net: &Net, variables: &[Variable], most_rounds: usize) -> Self {
        let list = |targets: &Targets| {
            targets.goal_targets().into_iter().map(Sought::Goal).chain([Sought::AllTransitions]).collect()
        };
        Self {
            program: Program::new(net, variables),
            rounds: None,
            most_rounds,
            jobs: Shares::new(list, SHORTEST_TURN),
            obstacle: "a run leaves the tables or outlasts the unrolling",
        }
    }

    pub fn advance(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Obstacle> {
        let Self { program, rounds, most_rounds, jobs, obstacle } = self;
        let rounds = match rounds {
            Some(rounds) => rounds,
            none => none.insert(Rounds::new(net, program, limits)?),
        };
        targets.exclude(OVERFULL, &Method::SymbolicRun.by("proved by the exclusive pairs of the folded net"));
        jobs.run(targets, limits, |targets, sought, search, limits| {
            let search = search.get_or_insert_with(|| match sought {
                Sought::Goal(goal) => Search::new(vec![goal], *most_rounds),
                Sought::AllTransitions => {
                    Search::new(targets.open_targets().filter(|it| !it.is_goal()).collect(), *most_rounds)
                }
            });
            match search.advance(&mut SymbolicNet { net, program, rounds }, targets, limits) {
                Ok(()) => {}
                Err(Obstacle::Unsuited(reason)) => *obstacle = reason,
                Err(Obstacle::Stopped(stop)) => return Err(stop),
            }
            Ok(())
        })?;
        Ok(Finished((*obstacle).into()))
    }
}
