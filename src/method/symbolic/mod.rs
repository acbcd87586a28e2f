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
use crate::fold::discover;
use crate::limits::{Limits, Stop};
use crate::net::{Flows, Net, Variable};
use first_firing::FirstFiring;
pub(crate) use program::{Obstacle, Program};
use searches::Searches;

/// What folding leaves open on a net with variables is mostly for this method, so it gets most of the time.
const WEIGHT: u32 = 16;

pub(crate) struct SymbolicRun {
    has_declared_variables: bool,
    /// The place invariants from which variables are found, if the net declares none.
    flows: Option<Flows>,
    variables: Vec<Variable>,
    stage: Stage,
}

enum Stage {
    FindingVariables,
    FirstFiring(Box<FirstFiring>),
    Searching(Box<Searches>),
}

impl SymbolicRun {
    pub fn new(net: &Net) -> Self {
        let variables = net.variables().to_vec();
        Self { has_declared_variables: !variables.is_empty(), flows: None, variables, stage: Stage::FindingVariables }
    }

    fn find_variables(&mut self, net: &Net, targets: &Targets, limits: &Limits) -> Result<(), Obstacle> {
        if !self.has_declared_variables {
            let flows = self.flows.get_or_insert_with(|| Flows::new(net)).finish(net, limits)?;
            self.flows = None;
            self.variables = discover(net, &flows);
        }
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

    fn work(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Obstacle> {
        while targets.awaits_reachability() {
            if targets.is_safe() == Some(false) {
                return Err(Obstacle::Unsuited("needs a safe net"));
            }
            match &mut self.stage {
                Stage::FindingVariables => {
                    self.find_variables(net, targets, limits)?;
                    if let Some((monitor, alarm)) = &targets.monitor {
                        self.stage =
                            Stage::FirstFiring(Box::new(FirstFiring::new(net, monitor, *alarm, &self.variables)));
                        continue;
                    }
                }
                Stage::FirstFiring(first) => first.advance(net, targets, limits)?,
                Stage::Searching(searches) => return searches.advance(net, targets, limits),
            }
            if targets.awaits_reachability() {
                self.stage = Stage::Searching(Box::new(Searches::new(net, &self.variables, targets)));
            }
        }
        Ok(Finished::settled()?)
    }
}

impl Strategy for SymbolicRun {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        self.work(net, targets, limits).or_else(|obstacle| match obstacle {
            Obstacle::Unsuited(reason) => Finished::because(reason),
            Obstacle::Stopped(stop) => Err(stop),
        })
    }

    fn weight(&self) -> u32 {
        let is_playing = match &self.stage {
            Stage::FindingVariables => false,
            Stage::FirstFiring(first) => first.searches.is_playing(),
            Stage::Searching(searches) => searches.is_playing(),
        };
        if self.has_declared_variables || is_playing { WEIGHT } else { 1 }
    }
}
