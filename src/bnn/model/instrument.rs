//! The paper's metric instrument: places that record one step's values and are flushed before the next.

use super::kind::Kind;
use super::part::{Blueprint, Operation, Part, Quantity};
use super::plan::{NEXT_VECTOR, arb, data_vec};
use super::spec::Spec;
use super::wire::{Domain, Wire};

/// Fires when a step's record is whole, just before the flush.
pub(crate) const RECORD_IS_WHOLE: &str = "instrument.whole";

/// The wires of the record.
pub(crate) struct RecordWires {
    pub row: Wire,
    pub rate: Option<Wire>,
    pub labels: Vec<Wire>,
    pub values: Vec<(Quantity, Wire)>,
}

/// The name of the register that records a weight before or after a step.
pub(crate) fn recorded(weight: &str, moment: &str) -> String {
    format!("record.{weight}.{moment}")
}

/// A sequence of gates under one control token.
struct Sequence<'a> {
    parts: &'a mut Vec<Part>,
    control: Wire,
}

impl Sequence<'_> {
    fn then(&mut self, name: &str, takes: Option<Wire>, reads: Option<Wire>, gives: Option<Wire>) {
        let next = Wire::new(name, "done", Domain::Signal);
        let inputs = [std::mem::replace(&mut self.control, next.clone())].into_iter().chain(takes).collect();
        let gate =
            Part::gate("", name, Kind::Harness, Operation::Sum, inputs, [next].into_iter().chain(gives).collect());
        self.parts.push(gate.reading(reads.into_iter().collect()));
    }

    /// Copies a weight's bits, and gives the wires of the copy.
    fn copy(&mut self, spec: &Spec, weight: &str, moment: &str) -> Vec<Wire> {
        let copies = Wire::bits(&recorded(weight, moment), spec.optimiser);
        for (bit, copy) in Wire::bits(weight, spec.optimiser).into_iter().zip(&copies) {
            self.then(&format!("copy.{}", copy.name), None, Some(bit), Some(copy.clone()));
        }
        copies
    }

    fn end(self, name: &str, outputs: Vec<Wire>) {
        self.parts.push(Part::gate("", name, Kind::Harness, Operation::Sum, vec![self.control], outputs));
    }
}

/// Composes the instrument onto a plan. With `epochs`, the net stops after so many, and is not safe.
pub(crate) fn attach(spec: &Spec, parts: &mut Vec<Part>, epochs: Option<u32>) -> RecordWires {
    let outputs = spec.shape.output_layer();
    let mut record = RecordWires {
        row: Wire::named("record.row", Domain::range(1, spec.rows.len() as i32)),
        rate: spec.optimiser.rates().map(|rates| Wire::named("record.lr", Domain::rates(rates))),
        labels: outputs.map(|output| Wire::new("record", format_args!("{}.y", output.name()), Domain::SIGN)).collect(),
        values: Vec::new(),
    };
    let ready = |weight: &str| Wire::new("instrument", format_args!("{weight}.ready"), Domain::Signal);
    let stepped = Wire::named("instrument.stepped", Domain::Signal);
    for part in parts.iter_mut() {
        match &mut part.blueprint {
            Blueprint::Rows { epochs: budget } => {
                *budget = epochs;
                part.outputs.extend([&record.row].into_iter().chain(&record.labels).cloned());
            }
            Blueprint::Rate => part.holds.extend(record.rate.clone()),
            Blueprint::Weight { ready: first, .. } => *first = ready(&part.owner),
            Blueprint::Gate(_) if part.name == NEXT_VECTOR => part.outputs = vec![stepped.clone()],
            _ => {}
        }
        if let Some(quantity) = part.quantity {
            let tap = Wire::new("record", quantity.name(&part.owner, &part.outputs[0].name), part.outputs[0].domain);
            part.outputs.push(tap.clone());
            record.values.push((quantity, tap));
        }
    }
    let mut flushed: Vec<Wire> =
        record.values.iter().map(|(_, wire)| wire).chain(&record.labels).chain([&record.row]).cloned().collect();
    for weight in spec.shape.weight_names() {
        let mut before = Sequence { parts, control: ready(&weight) };
        flushed.extend(before.copy(spec, &weight, "before"));
        before.end(&format!("instrument.{weight}.start"), vec![arb(&weight)]);
    }
    let mut after = Sequence { parts, control: stepped };
    for weight in spec.shape.weight_names() {
        flushed.extend(after.copy(spec, &weight, "after"));
    }
    after.then(RECORD_IS_WHOLE, None, None, None);
    for wire in flushed {
        after.then(&format!("flush.{}", wire.name), Some(wire), None, None);
    }
    after.end(
        "instrument.release",
        spec.shape.weight_names().map(|weight| ready(&weight)).chain([data_vec()]).collect(),
    );
    record
}
