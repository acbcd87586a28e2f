//! The reference trainer: the equations in plain `f32`. It shares no arithmetic with the net.

use crate::bnn::model::{Mantissa, Neuron, NeuronId, Quantity, Rate, Row, Shape, Spec, WeightId};
use crate::id::IdVec;

pub(crate) fn sign(value: f32) -> f32 {
    if value >= 0.0 { 1.0 } else { -1.0 }
}

pub(crate) fn hardtanh(value: f32) -> f32 {
    value.clamp(-1.0, 1.0)
}

pub(crate) fn ste(weight: f32) -> f32 {
    if weight.abs() <= 1.0 { 1.0 } else { 0.0 }
}

/// w - J. A step of 0 leaves even a negative zero as it is.
pub(crate) fn updated(weight: f32, step: f32, mantissa: Mantissa) -> f32 {
    match mantissa {
        _ if step == 0.0 => weight,
        Mantissa::FULL => weight - step,
        // Binary64 has over twice the digits, so rounding twice is rounding once.
        narrow => narrow.round(f64::from(weight) - f64::from(step)),
    }
}

#[derive(Clone, Copy, Default)]
struct AtNeuron {
    sum: f32,
    activation: f32,
    loss: f32,
    delta: f32,
}

#[derive(Clone, Copy, Default)]
struct AtWeight {
    before: f32,
    input: f32,
    gradient: f32,
    step: f32,
    after: f32,
}

/// Every value of one training step.
pub(crate) struct Step {
    neurons: IdVec<NeuronId, AtNeuron>,
    weights: IdVec<WeightId, AtWeight>,
}

pub(crate) struct Trainer<'a> {
    spec: &'a Spec,
    rate: f32,
    weights: IdVec<WeightId, f32>,
}

impl<'a> Trainer<'a> {
    pub fn new(spec: &'a Spec, weights: Vec<f32>, rate: Rate) -> Self {
        Self { spec, rate: spec.mantissa.round(rate.value().into()), weights: weights.into() }
    }

    pub fn train(&mut self, row: &Row) -> Step {
        let shape = &self.spec.shape;
        let mut step = Step {
            neurons: shape.neurons().map(|_| AtNeuron::default()).collect(),
            weights: self.weights.values().map(|&before| AtWeight { before, ..AtWeight::default() }).collect(),
        };
        step.infer(shape, row);
        for neuron in shape.neurons().rev() {
            let delta = step.propagate_back(shape, neuron, row);
            for id in (0..neuron.fan_in()).map(|input| neuron.weight(input)) {
                let weight = &mut step.weights[id];
                weight.gradient = delta * weight.input;
                weight.step = self.rate * weight.gradient * ste(weight.before);
                weight.after = updated(weight.before, weight.step, self.spec.mantissa);
                self.weights[id] = weight.after;
            }
        }
        step
    }
}

impl Step {
    fn infer(&mut self, shape: &Shape, row: &Row) {
        let mut inputs: Vec<f32> = row.inputs.iter().map(|&input| input as f32).collect();
        for layer in 1..shape.layers.len() {
            inputs.extend(shape.bias.then_some(1.0));
            for neuron in shape.layer(layer) {
                let mut sum = 0.0;
                for (at, &input) in inputs.iter().enumerate() {
                    let weight = &mut self.weights[neuron.weight(at)];
                    weight.input = input;
                    sum += input * sign(weight.before);
                }
                self.neurons[neuron.id()] = AtNeuron { sum, activation: sign(hardtanh(sum)), ..AtNeuron::default() };
            }
            inputs = shape.layer(layer).map(|neuron| self.neurons[neuron.id()].activation).collect();
        }
    }

    /// The derivative of the loss by a neuron's sum, given those of the later layers.
    fn propagate_back(&mut self, shape: &Shape, neuron: Neuron, row: &Row) -> f32 {
        let path =
            |next: Neuron| self.neurons[next.id()].delta * sign(self.weights[next.weight(neuron.position)].before);
        let paths: f32 = shape.layer(neuron.layer + 1).map(path).sum();
        let own = &mut self.neurons[neuron.id()];
        if neuron.is_output() {
            let y = row.labels[neuron.position] as f32;
            own.loss = (1.0 - y * own.sum).max(0.0);
            own.delta = if y * own.sum < 1.0 { -y } else { 0.0 };
        } else {
            own.delta = paths.clamp(-1.0, 1.0);
        }
        own.delta
    }

    pub fn value(&self, quantity: Quantity) -> f32 {
        match quantity {
            Quantity::Binary(id) => sign(self.weights[id].before),
            Quantity::Product(id) => self.weights[id].input * sign(self.weights[id].before),
            Quantity::Sum(id) | Quantity::OutputSum(id) => self.neurons[id].sum,
            Quantity::Tanh(id) => hardtanh(self.neurons[id].sum),
            Quantity::Activation(id) | Quantity::Prediction(id) => self.neurons[id].activation,
            Quantity::Loss(id) => self.neurons[id].loss,
            Quantity::Derivative(id) | Quantity::Delta(id) => self.neurons[id].delta,
            Quantity::Ste(id) => ste(self.weights[id].before),
            Quantity::Gradient(id) => self.weights[id].gradient,
            Quantity::RealGradient(id) => self.weights[id].gradient * ste(self.weights[id].before),
            Quantity::Step(id) => self.weights[id].step,
        }
    }

    /// A weight before and after the step.
    pub fn weight(&self, id: WeightId) -> (f32, f32) {
        (self.weights[id].before, self.weights[id].after)
    }
}
