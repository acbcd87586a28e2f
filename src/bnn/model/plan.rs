//! The plan of a BNN's net: which parts it has, and the wires between them.
//!
//! Every wire has one producer and one consumer, so a value that is needed twice is sent twice.

use super::kind::Kind;
use super::number::Mantissa;
use super::shape::{Neuron, NeuronId, WeightId};
use super::spec::Spec;
use super::wire::{Domain, Wire};

/// What a gate computes from its inputs, followed by the wires that it reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Product,
    /// Signals count as 0, so this also copies a value and joins tokens.
    Sum,
    /// Hard TanH: clips to -1..1.
    Clip,
    Sign,
    /// y times z. The prediction is taken only to come first.
    Margin,
    OneMinus,
    AtLeastZero,
    /// From the loss and y.
    Derivative,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Blueprint {
    /// A truth table: one transition for each combination of values.
    Gate(Operation),
    /// Its outputs are the inputs, each label twice, and perhaps a record of the row's number and labels.
    Rows {
        epochs: Option<u32>,
    },
    /// Gives its first token to `ready` once the bits are set.
    Weight {
        initial: Option<f32>,
        ready: Wire,
    },
    Ste,
    Rate,
    Update,
}

/// A value of one training step that has a name in the equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Binary(WeightId),
    Product(WeightId),
    Sum(NeuronId),
    Tanh(NeuronId),
    Activation(NeuronId),
    OutputSum(NeuronId),
    Prediction(NeuronId),
    Loss(NeuronId),
    Derivative(NeuronId),
    /// The derivative of the loss by a hidden neuron's sum.
    Delta(NeuronId),
    Ste(WeightId),
    Gradient(WeightId),
    RealGradient(WeightId),
    Step(WeightId),
}

impl Quantity {
    /// A name of its own, if the wire that carries it is named after its consumer. Queries take that name too.
    pub fn alias(self, owner: &str) -> Option<String> {
        match self {
            Self::Activation(_) => Some(format!("{owner}.x")),
            Self::Derivative(_) => Some(format!("{owner}.derivative")),
            Self::Delta(_) => Some(format!("{owner}.delta")),
            _ => None,
        }
    }

    pub fn name(self, owner: &str, wire: &str) -> String {
        self.alias(owner).unwrap_or_else(|| wire.to_owned())
    }
}

/// One instance of a blueprint. It is one segment of the net, under its name.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: String,
    pub kind: Kind,
    /// The neuron or weight that it serves. Parts of one kind and owner make one of the paper's segments.
    pub owner: String,
    pub blueprint: Blueprint,
    pub inputs: Vec<Wire>,
    /// Wires that another part holds. They keep a value, though the update changes it.
    pub reads: Vec<Wire>,
    pub holds: Vec<Wire>,
    pub outputs: Vec<Wire>,
    /// What its first output carries.
    pub quantity: Option<Quantity>,
}

impl Part {
    pub fn new(
        owner: &str,
        name: &str,
        kind: Kind,
        blueprint: Blueprint,
        inputs: Vec<Wire>,
        outputs: Vec<Wire>,
    ) -> Self {
        let name = if owner.is_empty() { name.to_owned() } else { format!("{owner}.{name}") };
        Self {
            name,
            kind,
            owner: owner.to_owned(),
            blueprint,
            inputs,
            reads: vec![],
            holds: vec![],
            outputs,
            quantity: None,
        }
    }

    pub fn gate(
        owner: &str,
        name: &str,
        kind: Kind,
        operation: Operation,
        inputs: Vec<Wire>,
        outputs: Vec<Wire>,
    ) -> Self {
        Self::new(owner, name, kind, Blueprint::Gate(operation), inputs, outputs)
    }

    fn giving(self, quantity: Quantity) -> Self {
        Self { quantity: Some(quantity), ..self }
    }

    pub fn reading(self, reads: Vec<Wire>) -> Self {
        Self { reads, ..self }
    }

    /// Whether it works on the bits of its owner.
    pub fn uses_bits(&self) -> bool {
        matches!(self.blueprint, Blueprint::Weight { .. } | Blueprint::Ste | Blueprint::Update)
    }

    /// So much of its name comes before the names of its template's transitions.
    pub fn stem_length(&self) -> usize {
        if self.uses_bits() { self.owner.len() } else { self.name.len() }
    }

    /// With those bits among its wires.
    pub fn with_bits(mut self, mantissa: Mantissa) -> Self {
        if self.uses_bits() {
            let side =
                if matches!(self.blueprint, Blueprint::Weight { .. }) { &mut self.holds } else { &mut self.reads };
            *side = Wire::bits(&self.owner, mantissa);
        }
        self
    }
}

