//! What every method offers the schedule.

use std::hash::Hash;
use std::time::Duration;

use super::targets::Targets;
use super::unfolding::Unfolding;
use crate::hash::Set;
use crate::limits::{Limits, Stop};
use crate::net::Net;

const FIRST_ALLOWANCE: Duration = Duration::from_millis(20);

/// A method can do no more. The text says why, as it reads after the method's name.
pub(crate) struct Finished(pub String);

impl Finished {
    pub fn because(reason: &str) -> Result<Self, Stop> {
        Ok(Self(reason.to_owned()))
    }

    pub fn settled() -> Result<Self, Stop> {
        Self::because("settled all that it could")
    }
}

/// A method at work on one net.
pub(crate) trait Strategy: Send {
    /// Works on the open targets until it is finished, none is left, or `limits` say stop.
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop>;

    /// Whether to go on for this method's sake alone. One that only hunts for witnesses never ends by itself.
    fn is_worth_waiting_for(&self) -> bool {
        true
    }

    /// How many turns it takes at once. That is more than one only on the kind of net that it is made for.
    fn weight(&self, _: &Net) -> u32 {
        1
    }

    /// The prefix that it has built so far, if it builds one.
    fn into_unfolding(self: Box<Self>) -> Option<Unfolding> {
        None
    }
}

/// Calls `settle` on all that `open` lists, with a growing allowance of time, so that a hard one holds up no other.
/// `open` is asked again after each pass, as one level of a maximum leads to the next.
pub(super) fn in_fair_shares<T: Copy + Eq + Hash>(
    targets: &mut Targets,
    open: fn(&Targets) -> Vec<T>,
    limits: &Limits,
    mut settle: impl FnMut(&mut Targets, T, &Limits) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut allowance = FIRST_ALLOWANCE;
    let mut tried = Set::default();
    loop {
        let mut pass = open(targets);
        pass.retain(|target| !tried.contains(target));
        let expected = tried.len() + pass.len();
        if pass.is_empty() {
            return Ok(());
        }
        for target in pass {
            limits.check()?;
            match settle(targets, target, &limits.turn(allowance)) {
                Ok(()) => _ = tried.insert(target),
                Err(Stop::Turn) => {}
                Err(stop) => return Err(stop),
            }
        }
        if tried.len() < expected {
            allowance = allowance.saturating_mul(4);
        }
    }
}
