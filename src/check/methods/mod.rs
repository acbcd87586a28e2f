//! The methods that settle targets. Each works in turns, and takes up where it left off.

mod concretise;
mod directed;
mod exact;
mod folded;
mod invariants;
mod pairs;
mod questions;
mod random;
mod reduced;
mod search;

use std::time::Duration;

use super::board::{Board, Target};
use super::{Method, Options};
use crate::limits::{Limits, Stop};
use crate::net::Net;

/// Why a method has nothing more to give, as it reads after the method's name.
pub(super) struct Spent(pub String);

impl Spent {
    fn because(reason: &str) -> Result<Self, Stop> {
        Ok(Self(reason.to_owned()))
    }

    fn settled() -> Result<Self, Stop> {
        Self::because("settled all that it could")
    }
}

pub(super) trait Strategy {
    /// Works on the open targets until it is spent, the board is done, or `limits` say stop.
    fn turn(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<Spent, Stop>;

    /// Whether to go on for this method's sake alone. One that only hunts for witnesses never ends by itself.
    fn is_worth_waiting_for(&self) -> bool {
        true
    }
}

pub(super) fn start(method: Method, net: &Net, board: &Board, options: &Options) -> Box<dyn Strategy> {
    match method {
        Method::Prefix => Box::new(exact::Exact::new(net, options)),
        Method::FoldedPrefix => Box::new(folded::Folded::new(net, options)),
        Method::RandomRun => Box::new(random::RandomRuns::new(net, board)),
        Method::DirectedRun => Box::new(directed::DirectedRuns::new(net, board)),
        Method::Invariants => Box::new(invariants::Invariants::new(net)),
        Method::Reduction => Box::new(reduced::Reduced::new(options)),
        Method::StateSearch => Box::new(search::StateSearch::new(net, board)),
    }
}

/// Calls `settle` on each target with a growing allowance of time, so that a hard one holds up no other.
fn in_fair_shares(
    mut targets: Vec<Target>,
    limits: &Limits,
    mut settle: impl FnMut(Target, &Limits) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut allowance = Duration::from_millis(20);
    while !targets.is_empty() {
        for target in std::mem::take(&mut targets) {
            limits.check()?;
            match settle(target, &limits.turn(allowance)) {
                Err(Stop::Turn) => targets.push(target),
                other => other?,
            }
        }
        allowance *= 4;
    }
    Ok(())
}