pub(crate) fn rate_wire() -> Wire {
    Wire::named("lr", Domain::RATE)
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

fn input(position: usize) -> Wire {
    Wire { name: format!("a{position}"), domain: Domain::BIT }
}

fn labels(output: &str) -> [Wire; 2] {
    ["y", "y_again"].map(|name| Wire::new(output, name, Domain::SIGN))
}

/// The input of a weight, for its product and again for its gradient.
fn operands(neuron: Neuron, at: usize) -> [Wire; 2] {
    let domain = if neuron.layer == 1 { Domain::BIT } else { Domain::SIGN };
    ["input", "input_again"].map(|name| Wire::new(&neuron.weight_name(at), name, domain))
}

/// A neuron's delta for the gradient of one weight, and again for the path back through it.
fn deltas(neuron: Neuron, at: usize) -> [Wire; 2] {
    ["delta", "delta_again"].map(|name| Wire::new(&neuron.weight_name(at), name, Domain::TERNARY))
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
        self.parts().map(|part| part.with_bits(self.mantissa)).collect()
    }

    /// The plan without the wires of the weights' bits, made one neuron at a time.
    pub(crate) fn parts(&self) -> impl Iterator<Item = Part> {
        let forks = (0..self.shape.inputs()).map(|position| self.fork(position));
        let neurons = self.shape.neurons().flat_map(|neuron| self.neuron(neuron));
        let last = std::iter::once_with(|| self.next_vector());
        [self.rows_part()].into_iter().chain(forks).chain([self.rate_part()]).chain(neurons).chain(last)
    }

    fn next_vector(&self) -> Part {
        let starts = [data_vec()].into_iter().chain(self.shape.weight_names().map(|weight| arb(&weight))).collect();
        let ends = self.shape.weight_names().map(|weight| done(&weight)).collect();
        Part::gate("", NEXT_VECTOR, Kind::NextVector, Operation::Sum, ends, starts)
    }

    pub(super) fn rows_part(&self) -> Part {
        let labels = self.shape.layer(self.shape.layers.len() - 1).flat_map(|output| labels(&output.name()));
        let outputs = (0..self.shape.inputs()).map(input).chain(labels).collect();
        let part = Part::new("", LOAD, Kind::Inputs, Blueprint::Rows { epochs: None }, vec![data_vec()], outputs);
        Part { holds: vec![Wire::named("row", Domain::range(1, self.rows.len() as i32))], ..part }
    }

    pub(crate) fn fork(&self, position: usize) -> Part {
        let copies = self.shape.layer(1).flat_map(|neuron| operands(neuron, position)).collect();
        Part::gate("", &format!("a{position}.fork"), Kind::Inputs, Operation::Sum, vec![input(position)], copies)
    }

    pub(super) fn rate_part(&self) -> Part {
        Part {
            holds: vec![rate_wire()],
            ..Part::new("", PICK_RATE, Kind::LearningRate, Blueprint::Rate, vec![], vec![])
        }
    }

    /// All the parts that belong to one neuron and its weights.
    pub(crate) fn neuron(&self, neuron: Neuron) -> Vec<Part> {
        let mut all = Vec::new();
        let parts = &mut all;
        let products = (0..neuron.fan_in()).map(|at| self.forward(neuron, at, parts)).collect();
        let deltas = (0..neuron.fan_in()).flat_map(|at| deltas(neuron, at).into_iter().take(copies(neuron, at)));
        if neuron.is_output() {
            output(neuron, products, deltas.collect(), parts);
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
        let outputs =
            binaries(name).into_iter().take(copies(neuron, at)).chain([Wire::new(name, "ste_arb", Domain::Signal)]);
        let blueprint = Blueprint::Weight { initial, ready: arb(name) };
        let weight = Part::new(name, "binarise", Kind::Weights, blueprint, vec![arb(name)], outputs.collect());
        parts.push(weight.giving(Quantity::Binary(id)));

        let ([operand, _], [binary, _]) = (operands(neuron, at), binaries(name));
        let is_bias = at == neuron.sources();
        let product =
            Wire::new(name, "product", if neuron.layer == 1 && !is_bias { Domain::TERNARY } else { Domain::SIGN });
        let factors = if is_bias { vec![binary] } else { vec![operand, binary] };
        let kind = if neuron.layer == 1 { Kind::MultInput } else { Kind::MultActivation };
        let mult = Part::gate(name, "mult", kind, Operation::Product, factors, vec![product.clone()]);
        parts.push(mult.giving(Quantity::Product(id)));
        product
    }

    fn activation(&self, neuron: Neuron, products: Vec<Wire>, parts: &mut Vec<Part>) {
        let (name, id) = (&neuron.name(), neuron.id());
        let sum = adders(name, "sum", Kind::Sum, products, &["s"], parts);
        let (s, t) = (sum.outputs.clone(), vec![Wire::new(name, "t", Domain::TERNARY)]);
        let onward = self.shape.layer(neuron.layer + 1).flat_map(|next| operands(next, neuron.position)).collect();
        parts.extend([
            sum.giving(Quantity::Sum(id)),
            Part::gate(name, "tanh", Kind::Tanh, Operation::Clip, s, t.clone()).giving(Quantity::Tanh(id)),
            Part::gate(name, "sign", Kind::Sign, Operation::Sign, t, onward).giving(Quantity::Activation(id)),
        ]);
    }

    /// A hidden neuron's delta: the sum over its paths to the next layer, clipped.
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
        last.outputs = own_deltas;
        parts.push(last.giving(Quantity::Delta(neuron.id())));
    }

    /// From a neuron's delta to the new value of one weight.
    fn descent(&self, neuron: Neuron, at: usize, parts: &mut Vec<Part>) {
        let (name, id) = (&neuron.weight_name(at), neuron.weight(at));
        let wire = |wire, domain| vec![Wire::new(name, wire, domain)];
        let (ste, step) = (wire("ste", Domain::BIT), wire("J", Domain::STEP));
        let (gradient, real) = (wire("gradient", Domain::TERNARY), wire("real_gradient", Domain::TERNARY));
        let ([delta, _], [_, operand]) = (deltas(neuron, at), operands(neuron, at));
        let factors = if at == neuron.sources() { vec![delta] } else { vec![delta, operand] };
        let kind = if neuron.is_output() { Kind::GradientOutput } else { Kind::GradientHidden };
        let product = |part, kind, inputs, outputs| Part::gate(name, part, kind, Operation::Product, inputs, outputs);
        let mut binary_gradient = product("gradient", kind, factors, gradient.clone()).giving(Quantity::Gradient(id));
        if kind == Kind::GradientHidden {
            binary_gradient.owner = neuron.name();
        }
        parts.extend([
            Part::new(name, "ste", Kind::Ste, Blueprint::Ste, wire("ste_arb", Domain::Signal), ste.clone())
                .giving(Quantity::Ste(id)),
            binary_gradient,
            product("real_gradient", Kind::GradientReal, [gradient, ste].concat(), real.clone())
                .giving(Quantity::RealGradient(id)),
            product("scale", Kind::RateTimesGradient, real, step.clone())
                .reading(vec![rate_wire()])
                .giving(Quantity::Step(id)),
            Part::new(name, "update", Kind::WeightUpdate, Blueprint::Update, step, vec![done(name)]),
        ]);
    }
}

