//! All the targets of one net, which share its program and rounds and take turns.

use std::collections::VecDeque;
use std::time::Duration;

use super::program::{Obstacle, Program};
use super::rounds::Rounds;
use super::search::{Search, Subject};
use crate::claim::Method;
use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::net::{Net, Variable};
use crate::target::{Finished, OVERFULL, Target, Targets};

const FIRST_SHARE: Duration = Duration::from_millis(200);

pub(super) struct Searches {
    pub program: Program,
    rounds: Option<Rounds>,
    most_rounds: usize,
    /// The goals that have had a search. The levels of a maximum come one after another.
    begun: Set<Target>,
    queue: VecDeque<Search>,
    /// Why a target may be left open.
    obstacle: &'static str,
}

impl Searches {
    /// No search goes further than `most_rounds` from the initial marking.
    pub fn new(net: &Net, variables: &[Variable], targets: &Targets, most_rounds: usize) -> Self {
        let (goals, transitions): (Vec<_>, _) = targets.open_targets().partition(Target::is_goal);
        Self {
            program: Program::new(net, variables),
            rounds: None,
            most_rounds,
            begun: goals.iter().copied().collect(),
            queue: goals
                .into_iter()
                .map(|goal| vec![goal])
                .chain([transitions])
                .map(|asked| Search::new(asked, most_rounds))
                .collect(),
            obstacle: "a run leaves the tables or outlasts the unrolling",
        }
    }

    pub fn advance(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Obstacle> {
        let Self { program, rounds, most_rounds, begun, queue, obstacle } = self;
        let rounds = match rounds {
            Some(rounds) => rounds,
            none => none.insert(Rounds::new(net, program, limits)?),
        };
        targets.exclude(OVERFULL, &Method::SymbolicRun.by("proved by the exclusive pairs of the folded net"));
        let mut share = FIRST_SHARE;
        while !queue.is_empty() {
            for _ in 0..queue.len() {
                limits.check()?;
                let Some(mut search) = queue.pop_front() else { break };
                match search.advance(&mut Subject { net, program, rounds }, targets, &limits.turn(share)) {
                    Ok(()) => {}
                    Err(Obstacle::Unsuited(reason)) => *obstacle = reason,
                    Err(Obstacle::Stopped(Stop::Turn)) => queue.push_back(search),
                    Err(stopped) => return Err(stopped),
                }
            }
            let fresh = targets.goal_targets().into_iter().filter(|&goal| begun.insert(goal));
            queue.extend(fresh.map(|goal| Search::new(vec![goal], *most_rounds)));
            share = share.saturating_mul(2);
        }
        Ok(Finished((*obstacle).into()))
    }
}
