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
use first_firing::FirstFiring;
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
            self.stage = match &mut self.stage {
                Stage::FindingVariables => self.first_stage(net, targets, limits)?,
                Stage::FirstFiring(first) => {
                    first.advance(net, targets, limits)?;
                    if !targets.awaits_reachability() {
                        break;
                    }
                    Stage::Searching(Box::new(Searches::new(net, &self.variables, targets, MOST_ROUNDS)))
                }
                Stage::Searching(searches) => return searches.advance(net, targets, limits),
            };
        }
        Ok(Finished::settled()?)
    }

    fn first_stage(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Stage, Obstacle> {
        self.variables = targets.variables.of(net, limits)?.to_vec();
        if self.variables.is_empty() {
            return Err(Obstacle::Unsuited("found no variables"));
        }
        let Some((monitor, alarm)) = &targets.monitor else {
            return Ok(Stage::Searching(Box::new(Searches::new(net, &self.variables, targets, MOST_ROUNDS))));
        };
        // As values, the states of a monitor do not multiply the control graph.
        for variable in &mut self.variables {
            variable.places.retain(|place| !monitor.places.contains(place));
        }
        self.variables.push(Variable { name: "monitor".into(), places: monitor.places.clone() });
        Ok(Stage::FirstFiring(Box::new(FirstFiring::new(net, monitor, *alarm, &self.variables))))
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
