//! Proofs from the structure of the net alone: exclusive places, place invariants, traps and siphons.
//!
//! Those constraints hold up to the first second token, so safety is proved by showing that no marking that meets
//! them can make one. Only then do other proofs count.

use super::strategy::{Finished, Strategy, in_fair_shares};
use super::targets::{OVERFULL, Target, Targets};
use crate::claim::Method;
use crate::hash::{Map, Set};
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::sat::{Constraints, Lit};

pub(crate) struct Invariants {
    constraints: Constraints,
    encoded: Map<Target, Lit>,
    /// Targets that the constraints do not exclude.
    unrefuted: Set<Target>,
}

impl Invariants {
    pub fn new(net: &Net) -> Self {
        Self { constraints: Constraints::new(net, 1), encoded: Map::default(), unrefuted: Set::default() }
    }

    fn attempt(&mut self, net: &Net, targets: &mut Targets, target: Target, limits: &Limits) -> Result<(), Stop> {
        if !targets.is_open(target) || self.unrefuted.contains(&target) {
            return Ok(());
        }
        let constraints = &mut self.constraints;
        let goal = *self.encoded.entry(target).or_insert_with(|| {
            let formula =
                if target == OVERFULL { constraints.overflow(net) } else { targets.formula(target).into_owned() };
            constraints.sat.implying(&formula, net, &constraints.markings[0])
        });
        if constraints.solve(net, &[goal], limits)? {
            self.unrefuted.insert(target);
        } else {
            targets.exclude(
                target,
                &Method::Invariants.by("proved by exclusive places, place invariants, traps and siphons"),
            );
        }
        Ok(())
    }
}

impl Strategy for Invariants {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        if targets.is_safe() == Some(false) || net.initial_marking().overfull().is_some() {
            return Finished::because("needs a safe net");
        }
        limits.progress(|| "looking for invariants".into());
        self.constraints.prepare(net, limits)?;
        self.attempt(net, targets, OVERFULL, limits)?;
        if targets.is_safe() == Some(true) {
            in_fair_shares(
                targets,
                |targets| targets.open_targets().collect(),
                limits,
                |targets, target, limits| self.attempt(net, targets, target, limits),
            )?;
            return Finished::because("found no invariant that settles it");
        }
        // Another method may yet prove the net safe.
        Err(Stop::Turn)
    }

    fn is_worth_waiting_for(&self) -> bool {
        !self.unrefuted.contains(&OVERFULL) || self.encoded.len() > 1
    }
}
