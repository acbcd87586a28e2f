//! The plan of a BNN's net: which parts it has, and the wires between them.
//!
//! Every wire has one producer and one consumer, so a value that is needed twice is sent twice. `outputs.rs` has the
//! parts between the outputs' sums and their deltas.

use super::kind::Kind;
use super::optimiser::{Optimiser, Rates};
use super::part::{Blueprint, Operation, Part, Quantity};
use super::shape::Neuron;
use super::spec::Spec;
use super::wire::{Domain, Wire};

pub(crate) fn rate_wire(rates: Rates) -> Wire {
    Wire::named("lr", Domain::rates(rates))
}

pub(crate) fn data_vec() -> Wire {
    Wire::named("data_vec", Domain::Signal)
}

pub(crate) fn arb(weight: &str) -> Wire {
    Wire::new(weight, "arb", Domain::Signal)
}

pub(crate) fn done(weight: &str) -> Wire {
    Wire::new(weight, "done", Domain::Signal)
}

pub(crate) const LOAD: &str = "load";
pub(crate) const PICK_RATE: &str = "pick_lr";
pub(crate) const NEXT_VECTOR: &str = "next_vector";

pub(super) fn input(position: usize) -> Wire {
    Wire::named(&format!("a{position}"), Domain::BIT)
}

pub(super) fn labels(output: &str) -> [Wire; 2] {
    ["y", "y_again"].map(|name| Wire::new(output, name, Domain::SIGN))
}

fn in_window(neuron: &str) -> Wire {
    Wire::new(neuron, "in_window", Domain::BIT)
}

/// The input of a weight, for its product and again for its gradient.
pub(super) fn operands(neuron: Neuron, at: usize) -> [Wire; 2] {
    let domain = if neuron.layer == 1 { Domain::BIT } else { Domain::SIGN };
    let weight = neuron.weight_name(at);
    ["input", "input_again"].map(|name| Wire::new(&weight, name, domain))
}

/// A neuron's delta for the gradient of one weight, and again for the path back through it.
fn deltas(neuron: Neuron, at: usize) -> [Wire; 2] {
    let weight = neuron.weight_name(at);
    ["delta", "delta_again"].map(|name| Wire::new(&weight, name, Domain::TERNARY))
}

/// The binary weight for the product, and again for the path back.
fn binaries(weight: &str) -> [Wire; 2] {
    ["binary", "binary_again"].map(|name| Wire::new(weight, name, Domain::SIGN))
}

/// How many copies of its delta and binary value a weight needs: two if it comes from a neuron.
fn copies(neuron: Neuron, at: usize) -> usize {
    if neuron.layer > 1 && at < neuron.sources() { 2 } else { 1 }
}

impl Spec {
    pub(crate) fn plan(&self) -> Vec<Part> {
        self.parts().map(|part| part.with_bits(self.optimiser)).collect()
    }

