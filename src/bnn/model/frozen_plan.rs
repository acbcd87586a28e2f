//! The parts that only a frozen network's net has: a choice for each input, thresholds, the comparison of scores, and
//! the release of the inputs.
//!
//! An input `aK` is chosen before the prediction, and is cleared only after the prediction has been taken.

use std::sync::Arc;

use super::frozen::{Coding, Frozen};
use super::kind::Kind;
use super::outputs::Gates;
use super::part::{Blueprint, Lookup, Operation, Part, Quantity};
use super::plan::{NEXT_VECTOR, adders, arb, input, operands};
use super::rule::Output;
use super::shape::Neuron;
use super::spec::Spec;
use super::wire::{Domain, Wire};

/// The wire of the winner's position.
pub(super) const PREDICTION: &str = "prediction";
/// The last word in the name of the part that chooses an input.
pub(crate) const CHOOSE: &str = "choose";
/// The owner of the parts that compare the scores, and the first word in the name of an input's copy. Neither begins
/// with an `a`, so that the pattern `a*=1` is about the inputs alone.
pub(super) const LARGEST: &str = "largest";
pub(super) const COPY: &str = "copy";

fn signal(owner: &str, name: &str) -> Wire {
    Wire::new(owner, name, Domain::Signal)
}

/// The gate that turns the lower value of a wire into that of `coding`, and leaves a 1 as it is.
fn recoding(coding: Coding) -> Operation {
    Operation::Step { at: 1, below: coding.low(), from: 1 }
}

fn lookup(inputs: &[Wire], values: Vec<i32>) -> Operation {
    Operation::Lookup(Arc::new(Lookup { domains: inputs.iter().map(|wire| wire.domain).collect(), values }))
}

impl Frozen {
    /// A rank is written with two digits in this base. A table over two ranks would have the square of their number for
    /// rows.
    fn base(&self) -> i32 {
        (self.ranks.len() * self.ranks[0].len() - 1).isqrt() as i32 + 1
    }
}

impl Spec {
    /// The parts that choose the input at `position`, and hand it to the first layer.
    pub(super) fn free_input(&self, position: usize) -> [Part; 2] {
        let kept = input(position);
        let (owner, copy) = (&kept.name.clone(), Wire::new(COPY, &kept.name, Domain::BIT));
        let (free, chosen) = (vec![signal(owner, "free")], vec![kept, copy.clone()]);
        let onward = self.shape.layer(1).map(|neuron| self.operand(neuron, position)).collect();
        [
            Part::new(owner, CHOOSE, Kind::Inputs, Blueprint::Choice, free, chosen).giving(Quantity::Input(position)),
            Part::gate(owner, "fork", Kind::Inputs, recoding(self.coding(0)), vec![copy], onward),
        ]
    }

    pub(super) fn operand(&self, neuron: Neuron, at: usize) -> Wire {
        let [operand, _] = operands(neuron, at);
        Wire { domain: self.coding(neuron.layer - 1).domain(), ..operand }
    }

    /// One neuron's parts from its products on.
    pub(super) fn frozen_neuron(&self, frozen: &Frozen, neuron: Neuron, products: Vec<Wire>, parts: &mut Vec<Part>) {
        let (name, id) = (&neuron.name(), neuron.id());
        let ranks = frozen.ranks.get(neuron.position).filter(|_| neuron.is_output());
        let sum = match (neuron.is_output(), ranks) {
            (false, _) => adders(name, "sum", Kind::Sum, products, &["s"], parts).giving(Quantity::Sum(id)),
            (true, _) => {
                let copies = &["z", "z_again"][..1 + usize::from(ranks.is_some())];
                adders(name, "sum", Kind::OutputSum, products, copies, parts).giving(Quantity::OutputSum(id))
            }
        };
        let sums = parts.push_mut(sum).outputs.clone();
        let mut gates = Gates { owner: name, kind: Kind::Threshold, parts };
        let threshold = self.threshold(id);
        let from = if threshold.rises { 1 } else { -1 };
        let step = Operation::Step { at: threshold.at, below: -from, from };

        if let Some(ranks) = ranks {
            gates.kind = Kind::Score;
            let base = frozen.base();
            let [high, high_again, low] =
                ["high", "high_again", "low"].map(|wire| gates.wire(wire, Domain::range(0, base - 1)));
            let highs = lookup(&sums[..1], ranks.iter().map(|rank| rank / base).collect());
            gates.add("high_digit", highs, sums[..1].to_vec(), vec![high, high_again]);
            let lows = lookup(&sums[1..], ranks.iter().map(|rank| rank % base).collect());
            gates.add("low_digit", lows, sums[1..].to_vec(), vec![low]);
        } else if neuron.is_output() {
            gates.kind = Kind::Prediction;
            let prediction = gates.wire(PREDICTION, Domain::SIGN);
            gates.add("predict", step, sums, vec![prediction]).quantity = Some(Quantity::Prediction(id));
        } else {
            let side = gates.wire("t", Domain::SIGN);
            gates.add("threshold", step, sums, vec![side.clone()]);
            gates.kind = Kind::Sign;
            let onward = self.shape.layer(neuron.layer + 1).map(|next| self.operand(next, neuron.position)).collect();
            let sign = gates.add("sign", recoding(self.coding(neuron.layer)), vec![side], onward);
            sign.quantity = Some(Quantity::Activation(id));
        }
    }

