//! The weights whose sign alone changes a prediction.

use std::ops::Range;

use super::Resilience;
use super::obstacle::Obstacle;
use super::predictor::Predictor;
use super::premises::{Network, Sums};
use super::refire::changes_a_prediction;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Breach, WideGame};
use crate::bnn::model::{Flip, Neuron, WeightId};
use crate::limits::Limits;

impl Predictor<'_> {
    pub fn critical_weights(&mut self, rows: Range<usize>, results: &mut [Resilience]) -> Result<(), Obstacle> {
        for result in results {
            let (sums, prediction) = self.fire_row(result.row, &rows, "trying every weight")?;
            result.prediction = Some(prediction);
            let critical = critical(&self.network, &self.game, &sums, self.limits, self.helpers)?;
            result.neurons = critical.iter().map(|&weight| self.spec.shape.locate(weight).0.id()).collect();
            result.neurons.dedup();
            result.withstands = critical.is_empty().into();
            result.flips = critical.into_iter().map(Flip::Sign).collect();
        }
        Ok(())
    }
}

/// The weights whose sign alone changes the prediction, in the order of their ids. `game` has just been fired on the row
/// that has `sums`.
fn critical(
    network: &Network,
    game: &WideGame,
    sums: &Sums,
    limits: &Limits,
    helpers: &Helpers,
) -> Result<Vec<WeightId>, Obstacle> {
    let shape = &network.hierarchy.spec.shape;
    let neurons: Vec<_> = shape.neurons().collect();
    let of_neuron = |at: usize| limits.check().map(|()| critical_of(network, game, sums, neurons[at]));
    let critical = helpers.map(neurons.len(), of_neuron).into_iter().collect::<Result<Vec<_>, _>>()?.concat();
    let confirm = |at: usize| {
        limits.check()?;
        let (part, binary) = network.binaries[critical[at]];
        if changes_a_prediction(network, game, part, -binary) {
            return Ok(critical[at]);
        }
        Err(Breach(format!("firing the net does not confirm that {} is critical", shape.weight_name(critical[at])))
            .into())
    };
    helpers.map(critical.len(), confirm).into_iter().collect()
}

/// The other sign turns a product p into -p, and so takes 2 p off the sum.
fn critical_of(network: &Network, game: &WideGame, sums: &Sums, neuron: Neuron) -> Vec<WeightId> {
    let (adder, _) = network.sums[neuron.id()];
    let product = |input: usize| sums.output(neuron.layer - 1, input) * network.binary(neuron, input);
    let is_critical = |own: i32| {
        (0..neuron.fan_in()).any(|input| product(input) == own)
            && changes_a_prediction(network, game, adder, sums.sum(neuron) - 2 * own)
    };
    let products: Vec<_> = [-1, 1].into_iter().filter(|&own| is_critical(own)).collect();
    let inputs = (0..neuron.fan_in()).filter(|&input| !products.is_empty() && products.contains(&product(input)));
    inputs.map(|input| neuron.weight(input)).collect()
}
