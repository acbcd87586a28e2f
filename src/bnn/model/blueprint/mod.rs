//! Blueprints: from a part of the plan to places, transitions and arcs.
//!
//! Every blueprint is total: wherever control waits, some transition is enabled for every
//! combination of values. That is what lets a folded prefix prove deadlock-freedom.

mod counter;
mod update;
mod weight;

use smallvec::{SmallVec, smallvec};

use super::optimiser::Optimiser;
use super::part::{Blueprint, Operation, Part};
use super::spec::Spec;
use super::wire::{Domain, Port, Wire, combinations};
use crate::net::{ArcKind, NetBuilder, PlaceId};

pub(crate) use weight::toggled_bit;

pub(crate) const EPOCH_BUDGET: &str = "epoch.budget";
pub(crate) const EPOCH_COUNTER: &str = "epoch.count";

type Places = SmallVec<[PlaceId; 4]>;

/// A net in the making.
pub(crate) struct Draft<'a> {
    pub builder: NetBuilder,
    spec: &'a Spec,
}

impl<'a> Draft<'a> {
    pub fn new(builder: NetBuilder, spec: &'a Spec) -> Self {
        Self { builder, spec }
    }

    pub fn add(&mut self, part: &Part) {
        self.builder.segment(&part.name);
        match &part.blueprint {
            Blueprint::Gate(operation) => self.gate(part, operation),
            Blueprint::Choice => {
                let (start, outputs) = (self.port(&part.inputs[0]).token(), self.ports(&part.outputs));
                self.builder.mark(start, 1);
                self.choice(&part.name, start, &outputs);
            }
            Blueprint::Rows { epochs } => self.rows(part, *epochs),
            Blueprint::Weight { initial, ready } => self.weight(part, *initial, ready),
            Blueprint::Ste => self.ste(part),
            Blueprint::Rate => self.rate(part),
            Blueprint::Update => match self.spec.optimiser {
                Optimiser::Sgd(sgd) => self.update(part, sgd),
                Optimiser::Counter(counter) => self.count(part, counter),
            },
        }
    }

    /// The places of `wire`, which become a variable when they are first made.
    pub fn port(&mut self, wire: &Wire) -> Port {
        let before = self.builder.so_far().places().len();
        let places: Vec<_> = wire.place_names().map(|name| self.builder.place(&name)).collect();
        if self.builder.so_far().places().len() > before {
            self.builder.variable(wire.name.as_str(), places.iter().copied());
        }
        Port { domain: wire.domain, places }
    }

    fn ports(&mut self, wires: &[Wire]) -> Vec<Port> {
        wires.iter().map(|wire| self.port(wire)).collect()
    }

    pub fn rule(&mut self, name: String, takes: &[PlaceId], reads: &[PlaceId], gives: &[PlaceId]) {
        let transition = self.builder.rule(name, takes, gives);
        self.builder.arcs(transition, ArcKind::Read, reads.iter().copied());
    }

    /// One transition for each combination of values on `takes` and `reads`, named after them.
    pub fn table(&mut self, name: &str, takes: &[&Port], reads: &[&Port], gives: impl Fn(&[i32]) -> Places) {
        let ports = [takes, reads].concat();
        let domains: Vec<_> = ports.iter().map(|port| port.domain).collect();
        let separator =
            if domains.iter().all(|&domain| domain == Domain::BIT || domain == Domain::Signal) { "" } else { "_" };
        combinations(&domains, |values| {
            let valued = domains.iter().zip(values).filter(|(domain, _)| **domain != Domain::Signal);
            let row: Vec<_> = valued.map(|(domain, &value)| domain.text(value)).collect();
            let name = if row.is_empty() { name.to_owned() } else { format!("{name}.{}", row.join(separator)) };
            let places: Places = ports.iter().zip(values).map(|(port, &value)| port.at(value)).collect();
            self.rule(name, &places[..takes.len()], &places[takes.len()..], &gives(values));
        });
    }

    fn gate(&mut self, part: &Part, operation: &Operation) {
        let [takes, reads, outputs] = [&part.inputs, &part.reads, &part.outputs].map(|wires| self.ports(wires));
        self.table(&part.name, &Vec::from_iter(&takes), &Vec::from_iter(&reads), |values| {
            all_at(&outputs, operation.apply(values))
        });
    }

    fn rows(&mut self, part: &Part, epochs: Option<u32>) {
        let (start, turn, outputs) =
            (self.port(&part.inputs[0]).token(), self.port(&part.holds[0]), self.ports(&part.outputs));
        self.builder.mark(start, 1);
        self.builder.mark(turn.at(1), 1);
        for (row, number) in self.spec.rows.iter().zip(1..) {
            let twice = row.labels().flat_map(|label| [label; 2]);
            let values = row.inputs().chain(twice).chain([number]).chain(row.labels());
            let mut takes: Places = smallvec![start, turn.at(number)];
            let mut gives: Places = outputs.iter().zip(values).map(|(port, value)| port.at(value)).collect();
            gives.push(turn.at(number % self.spec.rows.len() as i32 + 1));
            if let (Some(epochs), 1) = (epochs, number) {
                let budget = self.builder.place(EPOCH_BUDGET);
                self.builder.mark(budget, epochs);
                takes.push(budget);
                gives.push(self.builder.place(EPOCH_COUNTER));
            }
            self.rule(format!("{}.{number}", part.name), &takes, &[], &gives);
        }
    }

    fn rate(&mut self, part: &Part) {
        let rates = self.ports(&part.holds);
        if let Some(rate) = self.spec.rate_number() {
            return all_at(&rates, rate).into_iter().for_each(|place| self.builder.mark(place, 1));
        }
        let unset = self.builder.place("lr_unset");
        self.builder.mark(unset, 1);
        self.choice(&part.name, unset, &rates);
    }

    /// A free choice of one value, which goes to all of `ports`.
    pub fn choice(&mut self, name: &str, control: PlaceId, ports: &[Port]) {
        for value in ports[0].domain.values() {
            self.rule(format!("{name}.{}", ports[0].domain.text(value)), &[control], &[], &all_at(ports, value));
        }
    }
}

fn all_at(ports: &[Port], value: i32) -> Places {
    ports.iter().map(|port| port.at(value)).collect()
}
