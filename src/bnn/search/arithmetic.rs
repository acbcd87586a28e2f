//! A trained network in the form that hardware gives it: each neuron counts the sources that agree with its pattern.
//!
//! A sum rises with that count, whether the sources are 0 and 1 or -1 and +1. A neuron that falls with its sum gets the
//! opposite pattern. So each flip of a source moves each count by one, and a higher count never gives less.

use super::bits::{Bits, bits, has};
use super::{Condition, Goal};
use crate::bnn::model::{Coding, Neuron, Prediction, Spec};
use crate::limits::Unit;

pub(crate) struct Arithmetic {
    /// The hidden layers, and then the outputs.
    pub layers: Vec<Vec<Counter>>,
}

/// One neuron.
pub(crate) struct Counter {
    pub(super) pattern: Bits,
    pub decision: Decision,
}

/// What a neuron makes of its count.
pub(crate) enum Decision {
    /// It has its higher value from this count on.
    AtLeast(usize),
    /// The rank of its score for each count.
    Ranks(Vec<i32>),
}

impl Counter {
    fn of(spec: &Spec, neuron: Neuron, ranks: Option<&Vec<i32>>, binary: impl Fn(usize) -> i32) -> Self {
        let (sources, coding) = (neuron.sources(), spec.coding(neuron.layer - 1));
        let negatives = (0..sources).filter(|&at| binary(at) < 0).count();
        let bias: i32 = (sources..neuron.fan_in()).map(&binary).sum();
        let threshold = spec.threshold(neuron.id());
        let rises = ranks.map_or(threshold.rises, |ranks| ranks.is_sorted());
        let sums = (0..=sources).map(|count| {
            let agreeing = if rises { count } else { sources - count } as i32;
            bias + if coding == Coding::Bits { agreeing - negatives as i32 } else { 2 * agreeing - sources as i32 }
        });
        let decision = match ranks {
            Some(ranks) => Decision::Ranks(sums.map(|sum| ranks[coding.sums(neuron.fan_in()).offset(sum)]).collect()),
            None => Decision::AtLeast(sums.take_while(|&sum| !threshold.is_high(sum)).count()),
        };
        Self { pattern: bits(sources, |at| (binary(at) > 0) == rises), decision }
    }

    /// Whether the source at `position` adds to the count when it has its higher value.
    pub fn wants_high(&self, position: usize) -> bool {
        has(&self.pattern, position)
    }

    /// The count for so many sources with these `values`.
    pub(super) fn count(&self, values: &[u64], sources: usize) -> usize {
        Unit::Entry.charge(2 * values.len());
        sources - self.pattern.iter().zip(values).map(|(own, value)| (own ^ value).count_ones() as usize).sum::<usize>()
    }

    /// Its rank at this count, or 1 for its higher value and 0 for its lower.
    #[inline(always)]
    pub(super) fn value(&self, count: usize) -> i32 {
        match &self.decision {
            Decision::AtLeast(least) => (count >= *least).into(),
            Decision::Ranks(ranks) => ranks[count],
        }
    }
}

impl Arithmetic {
    /// `binary` gives the binary weight of a neuron's input.
    pub fn of(spec: &Spec, binary: impl Fn(Neuron, usize) -> i32) -> Self {
        let decisions = spec.decisions();
        let counter = |neuron: Neuron| {
            let ranks = decisions.ranks.get(neuron.position).filter(|_| neuron.is_output());
            Counter::of(spec, neuron, ranks, |at| binary(neuron, at))
        };
        Self {
            layers: (1..spec.shape.layers.len()).map(|layer| spec.shape.layer(layer).map(counter).collect()).collect(),
        }
    }

    pub(super) fn outputs(&self) -> &[Counter] {
        &self.layers[self.layers.len() - 1]
    }

    /// For each layer: the values of its sources, and the count of each of its neurons.
    pub(super) fn counts(&self, inputs: &[bool]) -> Vec<(Bits, Vec<usize>)> {
        let (mut values, mut sources) = (bits(inputs.len(), |at| inputs[at]), inputs.len());
        let mut layers = Vec::new();
        for layer in &self.layers {
            let counts = Vec::from_iter(layer.iter().map(|neuron| neuron.count(&values, sources)));
            sources = layer.len();
            let next = bits(sources, |at| layer[at].value(counts[at]) == 1);
            layers.push((std::mem::replace(&mut values, next), counts));
        }
        layers
    }

    fn output_values(&self, inputs: &[bool]) -> Vec<i32> {
        let (_, counts) = self.counts(inputs).pop().expect("there is a layer of outputs");
        self.outputs().iter().zip(counts).map(|(output, count)| output.value(count)).collect()
    }

    fn has_ranks(&self) -> bool {
        matches!(self.outputs()[0].decision, Decision::Ranks(_))
    }

    pub fn predict(&self, spec: &Spec, inputs: &[bool]) -> Prediction {
        let values = self.output_values(inputs);
        if self.has_ranks() {
            return Prediction::Winner((0..values.len()).max_by_key(|&output| values[output]).unwrap_or(0));
        }
        spec.prediction(values.iter().map(|value| 2 * value - 1).collect())
    }

    /// The ways to a prediction other than that of `inputs`, the nearest rival first.
    pub fn changes(&self, inputs: &[bool]) -> Vec<Goal> {
        let values = self.output_values(inputs);
        let mut outputs = Vec::from_iter(0..values.len());
        if !self.has_ranks() {
            return outputs
                .into_iter()
                .map(|output| vec![Condition::IsPositive(output, values[output] == 0)])
                .collect();
        }
        outputs.sort_by_key(|&output| -values[output]);
        outputs[1..].iter().map(|&rival| vec![Condition::Beats(rival, outputs[0])]).collect()
    }

    /// The goal that this output wins.
    pub fn win_of(&self, winner: usize) -> Goal {
        (0..self.outputs().len())
            .filter(|&other| other != winner)
            .map(|other| Condition::Beats(winner, other))
            .collect()
    }
}
