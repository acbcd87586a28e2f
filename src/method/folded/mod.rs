//! Proofs on the prefix of the folded net, refined where a candidate proves spurious.
//!
//! All targets share one folding. A target that it cannot settle gets a finer one of its own.

mod abstraction;
mod concretise;

use std::collections::VecDeque;
use std::time::Duration;

use super::strategy::{Finished, Strategy, in_fair_shares};
use super::targets::{Target, Targets};
use super::unfolding::Unfolding;

use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::prefix;
use abstraction::Abstraction;

pub(crate) struct FoldedPrefix {
    options: prefix::Options,
    /// The folding that all targets start from, once there are variables.
    shared: Option<Abstraction>,
    /// Set once the shared folding has excluded what it can.
    refinements: Option<Refinements>,
}

#[derive(Default)]
struct Refinements {
    /// Each target with a folding of its own, or with none while the shared one serves.
    queue: VecDeque<(Target, Option<Abstraction>)>,
    tried: Set<Target>,
}

impl FoldedPrefix {
    pub fn new(net: &Net, options: &prefix::Options) -> Self {
        let shared = (!net.variables().is_empty()).then(|| Abstraction::new(net, net.variables(), options));
        Self { options: options.clone(), shared, refinements: None }
    }
}

impl Strategy for FoldedPrefix {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        while targets.awaits_reachability() && targets.is_safe() != Some(false) {
            let Some(shared) = &mut self.shared else {
                let variables = targets.variables.of(net, limits)?;
                if variables.is_empty() {
                    return Finished::because("found no variables");
                }
                self.shared = Some(Abstraction::new(net, &variables, &self.options));
                continue;
            };
            if let Some(refinements) = &mut self.refinements {
                return refinements.turn(net, targets, shared, &self.options, limits);
            }
            match shared.unfold(net, targets, limits)? {
                Some(finer) if finer.is_empty() => {
                    return Finished::because("found no variables that keep the net safe");
                }
                Some(finer) => *shared = Abstraction::new(net, &finer, &self.options),
                None => {
                    in_fair_shares(targets, deadlocks_first, limits, |targets, goal, limits| {
                        shared.ask(net, targets, goal, limits)
                    })?;
                    self.refinements = Some(Refinements::default());
                    // Runs find most real witnesses sooner than refinement would, so they go first.
                    return Err(Stop::Turn);
                }
            }
        }
        Finished::because("needs a safe net")
    }

    fn into_unfolding(self: Box<Self>) -> Option<Unfolding> {
        self.shared.map(Abstraction::into_unfolding)
    }
}

/// Probing sees only the clauses that the solver has not yet taken.
fn deadlocks_first(targets: &Targets) -> Vec<Target> {
    let mut goals = targets.goal_targets();
    goals.sort_by_key(|&goal| !targets.formula(goal).implies_deadlock());
    goals
}

impl Refinements {
    /// Gives each goal a share of the turn, and takes up the next transition when they are through.
    fn turn(
        &mut self,
        net: &Net,
        targets: &mut Targets,
        shared: &mut Abstraction,
        options: &prefix::Options,
        limits: &Limits,
    ) -> Result<Finished, Stop> {
        for goal in targets.goal_targets() {
            if self.tried.insert(goal) {
                self.queue.push_back((goal, None));
            }
        }
        let mut share = Duration::from_millis(20);
        loop {
            if self.queue.is_empty() {
                let Some(target) = targets.open_targets().find(|&target| self.tried.insert(target)) else {
                    return Finished::because("split all its variables");
                };
                self.queue.push_back((target, None));
            }
            for _ in 0..self.queue.len() {
                limits.check()?;
                let Some((target, mut own)) = self.queue.pop_front() else { break };
                if !targets.is_open(target) {
                    continue;
                }
                match own.as_mut().unwrap_or(shared).settle_or_refine(net, targets, target, &limits.turn(share)) {
                    Ok(Some(finer)) => self.queue.push_back((target, Some(Abstraction::new(net, &finer, options)))),
                    Ok(None) => {}
                    Err(Stop::Turn) => self.queue.push_back((target, own)),
                    Err(stop) => return Err(stop),
                }
            }
            share = share.saturating_mul(2);
        }
    }
}
