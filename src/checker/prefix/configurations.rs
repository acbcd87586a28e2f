//! The configurations of a prefix as clauses: a variable for each event that is no cut-off.
//!
//! For each reachable marking of the user's net, the cut of some configuration has exactly the places of the safe net
//! that are true of it. All clauses here hold of such a configuration.

use std::sync::Arc;

use super::counters::SafeNet;
use super::events::{ConditionId, Events};
use super::simulation::Variants;
use crate::checker::certificate::{EventNumber, TransitionNumber};
use crate::checker::cnf::{Cnf, FALSE, Lit, TRUE};
use crate::checker::encoding::{Encoding, Tokens};
use crate::checker::failure::Failure;
use crate::checker::solver::{Options, Solver};
use crate::checker::subject::Subject;
use crate::claim::Formula;
use crate::id::IdVec;

pub(in crate::checker) struct Configurations {
    encoding: Encoding,
    solver: Solver,
    /// The variants of each transition, kept until they are tied to it.
    variants: Variants,
    /// For each variant, that the inputs of each of its events are in the cut, and then that those of some event are.
    inputs: IdVec<TransitionNumber, Vec<Vec<Lit>>>,
    enabled: IdVec<TransitionNumber, Option<Lit>>,
}

impl Configurations {
    /// A condition is consumed once at most, and only if it is produced.
    pub(super) fn new(subject: &Arc<Subject>, net: &SafeNet, events: &Events, variants: Variants) -> Self {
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
        let mut in_cut = IdVec::<ConditionId, Lit>::default();
        let mut on_place = IdVec::filled(Vec::new(), net.places.len());
        for (id, condition) in events.conditions.iter() {
            let consumed = cnf.forbid_two(&consumers[id]);
            cnf.clause([!consumed, occurs[condition.producer]]);
            in_cut.push(cnf.all(&[occurs[condition.producer], !consumed]));
            on_place[condition.place].push(in_cut[id]);
        }
        let mut inputs = IdVec::filled(Vec::new(), net.transitions.len());
        for event in events.list.values() {
            if let Some(variant) = event.transition {
                inputs[variant].push(event.inputs.iter().map(|&input| in_cut[input]).collect());
            }
        }

        let mut digits = subject.net.per_place(Vec::new());
        for counter in net.counters.values() {
            let own: Vec<_> = counter.digits.iter().map(|[_, ones]| cnf.any(&on_place[ones[0]])).collect();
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
                if !subject.has_arcs[place] {
                    cnf.clause([if subject.tokens_at_start(place) > 0 { value } else { !value }]);
                }
            }
        }
        let encoding = Encoding::new(subject, cnf, Tokens::Digits(digits));
        Self { encoding, solver: Solver::new(), variants, enabled: IdVec::filled(None, inputs.len()), inputs }
    }

    /// A transition that the formula names is tied to its events, which the solver would take long to learn: it is
    /// enabled only where an event of some variant is, and wherever an event of a sure variant is.
    pub fn exclude(&mut self, formula: &Formula, options: &Options) -> Result<bool, Failure> {
        let literal = self.encoding.formula(formula, &options.limits)?;
        let Encoding { cnf, enabled: transitions, .. } = &mut self.encoding;
        for (&transition, &is_enabled) in transitions.iter() {
            options.limits.check()?;
            let Some(variants) = self.variants[transition].take() else { continue };
            let mut ways = vec![!is_enabled];
            for (variant, is_sure) in variants {
                let has_event = *self.enabled[variant].get_or_insert_with(|| {
                    let events: Vec<_> = self.inputs[variant].iter().map(|inputs| cnf.all(inputs)).collect();
                    cnf.any(&events)
                });
                if is_sure {
                    cnf.clause([!has_event, is_enabled]);
                }
                ways.push(has_event);
            }
            cnf.clause(ways);
        }
        self.solver.refutes(cnf, literal, options)
    }
}
