//! The reference trainer: the equations in plain `f32`. It shares no arithmetic with the net.
//!
//! A layer's weights are a matrix with a line for each input, and a column for each neuron.

use std::ops::Range;

use super::record::{Values, position};
use crate::bnn::model::{Loss, Mantissa, NeuronId, Optimiser, Output, Quantity, Rate, Row, Sgd, Spec, WeightId};
use crate::id::Id;

#[inline]
pub(crate) fn sign(value: f32) -> f32 {
    if value >= 0.0 { 1.0 } else { -1.0 }
}

pub(crate) fn hardtanh(value: f32) -> f32 {
    value.clamp(-1.0, 1.0)
}

#[inline]
pub(crate) fn ste(weight: f32) -> f32 {
    if weight.abs() <= 1.0 { 1.0 } else { 0.0 }
}

/// w - J. A step of 0 leaves even a negative zero as it is.
#[inline]
pub(crate) fn updated(weight: f32, step: f32, mantissa: Mantissa) -> f32 {
    match mantissa {
        _ if step == 0.0 => weight,
        Mantissa::FULL => weight - step,
        // Binary64 has over twice the digits, so rounding twice is rounding once.
        narrow => narrow.round(f64::from(weight) - f64::from(step)),
    }
}

/// A counter after its update.
#[inline]
pub(crate) fn counted(weight: f32, gradient: f32, range: f32) -> f32 {
    (weight - gradient).max(-range).min(range)
}

/// The position of the first largest of `values`, leaving out one position.
fn first_largest(values: &[f32], left_out: Option<usize>) -> usize {
    let others = (0..values.len()).filter(|&at| Some(at) != left_out);
    others.reduce(|best, at| if values[at] > values[best] { at } else { best }).unwrap_or(0)
}

pub(crate) struct Trainer<'a> {
    spec: &'a Spec,
    rate: f32,
    /// The values of the last step. The weights after that step are the current ones.
    values: Values,
    /// For each layer from 0: what it hands to the next, with a 1 for the bias, and the sums of its neurons.
    outputs: Vec<Vec<f32>>,
    sums: Vec<Vec<f32>>,
}

impl<'a> Trainer<'a> {
    /// A trainer that starts from `weights`, which are in the order of their ids.
    pub fn new(spec: &'a Spec, weights: &[f32], rate: Option<Rate>) -> Self {
        let mut values = Values::new(&spec.shape);
        for (id, &weight) in spec.shape.weight_ids().zip(weights) {
            values.after[spec.shape.by_input(id)] = weight;
        }
        let rounded = |(sgd, rate): (Sgd, Rate)| sgd.mantissa.round(rate.value().into()).max(sgd.mantissa.least());
        let rate = spec.optimiser.sgd().zip(rate).map_or(0.0, rounded);
        Self { spec, rate, values, outputs: Vec::new(), sums: Vec::new() }
    }

    pub fn values(&self) -> &Values {
        &self.values
    }

    /// Works out the values up to the predictions, and changes no weight.
    pub fn infer(&mut self, row: &Row) {
        let shape = &self.spec.shape;
        self.outputs = vec![row.inputs().map(|input| input as f32).collect()];
        self.sums = vec![Vec::new()];
        for layer in 1..shape.layers.len() {
            self.outputs[layer - 1].extend(shape.bias.then_some(1.0));
            let mut sums = vec![0.0; shape.layers[layer]];
            for input in 0..self.outputs[layer - 1].len() {
                let (value, line) = (self.outputs[layer - 1][input], self.line(layer, input));
                let [binaries, products] =
                    [Quantity::Binary, Quantity::Product].map(|kind| self.of_weights(kind, &line));
                let [binaries, products] =
                    self.values.quantities.get_disjoint_mut([binaries, products]).expect("kinds differ");
                for (at, &weight) in self.values.after[line].iter().enumerate() {
                    binaries[at] = sign(weight);
                    products[at] = value * sign(weight);
                    sums[at] += value * sign(weight);
                }
            }
            let mut activations: Vec<_> = sums.iter().map(|&sum| sign(hardtanh(sum))).collect();
            if layer + 1 == shape.layers.len() && self.spec.rule.output == Output::Argmax {
                let winner = first_largest(&sums, None);
                self.set(Quantity::Winner, winner as f32);
                activations = (0..sums.len()).map(|at| if at == winner { 1.0 } else { -1.0 }).collect();
            }
            self.set_layer(Quantity::Sum, layer, sums.iter().copied());
            self.set_layer(Quantity::Tanh, layer, sums.iter().copied().map(hardtanh));
            self.set_layer(Quantity::Activation, layer, activations.iter().copied());
            self.outputs.push(activations);
            self.sums.push(sums);
        }
    }

