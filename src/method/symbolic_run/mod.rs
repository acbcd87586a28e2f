//! `symbolic-run`: play the token game once for all values of the variables, and ask SAT about the result.
//!
//! **Idea.** Think of the net as a program. Folding gives its control flow, as in `folded-prefix`. Here the data are not
//! forgotten: each value is a gate of a circuit, whose inputs are the choices that a run can make.
//!
//! 1. `graph.rs` makes the control sequential. From each marking of the folded net it fires only a stubborn set, so
//!    independent processes follow each other, and their sizes add.
//! 2. A loop that does not end is cut at one of its transitions, the *barrier*. A *round* runs from one barrier to the next.
//!    For a BNN the barrier falls on `next_vector`, and a round is one training step.
//! 3. `game.rs` plays a round. Each folded transition is a truth table over the circuit. Inner loops are unrolled, up to the
//!    size of the largest variable, and paths that meet are merged. Where several rows or transitions are allowed, new inputs
//!    choose. A variable that can toggle through all its values on its own becomes an input.
//! 4. `configuration.rs` gets the other interleavings back. More inputs hold back the writers of the places in the query,
//!    and with them every event that depends on one.
//! 5. `search.rs` searches the first rounds for a run, and tries to prove by induction that no round has one.
//!
//! **Papers.** Valmari, "Stubborn sets for reduced state space generation" (1990); Sheeran, Singh and Stålmarck, "Checking
//! safety properties using induction and a SAT-solver" (2000).
//!
//! **Why a proof counts.** The exclusive pairs of the folded net must prove it safe, so each variable has one value at most.
//! Two transitions conflict if they may be enabled together and one writes what the other touches, and a barrier conflicts
//! with all. So the first member of a stubborn set in any run commutes to its front, whatever the values are, and every
//! reachable marking of a round is that of a configuration of step 4. If the first k rounds miss the target, and so does the
//! last of k rounds that start after a barrier with arbitrary values, every round does. Steps 1 and 3 assume that a stubborn
//! set has a row for its values unless nothing else is enabled, and that each unrolling is long enough. A run that breaks
//! either assumption *escapes*. Every proof has SAT exclude that as well, in the same rounds.
//!
//! **Price.** It gives up, and says why, beyond 30,000 folded places, 64 rounds, 2 million events or 10 million gates. It
//! does so too if one transition takes hundreds of variables, or if the control graph or one round is many times larger
//! than the net, as when processes cycle independently, with no step that all wait for.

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

use crate::limits::{Limits, Savings, Stop, Work};
use crate::net::{Net, Variable};
use crate::targets::{Finished, Strategy, StrategyEntry, Targets};
use first_firing::{Firing, FirstFiring};
pub(crate) use program::{Obstacle, Program};
use searches::Searches;

pub(super) const STRATEGY: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |_, _, _| Box::new(SymbolicRun::new()));

const MOST_ROUNDS: usize = 64;
/// To make the tables and play the first rounds takes up to about this much work, and cannot be broken off.
const SET_UP: Work = Work::millions(30);

struct SymbolicRun {
    variables: Vec<Variable>,
    stage: Stage,
    savings: Savings,
}

enum Stage {
    FindingVariables,
    FirstFiring(Box<FirstFiring>),
    Searching(Box<Searches>),
}

impl SymbolicRun {
    pub fn new() -> Self {
        Self { variables: Vec::new(), stage: Stage::FindingVariables, savings: Savings::default() }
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
                    self.savings.save(SET_UP, limits)?;
                    Some(Firing::BeforeAnyA)
                }
            };
            self.stage = match (next, &targets.monitor) {
                _ if !targets.awaits_reachability() => break,
                (Some(question), Some((monitor, _))) => {
                    Stage::FirstFiring(Box::new(FirstFiring::new(question, net, monitor, &self.variables)))
                }
                _ => Stage::Searching(Box::new(Searches::new(net, &self.variables, MOST_ROUNDS))),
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
        let states = &targets.monitor_states;
        if !states.is_empty() {
            for variable in &mut self.variables {
                variable.places.retain(|place| states.binary_search(place).is_err());
            }
            self.variables.push(Variable { name: "monitor".into(), places: states.clone() });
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

    /// If most places are values and the net works in rounds, what folding leaves open is mostly for this method.
    /// Variables that were only guessed must first have given a complete folded prefix.
    fn is_favoured(&self, net: &Net, targets: &Targets) -> bool {
        let is_folded = targets.prefix.is_some_and(|prefix| prefix.folded && prefix.size.complete);
        let variables = if self.variables.is_empty() { net.variables() } else { &self.variables };
        let values: usize = variables.iter().map(|variable| variable.places.len()).sum();
        let interleaves = match &self.stage {
            Stage::FindingVariables => false,
            Stage::FirstFiring(first) => first.searches.program.interleaves(),
            Stage::Searching(searches) => searches.program.interleaves(),
        };
        (is_folded || !net.variables().is_empty()) && 2 * values > net.places().len() && !interleaves
    }
}