    /// The plan without the wires of the weights' bits, made one neuron at a time.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part> {
        let inputs = (0..self.shape.inputs()).flat_map(|position| self.parts_of_input(position));
        let neurons = self.shape.neurons().flat_map(|neuron| self.neuron(neuron));
        let release = self.frozen.iter().flat_map(|_| self.release());
        let last = std::iter::once_with(|| if self.is_frozen() { self.next_inputs() } else { self.next_vector() });
        let first = self.rows_part().into_iter().chain(inputs).chain(self.rate_part());
        first.chain(neurons).chain(self.parts_across_outputs()).chain(release).chain(last)
    }

    fn next_vector(&self) -> Part {
        let starts = [data_vec()].into_iter().chain(self.shape.weight_names().map(|weight| arb(&weight))).collect();
        let ends = self.shape.weight_names().map(|weight| done(&weight)).collect();
        Part::gate("", NEXT_VECTOR, Kind::NextVector, Operation::Sum, ends, starts)
    }

    pub(super) fn rows_part(&self) -> Option<Part> {
        if self.is_frozen() {
            return None;
        }
        let labels = self.shape.output_layer().flat_map(|output| labels(&output.name()));
        let outputs = (0..self.shape.inputs()).map(input).chain(labels).collect();
        let part = Part::new("", LOAD, Kind::Inputs, Blueprint::Rows { epochs: None }, vec![data_vec()], outputs);
        Some(Part { holds: vec![Wire::named("row", Domain::range(1, self.rows.len() as i32))], ..part })
    }

    pub(super) fn parts_of_input(&self, position: usize) -> Vec<Part> {
        if self.is_frozen() {
            return self.free_input(position).into();
        }
        let copies = self.shape.layer(1).flat_map(|neuron| operands(neuron, position)).collect();
        vec![Part::gate("", &format!("a{position}.fork"), Kind::Inputs, Operation::Sum, vec![input(position)], copies)]
    }

    pub(super) fn rate_part(&self) -> Option<Part> {
        Some(Part {
            holds: vec![rate_wire(self.optimiser.rates().filter(|_| !self.is_frozen())?)],
            ..Part::new("", PICK_RATE, Kind::LearningRate, Blueprint::Rate, vec![], vec![])
        })
    }

    /// All the parts that belong to one neuron and its weights.
    pub(crate) fn neuron(&self, neuron: Neuron) -> Vec<Part> {
        let mut all = Vec::new();
        let parts = &mut all;
        let products = (0..neuron.fan_in()).map(|at| self.forward(neuron, at, parts)).collect();
        if let Some(frozen) = &self.frozen {
            self.frozen_neuron(frozen, neuron, products, parts);
            return all;
        }
        let deltas = (0..neuron.fan_in()).flat_map(|at| deltas(neuron, at).into_iter().take(copies(neuron, at)));
        if neuron.is_output() {
            self.output(neuron, products, deltas.collect(), parts);
        } else {
            self.activation(neuron, products, parts);
            self.back(neuron, deltas.collect(), parts);
        }
        for at in 0..neuron.fan_in() {
            self.descent(neuron, at, parts);
        }
        all
    }

    /// Stores, binarises and multiplies by one weight. Gives the wire of the product.
    fn forward(&self, neuron: Neuron, at: usize, parts: &mut Vec<Part>) -> Wire {
        let (name, id) = (&neuron.weight_name(at), neuron.weight(at));
        let initial = self.weights.as_ref().map(|weights| weights[id.index()]);
        let to_ste = self.optimiser.sgd().map(|_| Wire::new(name, "ste_arb", Domain::Signal));
        let outputs = binaries(name).into_iter().take(copies(neuron, at)).chain(to_ste);
        // A frozen network has no use for the binary weight but the product.
        let outputs = outputs.take(if self.is_frozen() { 1 } else { usize::MAX });
        let blueprint = Blueprint::Weight { initial, ready: arb(name) };
        let weight = Part::new(name, "binarise", Kind::Weights, blueprint, vec![arb(name)], outputs.collect());
        parts.push(weight.giving(Quantity::Binary(id)));

        let (operand, [binary, _]) = (self.operand(neuron, at), binaries(name));
        let is_bias = at == neuron.sources();
        let product = Wire::new(
            name,
            "product",
            if operand.domain == Domain::BIT && !is_bias { Domain::TERNARY } else { Domain::SIGN },
        );
        let factors = if is_bias { vec![binary] } else { vec![operand, binary] };
        let kind = if neuron.layer == 1 { Kind::MultInput } else { Kind::MultActivation };
        let mult = Part::gate(name, "mult", kind, Operation::Product, factors, vec![product.clone()]);
        parts.push(mult.giving(Quantity::Product(id)));
        product
    }

    fn activation(&self, neuron: Neuron, products: Vec<Wire>, parts: &mut Vec<Part>) {
        let (name, id) = (&neuron.name(), neuron.id());
        let copies: &[_] = if self.rule.window.is_some() { &["s", "s_again"] } else { &["s"] };
        let sum = adders(name, "sum", Kind::Sum, products, copies, parts);
        let (s, t) = (sum.outputs[..1].to_vec(), vec![Wire::new(name, "t", Domain::TERNARY)]);
        let window = self.rule.window.map(|most| {
            let (s_again, outputs) = (sum.outputs[1..].to_vec(), vec![in_window(name)]);
            Part::gate(name, "window", Kind::Window, Operation::Within(most), s_again, outputs)
                .giving(Quantity::InWindow(id))
        });
        let onward = self.shape.layer(neuron.layer + 1).flat_map(|next| operands(next, neuron.position)).collect();
        parts.extend([
            sum.giving(Quantity::Sum(id)),
            Part::gate(name, "tanh", Kind::Tanh, Operation::Clip, s, t.clone()).giving(Quantity::Tanh(id)),
            Part::gate(name, "sign", Kind::Sign, Operation::Sign, t, onward).giving(Quantity::Activation(id)),
        ]);
        parts.extend(window);
    }

    /// A hidden neuron's delta: the sum over its paths to the next layer, clipped, and 0 outside any window.
    fn back(&self, neuron: Neuron, own_deltas: Vec<Wire>, parts: &mut Vec<Part>) {
        let (name, kind) = (&neuron.name(), Kind::GradientHidden);
        let path = |next: Neuron| {
            let ([_, delta], [_, binary]) =
                (deltas(next, neuron.position), binaries(&next.weight_name(neuron.position)));
            let path = Wire::new(name, format_args!("path{}", next.position), Domain::TERNARY);
            Part::gate(
                name,
                &format!("back{}", next.position),
                kind,
                Operation::Product,
                vec![delta, binary],
                vec![path],
            )
        };
        let mut paths: Vec<Part> = self.shape.layer(neuron.layer + 1).map(path).collect();
        let mut last = if paths.len() == 1 {
            paths.remove(0)
        } else {
            let terms = paths.iter().map(|path| path.outputs[0].clone()).collect();
            parts.append(&mut paths);
            let sum = adders(name, "back_sum", kind, terms, &["paths"], parts);
            let clip = Part::gate(name, "clip", kind, Operation::Clip, sum.outputs.clone(), vec![]);
            parts.push(sum);
            clip
        };
        if self.rule.window.is_some() {
            let passed_back = Wire::new(name, "passed_back", Domain::TERNARY);
            parts.push(Part { outputs: vec![passed_back.clone()], ..last });
            let factors = vec![passed_back, in_window(name)];
            last = Part::gate(name, "windowed", Kind::Window, Operation::Product, factors, vec![]);
        }
        last.outputs = own_deltas;
        parts.push(last.giving(Quantity::Delta(neuron.id())));
    }

    /// Adds the parts that lead from a neuron's delta to the new value of one weight.
    fn descent(&self, neuron: Neuron, at: usize, parts: &mut Vec<Part>) {
        let (name, id) = (&neuron.weight_name(at), neuron.weight(at));
        let wire = |wire, domain| vec![Wire::new(name, wire, domain)];
        let (gradient, real) = (wire("gradient", Domain::TERNARY), wire("real_gradient", Domain::TERNARY));
        let ([delta, _], [_, operand]) = (deltas(neuron, at), operands(neuron, at));
        let factors = if at == neuron.sources() { vec![delta] } else { vec![delta, operand] };
        let kind = if neuron.is_output() { Kind::GradientOutput } else { Kind::GradientHidden };
        let product = |part, kind, inputs, outputs| Part::gate(name, part, kind, Operation::Product, inputs, outputs);
        let mut binary_gradient = product("gradient", kind, factors, gradient.clone()).giving(Quantity::Gradient(id));
        if kind == Kind::GradientHidden {
            binary_gradient.owner = neuron.name();
        }
        let update = |step| Part::new(name, "update", Kind::WeightUpdate, Blueprint::Update, step, vec![done(name)]);
        let Optimiser::Sgd(sgd) = self.optimiser else { return parts.extend([binary_gradient, update(gradient)]) };
        let (ste, step) = (wire("ste", Domain::BIT), wire("J", Domain::steps(sgd.rates)));
        parts.extend([
            Part::new(name, "ste", Kind::Ste, Blueprint::Ste, wire("ste_arb", Domain::Signal), ste.clone())
                .giving(Quantity::Ste(id)),
            binary_gradient,
            product("real_gradient", Kind::GradientReal, [gradient, ste].concat(), real.clone())
                .giving(Quantity::RealGradient(id)),
            product("scale", Kind::RateTimesGradient, real, step.clone())
                .reading(vec![rate_wire(sgd.rates)])
                .giving(Quantity::Step(id)),
            update(step),
        ]);
    }
}

/// A chain of two-input adders. The last is given back, and the others go into `parts`.
pub(super) fn adders(
    owner: &str,
    name: &str,
    kind: Kind,
    terms: Vec<Wire>,
    outputs: &[&str],
    parts: &mut Vec<Part>,
) -> Part {
    let total = |wires: &[Wire]| wires.iter().map(|wire| wire.domain).reduce(Domain::plus).unwrap_or(Domain::Signal);
    let mut inputs = Vec::new();
    for (at, term) in terms.into_iter().enumerate() {
        if inputs.len() == 2 {
            let partial = vec![Wire::new(owner, format_args!("{name}_of{at}"), total(&inputs))];
            let addends = std::mem::replace(&mut inputs, partial.clone());
            parts.push(Part::gate(owner, &format!("{name}_of{at}"), kind, Operation::Sum, addends, partial));
        }
        inputs.push(term);
    }
    let outputs = outputs.iter().map(|output| Wire::new(owner, output, total(&inputs))).collect();
    Part::gate(owner, name, kind, Operation::Sum, inputs, outputs)
}
