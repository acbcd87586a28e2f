//! The rows of the segment and component levels.

use std::cell::LazyCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use super::check::{Check, Level, Verifier, progress};
use super::finding::RowFinding;
use super::{arithmetic, composition, propagation};
use crate::bnn::contracts::{Clause, Obstacle};
use crate::bnn::hierarchy::InstanceId;
use crate::bnn::model::{Composed, ENVIRONMENT, Kind, Part, Unit};
use crate::check::Query;
use crate::net::Net;
use crate::words::counted;

type QueryOn = fn(&Net) -> Query;

/// What is claimed of each instance with its environment.
const CLAIMS: [(&str, Clause, QueryOn); 3] = [
    ("safe", Clause::Safe, |_| Query::safe()),
    ("deadlock-free", Clause::DeadlockFree, |_| Query::deadlock_free()),
    ("progress", Clause::Progress, |closed| progress(closed, ENVIRONMENT)),
];

fn parts_of<'a>(model: &'a Composed, members: &[InstanceId]) -> Vec<&'a Part> {
    members.iter().map(|member| &model.parts[member.index()]).collect()
}

impl Verifier<'_> {
    /// The checks of one segment or component. There are none if the net has no instance of `unit`.
    pub(super) fn checks_of(&self, unit: Unit) -> Vec<Check<'_>> {
        let hierarchy = self.prover.hierarchy;
        let parts = hierarchy.instances.iter().map(|(id, part)| (id, part.kind, part.owner()));
        let instances = Rc::new(unit.instances(&hierarchy.spec.shape, parts));
        let name = unit.facts().name;
        let subject = match instances.len() {
            0 => return Vec::new(),
            1 => name.to_owned(),
            count => format!("{name} ({})", counted(count, "instance")),
        };
        let level = if matches!(unit, Unit::Segment(_)) { Level::Segment } else { Level::Component };
        let members = instances.concat();
        let shared = Rc::clone(&instances);
        let proof = Rc::new(LazyCell::new(move || self.prove_closed(&shared)));

        let mut checks = Vec::new();
        let mut add = |property, run| checks.push(Check { level, subject: subject.clone(), property, run });
        for (property, clause, query) in CLAIMS {
            let instances = Rc::clone(&instances);
            let proof = Rc::clone(&proof);
            let run = move || match self.model {
                None => RowFinding::of_clause(proof.as_ref().as_ref().copied(), clause),
                Some(model) => RowFinding::all(instances.iter().map(|members| {
                    let closed = model.closed(&parts_of(model, members));
                    RowFinding::by_query(&closed, query(&closed), &hierarchy.instances[members[0]].name, self.options)
                })),
            };
            add(property, Box::new(run) as Box<dyn Fn() -> RowFinding>);
        }
        match (unit, self.model) {
            (Unit::Segment(kind), _) => add("token propagation", Box::new(move || self.propagation(kind, &members))),
            (_, Some(model)) => add(
                "composition",
                Box::new(move || composition::ports(model, &parts_of(model, &members), self.options)),
            ),
            (_, None) => add(
                "composition",
                Box::new(move || RowFinding::of_clause(proof.as_ref().as_ref().copied(), Clause::Composition)),
            ),
        }
        checks
    }

    /// The contract of a part speaks for an instance that has no other. Gives the events of the largest prefix.
    fn prove_closed(&self, instances: &[Vec<InstanceId>]) -> Result<usize, Obstacle> {
        let mut events = self.prover.contracts_of(instances.iter().flatten().copied())?;
        for members in instances.iter().filter(|members| members.len() > 1) {
            events = events.max(self.prover.step_of(members.iter().copied())?.size().events);
        }
        Ok(events)
    }

    fn propagation(&self, kind: Kind, members: &[InstanceId]) -> RowFinding {
        let check = |model: &Composed, parts: &[&Part]| match kind {
            Kind::Weights | Kind::Ste | Kind::WeightUpdate => {
                arithmetic::check(model, parts, &self.options.unfolding.limits)
            }
            _ => propagation::check(model, parts, self.options),
        };
        if let Some(model) = self.model {
            return check(model, &parts_of(model, members));
        }
        let templates: BTreeSet<_> =
            members.iter().map(|&member| self.prover.hierarchy.instances[member].template).collect();
        RowFinding::all(templates.into_iter().map(|template| {
            let example = self.example(template);
            check(&example, &[&example.parts[0]])
        }))
    }
}