    /// The largest rank has the largest high digit, and the largest low digit among the ranks with that. It tells the
    /// winner.
    pub(super) fn largest_score(&self, frozen: &Frozen) -> Vec<Part> {
        let mut parts = Vec::new();
        if frozen.ranks.is_empty() {
            return parts;
        }
        let base = frozen.base();
        let digit = Domain::range(0, base - 1);
        let mut gates = Gates { owner: LARGEST, kind: Kind::Argmax, parts: &mut parts };
        let copies = Vec::from_iter((0..=frozen.ranks.len()).map(|at| gates.wire(format_args!("top{at}"), digit)));
        let top = gates.largest("high", self.at_outputs("high", digit));
        gates.add("fork", Operation::Sum, vec![top], copies.clone());

        let mut lows = Vec::new();
        let digits = self.at_outputs("high_again", digit).into_iter().zip(self.at_outputs("low", digit));
        for (at, (high, low)) in digits.enumerate() {
            let behind = gates.difference(&format!("behind{at}"), [copies[at].clone(), high]);
            let is_level = gates.then(&format!("level{at}"), Operation::Within(0), vec![behind], Domain::BIT);
            lows.push(gates.then(&format!("own{at}"), Operation::Product, vec![is_level, low], digit));
        }
        let digits = vec![copies[frozen.ranks.len()].clone(), gates.largest("low", lows)];

        let mut winners = vec![0; (base * base) as usize];
        for (position, ranks) in (0..).zip(&frozen.ranks) {
            ranks.iter().for_each(|&rank| winners[rank as usize] = position);
        }
        let predict = lookup(&digits, winners);
        parts.push(Part::gate("", "predict", Kind::Prediction, predict, digits, self.prediction_wires()));
        parts
    }

    /// The wire of the winner, or of each output's sign.
    fn prediction_wires(&self) -> Vec<Wire> {
        match self.rule.output {
            Output::Argmax => vec![Wire::named(PREDICTION, self.positions())],
            Output::Sign => self.at_outputs(PREDICTION, Domain::SIGN),
        }
    }

    /// The parts that take the prediction, then clear the inputs, and then let the next ones be chosen.
    pub(super) fn release(&self) -> Vec<Part> {
        let gate = |owner: &str, name, inputs, outputs| {
            Part::gate(owner, name, Kind::Release, Operation::Sum, inputs, outputs)
        };
        let inputs = Vec::from_iter((0..self.shape.inputs()).map(input));
        let of_inputs = |name| Vec::from_iter(inputs.iter().map(|wire| signal(&wire.name, name)));
        let mut parts = Vec::new();
        for wire in self.prediction_wires() {
            parts.push(gate(&wire.name.clone(), "take", vec![wire.clone()], vec![signal(&wire.name, "taken")]));
        }
        let taken = parts.iter().map(|part| part.outputs[0].clone()).collect();
        parts.push(gate("", "release", taken, of_inputs("released")));
        for wire in &inputs {
            let name = &wire.name;
            parts.push(gate(name, "clear", vec![wire.clone(), signal(name, "released")], vec![signal(name, "done")]));
        }
        parts
    }

    pub(super) fn next_inputs(&self) -> Part {
        let of_inputs = |name| (0..self.shape.inputs()).map(move |position| signal(&input(position).name, name));
        let starts = of_inputs("free").chain(self.shape.weight_names().map(|weight| arb(&weight))).collect();
        Part::gate("", NEXT_VECTOR, Kind::NextVector, Operation::Sum, of_inputs("done").collect(), starts)
    }
}

impl Gates<'_> {
    /// Gives the wire of the largest of `values`.
    fn largest(&mut self, name: &str, mut values: Vec<Wire>) -> Wire {
        let mut so_far = values.remove(0);
        for (at, value) in (1..).zip(values) {
            let domain = value.domain;
            so_far = self.then(&format!("{name}_max{at}"), Operation::Max, vec![so_far, value], domain);
        }
        so_far
    }
}
