//! Proofs by `prefix` and `folded-prefix`: a safe net that simulates the user's, and a complete prefix of its unfolding.
//!
//! Take any reachable marking of the safe net, and the least configuration of the whole unfolding that has it, in the
//! order of Esparza, Römer and Vogler (2002). It has no cut-off, or else going on from the corresponding event would
//! give a lesser one (`cutoffs.rs`). So each of its events is in the prefix, which lacks no extension
//! (`extensions.rs`). The same holds of the least configuration with two tokens on a place, and the prefix has no such
//! pair of conditions, so the net is safe. Each reachable marking of the user's net has its digits marked by one of the
//! safe net (`simulation.rs`). So it is among the models of the clauses made here.

mod counters;
mod cutoffs;
mod events;
mod extensions;
mod simulation;

use std::sync::Arc;

use super::certificate::{EventNumber, Unfolded};
use super::cnf::{Cnf, FALSE, Lit, TRUE};
use super::encoding::{Encoding, Tokens};
use super::failure::Failure;
use super::subject::Subject;
use crate::id::{Id, IdVec};
use crate::limits::Limits;
use crate::net::TransitionId;
use counters::SafeNet;
use cutoffs::Cutoffs;
use events::Events;
use extensions::Extensions;

/// Checks one event at a time: first each as an extension, and then each as a cut-off.
pub(super) struct PrefixCheck {
    subject: Arc<Subject>,
    net: SafeNet,
    events: Events,
    /// The user's transitions of which no variant has an event.
    dead: Vec<TransitionId>,
    extensions: Extensions,
    cutoffs: Cutoffs,
    checks_done: usize,
}

impl PrefixCheck {
    pub fn new(subject: &Arc<Subject>, unfolded: &Unfolded, limits: &Limits) -> Result<Self, Failure> {
        let net = SafeNet::new(subject, unfolded)?;
        let events = Events::new(&net, &unfolded.events, limits)?;
        let dead = simulation::check(subject, &net, &events.occurring(&net), limits)?;
        let (extensions, cutoffs) = (Extensions::new(&net, &events), Cutoffs::new(&net, &events));
        Ok(Self { subject: Arc::clone(subject), net, events, dead, extensions, cutoffs, checks_done: 0 })
    }

    /// Once all are checked, gives the encoding of the configurations.
    pub fn check_next(&mut self, limits: &Limits) -> Result<Option<Encoding>, Failure> {
        let count = self.events.list.len();
        let event = EventNumber::new(self.checks_done % count);
        match self.checks_done / count {
            0 => self.extensions.add(&self.net, &self.events, event, limits)?,
            1 => self.cutoffs.check(&self.net, &self.events, event)?,
            _ => return self.encode().map(Some),
        }
        self.checks_done += 1;
        Ok(None)
    }

    /// A variable for each event that is no cut-off. A condition is consumed once at most, and only if it is produced.
    fn encode(&self) -> Result<Encoding, Failure> {
        let Self { subject, net, events, .. } = self;
        let mut cnf = Cnf::new();
        let mut occurs: IdVec<EventNumber, Lit> = vec![TRUE].into();
        let mut consumers = IdVec::filled(Vec::new(), events.conditions.len());
        for event in events.list.values().skip(1) {
            let literal = if event.corresponding.is_some() { FALSE } else { cnf.fresh() };
            occurs.push(literal);
            for &input in event.inputs.iter().filter(|_| literal != FALSE) {
                consumers[input].push(literal);
            }
        }
        let mut in_cut = IdVec::filled(Vec::new(), net.places.len());
        for (id, condition) in events.conditions.iter() {
            let consumed = cnf.forbid_two(&consumers[id]);
            cnf.clause([!consumed, occurs[condition.producer]]);
            in_cut[condition.place].push(cnf.all(&[occurs[condition.producer], !consumed]));
        }
        let mut digits = subject.net.per_place(Vec::new());
        for counter in net.counters.values() {
            let own: Vec<_> = counter.digits.iter().map(|[_, ones]| cnf.any(&in_cut[ones[0]])).collect();
            if let [only] = counter.places[..] {
                digits[only] = own;
                continue;
            }
            // It has one digit, and its token may be on any of its places.
            let values: Vec<_> = counter.places.iter().map(|_| cnf.fresh()).collect();
            let is_marked = cnf.forbid_two(&values);
            cnf.clause([!is_marked, own[0]]);
            cnf.clause([is_marked, !own[0]]);
            for (&place, value) in counter.places.iter().zip(values) {
                digits[place] = vec![value];
            }
        }
        let mut encoding = Encoding::new(subject, cnf, Tokens::Digits(digits));
        for &transition in &self.dead {
            let enabled = encoding.enabled(transition)?;
            encoding.cnf.clause([!enabled]);
        }
        Ok(encoding)
    }
}
