//! A frozen network: its weights are fixed, it only predicts, and its inputs are free.
//!
//! Whatever stands between a neuron's sum and its activation comes down to a threshold, and whatever follows an
//! output's sum to a rank among the scores. So a frozen network has whole numbers only.

use super::shape::NeuronId;
use super::wire::Domain;
use crate::id::IdVec;

/// The two values that the inputs, or the neurons of a layer, hand on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Coding {
    /// 0 and 1.
    Bits,
    /// -1 and +1.
    Signs,
}

/// A neuron has its higher value for the sums from `at` on if it `rises`, and else for those below `at`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Threshold {
    pub at: i32,
    pub rises: bool,
}

/// How a network turns sums into activations and a prediction.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Frozen {
    /// That of the inputs, and then that of each hidden layer.
    pub codings: Vec<Coding>,
    /// One for each hidden neuron, and for each output that predicts a sign.
    pub thresholds: IdVec<NeuronId, Threshold>,
    /// If the largest score wins, the rank of each output's score for each of its sums. Two outputs never share a rank:
    /// of equal scores, that of the earlier output has the higher.
    pub ranks: Vec<Vec<i32>>,
    /// Whether all this came from one file with the weights, so that no other weights fit it.
    pub is_imported: bool,
}

impl Coding {
    pub fn domain(self) -> Domain {
        if self == Self::Bits { Domain::BIT } else { Domain::SIGN }
    }

    pub fn low(self) -> i32 {
        self.domain().bounds().0
    }

    /// The sums of so many products of these values with binary weights.
    pub fn sums(self, terms: usize) -> Domain {
        Domain::Integers { low: -(terms as i32), high: terms as i32, stride: 1 - self.low() }
    }
}

impl Threshold {
    /// The paper's sign.
    pub const SIGN: Self = Self { at: 0, rises: true };

    pub fn is_high(self, sum: i32) -> bool {
        (sum >= self.at) == self.rises
    }

    /// How far `sum` is from the change of value just below the threshold, in halves.
    pub fn distance(self, sum: i32) -> i32 {
        (2 * (sum - self.at) + 1).abs()
    }
}

/// The ranks of `scores`, which has a list for each output.
pub(crate) fn ranks(scores: &[Vec<f32>]) -> Vec<Vec<i32>> {
    // Adding 0 makes the two zeros one.
    let key = |output: usize, score: f32| (score + 0.0, std::cmp::Reverse(output));
    let order = |one: &(f32, _), other: &(f32, _)| one.0.total_cmp(&other.0).then(Ord::cmp(&one.1, &other.1));
    let mut keys = Vec::new();
    for (output, own) in scores.iter().enumerate() {
        keys.extend(own.iter().map(|&score| key(output, score)));
    }
    keys.sort_by(order);
    keys.dedup();
    let rank = |own| keys.partition_point(|other| order(other, &own).is_lt()) as i32;
    scores.iter().enumerate().map(|(output, own)| own.iter().map(|&it| rank(key(output, it))).collect()).collect()
}
