//! The symbolic run: the token game played once for all values of the variables, as a circuit that SAT is asked about.
//!
//! Folding gives the control, and stubborn sets make it a sequential program. `docs/methods.md` has the argument.

mod configuration;
mod game;
mod graph;
mod order;
mod program;
mod rounds;
mod search;
mod stubborn;
mod tables;

use std::collections::VecDeque;
use std::time::Duration;

use super::strategy::{Finished, Strategy};
use super::targets::{OVERFULL, Target, Targets};
use crate::claim::Method;
use crate::fold::discover;
use crate::limits::{Limits, Stop};
use crate::net::{Flows, Net};
pub(crate) use program::{Obstacle, Program};
use rounds::Rounds;
use search::{Search, Subject};

/// What folding leaves open on a net with variables is mostly for this method, so it gets most of the time.
const WEIGHT: u32 = 16;
const FIRST_SHARE: Duration = Duration::from_millis(200);

pub(crate) struct SymbolicRun {
    has_declared_variables: bool,
    /// The place invariants from which variables are found, if the net declares none.
    flows: Option<Flows>,
    program: Option<Program>,
    rounds: Option<Rounds>,
    searches: VecDeque<Search>,
    /// Why a search gave up.
    obstacle: &'static str,
}

impl SymbolicRun {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        let (goals, transitions): (Vec<_>, _) =
            targets.open_targets().partition(|target| matches!(target, Target::Goal(_)));
        Self {
            has_declared_variables: !net.variables().is_empty(),
            flows: None,
            program: (!net.variables().is_empty()).then(|| Program::new(net, net.variables())),
            rounds: None,
            searches: goals.into_iter().map(|goal| vec![goal]).chain([transitions]).map(Search::new).collect(),
            obstacle: "a run went beyond what it can play",
        }
    }

    fn work(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<(), Obstacle> {
        if targets.is_safe() == Some(false) {
            return Err(Obstacle::Unsuited("needs a safe net"));
        }
        let program = match &mut self.program {
            Some(program) => program,
            none => {
                let flows = self.flows.get_or_insert_with(|| Flows::new(net)).finish(net, limits)?;
                self.flows = None;
                let variables = discover(net, &flows);
                if variables.is_empty() {
                    return Err(Obstacle::Unsuited("found no variables"));
                }
                none.insert(Program::new(net, &variables))
            }
        };
        let rounds = match &mut self.rounds {
            Some(rounds) => rounds,
            none => none.insert(Rounds::new(net, program, limits)?),
        };
        targets.exclude(OVERFULL, &Method::SymbolicRun.by("proved by the exclusive pairs of the folded net"));
        let mut share = FIRST_SHARE;
        while !self.searches.is_empty() {
            for _ in 0..self.searches.len() {
                limits.check()?;
                let Some(mut search) = self.searches.pop_front() else { break };
                match search.advance(Subject { net, program, rounds }, targets, &limits.turn(share)) {
                    Ok(()) => {}
                    Err(Obstacle::Unsuited(reason)) => self.obstacle = reason,
                    Err(Obstacle::Stopped(Stop::Turn)) => self.searches.push_back(search),
                    Err(stopped) => return Err(stopped),
                }
            }
            share = share.saturating_mul(2);
        }
        Err(Obstacle::Unsuited(self.obstacle))
    }
}

impl Strategy for SymbolicRun {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        match self.work(net, targets, limits) {
            Ok(()) => Finished::settled(),
            Err(Obstacle::Unsuited(reason)) => Finished::because(reason),
            Err(Obstacle::Stopped(stop)) => Err(stop),
        }
    }

    fn weight(&self) -> u32 {
        if self.has_declared_variables || self.rounds.is_some() { WEIGHT } else { 1 }
    }
}
