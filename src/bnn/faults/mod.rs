//! What a trained network predicts, which faults change that, and proofs that none does.
//!
//! **Idea.** The net is fired on a row. A flip changes only events in its causal future, and most changes die at the
//! next sign, since the sum is too far from its threshold. That bounds the `search` for a set of inputs (`inputs.rs`),
//! and for the inputs that do not matter (`sufficient.rs`). A weight's sign moves one sum by 2, so the future of each
//! such move is fired once, for all the weights that make it (`weights.rs`).
//!
//! **Why a proof counts.** The searches take it that each gate multiplies, adds, clips or compares as its name says.
//! That is checked for every row of every table on the way to the predictions (`premises.rs`). The binary weights are
//! read off the net. Whatever is found is confirmed by firing the net with that fault.

mod inputs;
mod obstacle;
mod predictor;
mod premises;
mod refire;
mod sufficient;
#[cfg(test)]
mod tests;
mod weights;

use std::ops::Range;

use super::helpers::Helpers;
use super::hierarchy::Hierarchy;
use super::model::{Flip, NeuronId, Prediction};
use crate::limits::Limits;
pub(crate) use obstacle::Obstacle;
use predictor::Predictor;
pub(crate) use sufficient::Sufficient;

/// The faults that are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Faults {
    /// Sets of at most so many inputs.
    Inputs(usize),
    /// The sign of each weight, by itself.
    Weights,
    /// As [`Self::Inputs`], and the sets of each size that change a prediction are counted.
    CountedInputs(usize),
}

impl Faults {
    /// How many flips are tried together.
    pub(crate) fn most(self) -> usize {
        if let Self::Inputs(most) | Self::CountedInputs(most) = self { most } else { 1 }
    }
}

/// What is known of one row.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Resilience {
    /// The position of the row in the data, from 0.
    pub row: usize,
    /// What the network predicts with no fault.
    pub prediction: Option<Prediction>,
    /// The right prediction, if the row has labels.
    pub label: Option<Prediction>,
    /// No set of up to this many flips changes the prediction, as has been proved.
    pub withstands: usize,
    /// The smallest set of inputs that is known to change it, or every weight that does so alone.
    pub(crate) flips: Vec<Flip>,
    /// What the network predicts once that set of inputs is flipped.
    pub faulty_prediction: Option<Prediction>,
    /// The hidden neurons whose activation that set flips, or the neurons that have those weights.
    pub(crate) neurons: Vec<NeuronId>,
    /// For [`Faults::CountedInputs`], how many sets of 1, 2, ... inputs change the prediction, as far as that is known.
    pub counts: Vec<u128>,
    /// Why the row is left open, if it is. It may be known to change all the same, but not by how few flips.
    pub unknown: Option<String>,
}

impl Resilience {
    /// Whether no fault of those tried changes the prediction.
    pub fn holds(&self) -> Option<bool> {
        (self.unknown.is_none() || !self.flips.is_empty()).then_some(self.flips.is_empty())
    }

    fn is_settled(&self, faults: Faults) -> bool {
        match faults {
            _ if self.flips.is_empty() => self.withstands == faults.most(),
            Faults::Weights => true,
            _ => self.withstands + 1 == self.flips.len(),
        }
    }
}

impl Hierarchy {
    /// The weights must be pinned. `rows` are positions in the data.
    pub(crate) fn faults(
        &self,
        faults: Faults,
        rows: Range<usize>,
        limits: &Limits,
        helpers: &Helpers,
    ) -> Vec<Resilience> {
        let unsearched = |row| Resilience { row, label: self.spec.label(row), ..Resilience::default() };
        let mut results = Vec::from_iter(rows.clone().map(unsearched));
        let outcome = Predictor::new(self, limits, helpers).and_then(|mut predictor| {
            if faults == Faults::Weights {
                return predictor.critical_weights(rows, &mut results);
            }
            let searched = predictor.least_sets(faults.most(), rows, &mut results);
            if let Faults::CountedInputs(most) = faults {
                results.iter_mut().for_each(|result| result.counts = vec![0; result.withstands]);
                return searched.and_then(|()| Ok(predictor.count_sets(most, &mut results)?));
            }
            searched
        });
        if let Err(obstacle) = outcome {
            for result in results.iter_mut().filter(|result| !result.is_settled(faults)) {
                result.unknown = Some(obstacle.to_string());
            }
        }
        results
    }
}
