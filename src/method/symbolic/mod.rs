//! The symbolic run: the token game played once for all values of the variables, as a circuit that SAT is asked about.
//!
//! Folding gives the control, and stubborn sets make it a sequential program. `docs/methods.md` has the argument.

mod configuration;
mod first_firing;
mod game;
mod graph;
mod order;
mod program;
mod questions;
mod rounds;
mod search;
mod searches;
mod stubborn;
mod tables;

use super::strategy::{Finished, Strategy};
use super::targets::Targets;
use crate::limits::{Limits, Stop};
use crate::net::{Net, Variable};
use first_firing::{Firing, FirstFiring};
pub(crate) use program::{Obstacle, Program};
use searches::Searches;

const MOST_ROUNDS: usize = 64;
/// If most places are values and the net works in rounds, what folding leaves open is mostly for this method.
const WEIGHT_ON_NETS_OF_VALUES: u32 = 16;

pub(crate) struct SymbolicRun {
    variables: Vec<Variable>,
    stage: Stage,
}

enum Stage {
    FindingVariables,
    FirstFiring(Box<FirstFiring>),
    Searching(Box<Searches>),
}

impl SymbolicRun {
    pub fn new() -> Self {
        Self { variables: Vec::new(), stage: Stage::FindingVariables }
    }

    fn work(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Obstacle> {
        if targets.is_safe() == Some(false) {
            return Err(Obstacle::Unsuited("needs a safe net"));
        }
        while targets.awaits_reachability() {
            let next = match (&mut self.stage, targets.monitor.as_ref().map(|&(_, alarm)| alarm)) {
                (Stage::Searching(searches), _) => return searches.advance(net, targets, limits),
                (Stage::FirstFiring(first), Some(alarm)) => {
                    first.advance(net, alarm, targets, limits)?;
                    (first.question == Firing::BeforeAnyA).then_some(Firing::AtAll)
                }
                _ => {
                    self.find_variables(net, targets, limits)?;
                    Some(Firing::BeforeAnyA)
                }
            };
            self.stage = match (next, &targets.monitor) {
                _ if !targets.awaits_reachability() => break,
                (Some(question), Some((monitor, _))) => {
                    Stage::FirstFiring(Box::new(FirstFiring::new(question, net, monitor, &self.variables)))
                }
                _ => Stage::Searching(Box::new(Searches::new(net, &self.variables, targets, MOST_ROUNDS))),
            };
        }
        Ok(Finished::settled()?)
    }

    fn find_variables(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<(), Obstacle> {
        self.variables = targets.variables.of(net, limits)?;
        if self.variables.is_empty() {
            return Err(Obstacle::Unsuited("found no variables"));
        }
        // As values, the states of a monitor do not multiply the control graph.
        if let Some((monitor, _)) = &targets.monitor {
            for variable in &mut self.variables {
                variable.places.retain(|place| !monitor.places.contains(place));
            }
            self.variables.push(Variable { name: "monitor".into(), places: monitor.places.clone() });
        }
        Ok(())
    }
}

impl Strategy for SymbolicRun {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        self.work(net, targets, limits).or_else(|obstacle| match obstacle {
            Obstacle::Unsuited(reason) => Finished::because(reason),
            Obstacle::Stopped(stop) => Err(stop),
        })
    }

    fn weight(&self, net: &Net) -> u32 {
        let variables = if self.variables.is_empty() { net.variables() } else { &self.variables };
        let values: usize = variables.iter().map(|variable| variable.places.len()).sum();
        let interleaves = match &self.stage {
            Stage::FindingVariables => false,
            Stage::FirstFiring(first) => first.searches.program.interleaves(),
            Stage::Searching(searches) => searches.program.interleaves(),
        };
        if 2 * values > net.places().len() && !interleaves { WEIGHT_ON_NETS_OF_VALUES } else { 1 }
    }
}