/// From an output's products to the derivative of its hinge loss.
fn output(neuron: Neuron, products: Vec<Wire>, deltas: Vec<Wire>, parts: &mut Vec<Part>) {
    let (name, id) = (&neuron.name(), neuron.id());
    let sum = adders(name, "sum", Kind::OutputSum, products, &["z", "z_again"], parts);
    let (z, z_again, [y, y_again]) = (sum.outputs[0].clone(), sum.outputs[1].clone(), labels(name));
    let (low, high, stride) = z.domain.bounds();
    let prediction = Wire::new(name, "prediction", Domain::SIGN);
    let margin = Wire::new(name, "margin", z.domain);
    let gap = Wire::new(name, "gap", Domain::Integers { low: 1 - high, high: 1 - low, stride });
    let loss = Wire::new(name, "loss", Domain::range(0, 1 - low));
    let hinge = |part, operation, inputs, output: &Wire| {
        Part::gate(name, part, Kind::HingeLoss, operation, inputs, vec![output.clone()])
    };
    parts.extend([
        sum.giving(Quantity::OutputSum(id)),
        Part::gate(name, "predict", Kind::Prediction, Operation::Sign, vec![z_again], vec![prediction.clone()])
            .giving(Quantity::Prediction(id)),
        hinge("margin", Operation::Margin, vec![y, z, prediction], &margin),
        hinge("gap", Operation::OneMinus, vec![margin], &gap),
        hinge("loss", Operation::AtLeastZero, vec![gap], &loss).giving(Quantity::Loss(id)),
        Part::gate(name, "derivative", Kind::LossDerivative, Operation::Derivative, vec![loss, y_again], deltas)
            .giving(Quantity::Derivative(id)),
    ]);
}

/// A chain of two-input adders. The last is given back, and the others go into `parts`.
fn adders(owner: &str, name: &str, kind: Kind, terms: Vec<Wire>, outputs: &[&str], parts: &mut Vec<Part>) -> Part {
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
