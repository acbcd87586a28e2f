//! Rules out a case about two configurations by the invariants of the coded net.
//!
//! A deep prefix has each place and edge many times over, and the solver would learn the same thing of every copy.
//! The prefix has shown that the net is safe, and from which value each edge starts. That ties places to signals.

use std::time::Duration;

use super::case::{Case, Codes};
use super::coded::CodedNet;
use crate::claim::{CodedPrefix, Observable, Observables};
use crate::limits::{Limits, Stop};
use crate::net::{Net, NetBuilder};
use crate::sat::Constraints;

/// The prefix settles a smaller case at once.
const FEWEST_EVENTS: usize = 500;
/// After a case that takes this long, the invariants are given up.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Filter {
    /// The coded net, with just the transitions that fire.
    net: Net,
    constraints: Option<Constraints>,
    pub has_excluded: bool,
}

impl Filter {
    pub fn new(coded: CodedPrefix, codes: Codes) -> Option<Self> {
        let CodedPrefix { net: stg, prefix, initial, .. } = coded;
        if prefix.size().events < FEWEST_EVENTS {
            return None;
        }
        let whole = CodedNet::new(stg, initial);
        let fires = prefix.occurring(&whole.net);
        let mut builder = NetBuilder::with_places_of(&whole.net);
        for id in fires.ids().filter(|&id| fires[id]) {
            // In the prefix every signal starts low.
            let is_reversed = whole.net.transition(id).edge.is_some_and(|edge| initial[edge.signal]);
            builder.copy(whole.net.transition(if is_reversed { whole.other_copy(id) } else { id }));
        }
        let net = builder.build_as_named();
        let mut constraints = Constraints::new(&net, 2);
        codes.require(stg, &constraints.markings[0], &constraints.markings[1], &mut constraints.sat);
        Some(Self { net, constraints: Some(constraints), has_excluded: false })
    }

    pub fn excludes(&mut self, stg: &Net, case: &Case, limits: &Limits) -> Result<bool, Stop> {
        let Some(constraints) = &mut self.constraints else { return Ok(false) };
        limits.check()?;
        // The invariants say nothing of conditions, whose numbers would be taken for those of the signals' low places.
        let meaning = case.last_named(stg).map(|last| Observables::of(stg).meaning(last));
        if matches!(meaning, Some(Observable::Occurs(_) | Observable::InCut(_))) {
            return Ok(false);
        }
        let limits = limits.without_turn().turn(PATIENCE);
        let goals = case.goals(stg, &Vec::from_iter(&constraints.markings), &mut constraints.sat);
        for goal in goals {
            match constraints.prepare(&self.net, &limits).and_then(|()| constraints.solve(&self.net, &[goal], &limits))
            {
                Ok(true) => {}
                Ok(false) => {
                    self.has_excluded = true;
                    return Ok(true);
                }
                Err(Stop::Turn) => {
                    self.constraints = None;
                    break;
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(false)
    }
}