    pub fn train(&mut self, row: &Row) -> &Values {
        self.infer(row);
        std::mem::swap(&mut self.values.before, &mut self.values.after);
        let mut deltas = self.output_deltas(row);
        for layer in (1..self.spec.shape.layers.len()).rev() {
            self.set_layer(Quantity::Delta, layer, deltas.iter().copied());
            for input in 0..self.outputs[layer - 1].len() {
                self.descend(self.line(layer, input), self.outputs[layer - 1][input], &deltas);
            }
            deltas = self.hidden_deltas(layer - 1, &deltas);
        }
        &self.values
    }

    fn output_deltas(&mut self, row: &Row) -> Vec<f32> {
        let layer = self.sums.len() - 1;
        let z = self.sums[layer].clone();
        let margin = self.spec.rule.margin as f32;
        let labelled = row.labels().map(|y| y as f32).zip(&z);
        if self.spec.rule.loss == Loss::Hinge {
            self.set_layer(Quantity::Loss, layer, labelled.clone().map(|(y, z)| (margin - y * z).max(0.0)));
            return labelled.map(|(y, z)| if y * z < margin { -y } else { 0.0 }).collect();
        }
        let class = row.labels().position(|label| label == 1).unwrap_or(0);
        let rival = first_largest(&z, Some(class));
        self.set(Quantity::Rival, rival as f32);
        self.set(Quantity::MulticlassLoss, (margin - (z[class] - z[rival])).max(0.0));
        let mut deltas = vec![0.0; z.len()];
        if z[class] - z[rival] < margin {
            (deltas[class], deltas[rival]) = (-1.0, 1.0);
        }
        deltas
    }

    /// The deltas of `layer`, from those of the next. The input layer has none.
    fn hidden_deltas(&mut self, layer: usize, onward: &[f32]) -> Vec<f32> {
        let window = self.spec.rule.window.map_or(f32::INFINITY, |most| most as f32);
        let windows: Vec<_> = self.sums[layer].iter().map(|sum| if sum.abs() <= window { 1.0 } else { 0.0 }).collect();
        self.set_layer(Quantity::InWindow, layer, windows.iter().copied());
        let delta = |(neuron, in_window): (usize, f32)| {
            let weights = &self.values.before[self.line(layer + 1, neuron)];
            let paths: f32 = weights.iter().zip(onward).map(|(&weight, delta)| delta * sign(weight)).sum();
            paths.clamp(-1.0, 1.0) * in_window
        };
        windows.into_iter().enumerate().map(delta).collect()
    }

    /// Updates the weights of one input.
    fn descend(&mut self, line: Range<usize>, input: f32, deltas: &[f32]) {
        let kinds = [Quantity::Gradient, Quantity::Ste, Quantity::RealGradient, Quantity::Step];
        let ranges = kinds.map(|kind| self.of_weights(kind, &line));
        let [gradients, stes, reals, steps] = self.values.quantities.get_disjoint_mut(ranges).expect("kinds differ");
        let (before, after) = (&self.values.before[line.clone()], &mut self.values.after[line]);
        for (gradient, delta) in gradients.iter_mut().zip(deltas) {
            *gradient = delta * input;
        }
        match self.spec.optimiser {
            Optimiser::Counter(counter) => {
                for (at, &weight) in before.iter().enumerate() {
                    after[at] = counted(weight, gradients[at], counter.range as f32);
                }
            }
            Optimiser::Sgd(sgd) => {
                for (at, &weight) in before.iter().enumerate() {
                    stes[at] = ste(weight);
                    reals[at] = gradients[at] * ste(weight);
                    steps[at] = self.rate * reals[at];
                }
                for (at, &weight) in before.iter().enumerate() {
                    after[at] = updated(weight, steps[at], sgd.mantissa);
                }
            }
        }
    }

    /// Where the weights of one input of `layer` are.
    fn line(&self, layer: usize, input: usize) -> Range<usize> {
        let width = self.spec.shape.layers[layer];
        let start = self.spec.shape.weights_before(layer) + input * width;
        start..start + width
    }

    /// Where the quantities of one kind are, for the weights of `line`.
    fn of_weights(&self, kind: fn(WeightId) -> Quantity, line: &Range<usize>) -> Range<usize> {
        let first = position(&self.spec.shape, kind(WeightId::new(0)));
        first + line.start..first + line.end
    }

    fn set(&mut self, quantity: Quantity, value: f32) {
        self.values.quantities[position(&self.spec.shape, quantity)] = value;
    }

    fn set_layer(&mut self, kind: fn(NeuronId) -> Quantity, layer: usize, values: impl Iterator<Item = f32>) {
        for (neuron, value) in self.spec.shape.layer(layer).zip(values) {
            self.set(kind(neuron.id()), value);
        }
    }
}
