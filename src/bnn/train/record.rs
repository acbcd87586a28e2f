//! What is read off the net in one training step, and what the reference says of it.

use std::ops::Range;

use crate::bnn::model::{Domain, NeuronId, Optimiser, Quantity, Shape, WeightId};

/// The kinds of quantity that each weight has, that each neuron has, and that the network has once.
const OF_A_WEIGHT: usize = 6;
const OF_A_NEURON: usize = 6;
const OF_THE_NETWORK: usize = 3;

/// The numbers of one step. One that the net has no single value for is NaN.
#[derive(Clone)]
pub(crate) struct Values {
    /// Each at its [`position`].
    pub quantities: Vec<f32>,
    /// The weights, in the order of [`Shape::by_input`].
    pub before: Vec<f32>,
    pub after: Vec<f32>,
}

/// The names of a record's labels and quantities.
#[derive(Default)]
pub(super) struct Columns {
    pub labels: Vec<String>,
    pub quantities: Vec<(Quantity, String)>,
}

/// An entry is missing where its wire has no single value.
pub(super) struct Record {
    pub firings: u64,
    pub epoch: u64,
    pub row: Option<i32>,
    /// The number of the learning rate among the optimiser's.
    pub rate: Option<i32>,
    pub labels: Vec<Option<i32>>,
    pub values: Values,
}

/// A net that is fired a step at a time.
pub(super) trait Recorder {
    /// Fills `record` anew, or says how the net fails to finish the step.
    fn step(&mut self, record: &mut Record) -> Result<(), String>;
}

/// Where [`Values::quantities`] has `quantity`. Those of one kind lie together, in the order of their neurons or of
/// [`Shape::by_input`].
pub(crate) fn position(shape: &Shape, quantity: Quantity) -> usize {
    let (weights, neurons) = (shape.weight_count(), shape.neuron_count());
    let of_weight = |kind: usize, id: WeightId| kind * weights + shape.by_input(id);
    let of_neuron = |kind: usize, id: NeuronId| OF_A_WEIGHT * weights + kind * neurons + id.index();
    let of_network = |kind: usize| OF_A_WEIGHT * weights + OF_A_NEURON * neurons + kind;
    match quantity {
        Quantity::Binary(id) => of_weight(0, id),
        Quantity::Product(id) => of_weight(1, id),
        Quantity::Ste(id) => of_weight(2, id),
        Quantity::Gradient(id) => of_weight(3, id),
        Quantity::RealGradient(id) => of_weight(4, id),
        Quantity::Step(id) => of_weight(5, id),
        Quantity::Sum(id) | Quantity::OutputSum(id) => of_neuron(0, id),
        Quantity::Tanh(id) => of_neuron(1, id),
        Quantity::Activation(id) | Quantity::Prediction(id) => of_neuron(2, id),
        Quantity::Loss(id) => of_neuron(3, id),
        Quantity::Derivative(id) | Quantity::Delta(id) => of_neuron(4, id),
        Quantity::InWindow(id) => of_neuron(5, id),
        Quantity::Winner => of_network(0),
        Quantity::Rival => of_network(1),
        Quantity::MulticlassLoss => of_network(2),
        Quantity::Input(_) => unreachable!("a frozen network is not trained"),
    }
}

/// The number that `value` stands for on a wire of `domain`.
#[inline]
pub(super) fn number(optimiser: Optimiser, domain: Domain, value: i32) -> f32 {
    match (domain, optimiser) {
        (Domain::Steps { .. }, Optimiser::Sgd(sgd)) => sgd.step(value),
        _ => value as f32,
    }
}

/// `weights`, which are in the order of [`Shape::by_input`], in that of their ids.
pub(super) fn by_neuron(shape: &Shape, weights: &[f32]) -> Vec<f32> {
    shape.weight_ids().map(|id| weights[shape.by_input(id)]).collect()
}

impl Values {
    pub fn new(shape: &Shape) -> Self {
        let weights = vec![f32::NAN; shape.weight_count()];
        let count = OF_A_WEIGHT * weights.len() + OF_A_NEURON * shape.neuron_count() + OF_THE_NETWORK;
        Self { quantities: vec![f32::NAN; count], before: weights.clone(), after: weights }
    }

    pub fn of(&self, shape: &Shape, quantity: Quantity) -> f32 {
        self.quantities[position(shape, quantity)]
    }

    /// A weight before and after the step.
    pub fn weight(&self, shape: &Shape, id: WeightId) -> [f32; 2] {
        [&self.before, &self.after].map(|weights| weights[shape.by_input(id)])
    }
}

impl Columns {
    /// The positions of the quantities, in as few ranges as can be.
    pub fn ranges(&self, shape: &Shape) -> Vec<Range<usize>> {
        let mut positions: Vec<_> = self.quantities.iter().map(|&(quantity, _)| position(shape, quantity)).collect();
        positions.sort_unstable();
        positions.chunk_by(|&a, &b| a + 1 == b).map(|together| together[0]..together[0] + together.len()).collect()
    }
}

impl Record {
    pub fn new(shape: &Shape) -> Self {
        Self { firings: 0, epoch: 0, row: None, rate: None, labels: Vec::new(), values: Values::new(shape) }
    }
}
