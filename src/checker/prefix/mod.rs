//! Proofs by `prefix` and `folded-prefix`: a safe net that simulates the user's, and a complete prefix of its unfolding.
//!
//! Take any reachable marking of the safe net, and the least configuration of the whole unfolding that has it, in the
//! order of Esparza, Römer and Vogler (2002). It has no cut-off, or else going on from the corresponding event would
//! give a lesser one (`cutoffs.rs`). So each of its events is in the prefix, which lacks no extension
//! (`extensions.rs`). The same holds of the least configuration with two tokens on a place, and the prefix has no such
//! pair of conditions, so the net is safe. Each reachable marking of the user's net has its digits marked by one of the
//! safe net (`simulation.rs`). So it is among the models of some clauses (`configurations.rs`).

mod concurrency;
mod configurations;
mod counters;
mod cutoffs;
mod events;
mod extensions;
mod simulation;

use std::sync::Arc;

use super::certificate::{EventNumber, Unfolded};
use super::failure::Failure;
use super::subject::Subject;
use crate::id::Id;
use crate::limits::Limits;
pub(super) use configurations::Configurations;
use counters::SafeNet;
use cutoffs::Cutoffs;
use events::Events;
use extensions::Extensions;
use simulation::Variants;

/// Checks one event at a time: first each as an extension, and then each as a cut-off.
pub(super) struct PrefixCheck {
    subject: Arc<Subject>,
    net: SafeNet,
    events: Events,
    variants: Variants,
    extensions: Extensions,
    cutoffs: Cutoffs,
    checks_done: usize,
}

impl PrefixCheck {
    pub fn new(subject: &Arc<Subject>, unfolded: &Unfolded, limits: &Limits) -> Result<Self, Failure> {
        let net = SafeNet::new(subject, unfolded)?;
        let events = Events::new(&net, &unfolded.events, limits)?;
        let variants = simulation::check(subject, &net, &events.occurring(&net), limits)?;
        let (extensions, cutoffs) = (Extensions::new(&net, &events), Cutoffs::new(&net, &events));
        Ok(Self { subject: Arc::clone(subject), net, events, variants, extensions, cutoffs, checks_done: 0 })
    }

    /// Checks the next event. Once all are checked, gives the configurations.
    pub fn check_next(&mut self, limits: &Limits) -> Result<Option<Configurations>, Failure> {
        let count = self.events.list.len();
        let event = EventNumber::new(self.checks_done % count);
        match self.checks_done / count {
            0 => self.extensions.add(&self.net, &self.events, event, limits)?,
            1 => self.cutoffs.check(&self.net, &self.events, event)?,
            _ => {
                let variants = std::mem::take(&mut self.variants);
                return Ok(Some(Configurations::new(&self.subject, &self.net, &self.events, variants)));
            }
        }
        self.checks_done += 1;
        Ok(None)
    }
}
