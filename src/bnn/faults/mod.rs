//! Which faults change a trained network's predictions, and proofs that none does.
//!
//! **Idea.** The net is fired on a row. A flip changes only events in its causal future, and most changes die at the next
//! sign, since the sum is too far from 0. That bounds the search for a set of inputs (`inputs.rs`). A weight's sign moves one
//! sum by 2, so the future of each such move is fired once, for all the weights that make it (`weights.rs`).
//!
//! **Why a proof counts.** The searches take it that each gate multiplies, adds, clips or compares as its name says. That is
//! checked for every row of every table on the way to the predictions (`premises.rs`). The binary weights and a row's sums are
//! read off the net. Whatever is found is confirmed by firing the net with that fault.
//!
//! **Price.** Sets of K inputs take time that grows with the K-th power of the inputs, for the rows that the bounds leave open.

mod inputs;
mod obstacle;
mod premises;
mod refire;
#[cfg(test)]
mod tests;
mod weights;

use std::ops::Range;

use super::helpers::Helpers;
use super::hierarchy::{Breach, Game, Hierarchy, WideGame};
use super::model::{Flip, NeuronId, Prediction};
use crate::limits::Limits;
use crate::vectors::Vectors;
use crate::words::{bar, counted, grouped};
use inputs::Search;
use obstacle::Obstacle;
use premises::{Network, Sums};

/// The faults that are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Faults {
    /// Sets of at most so many inputs.
    Inputs(usize),
    /// The sign of each weight, by itself.
    Weights,
}

impl Faults {
    /// How many flips are tried together.
    pub(crate) fn most(self) -> usize {
        if let Self::Inputs(most) = self { most } else { 1 }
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
    /// No set of up to this many flips changes the prediction, as has been proved.
    pub withstands: usize,
    /// A least set of inputs that changes it, or every weight that does so alone.
    pub(crate) flips: Vec<Flip>,
    /// What the network predicts once a least set of inputs that changes the prediction is flipped.
    pub faulty_prediction: Option<Prediction>,
    /// The hidden neurons whose activation that set flips, or the neurons that have those weights.
    pub(crate) neurons: Vec<NeuronId>,
    /// Why the row is left open, if it is.
    pub unknown: Option<String>,
}

impl Resilience {
    /// Whether no fault of those tried changes the prediction.
    pub fn holds(&self) -> Option<bool> {
        self.unknown.is_none().then_some(self.flips.is_empty())
    }
}

struct FaultSearch<'a> {
    network: Network<'a>,
    game: WideGame<'a>,
    limits: &'a Limits,
    helpers: &'a Helpers,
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
        let mut results: Vec<_> = rows.map(|row| Resilience { row, ..Resilience::default() }).collect();
        let outcome = FaultSearch::new(self, limits, helpers).and_then(|mut analysis| match faults {
            Faults::Inputs(most) => analysis.inputs(most, &mut results),
            Faults::Weights => analysis.weights(&mut results),
        });
        if let Err(obstacle) = outcome {
            let asked = faults.most();
            for result in results.iter_mut().filter(|result| result.flips.is_empty() && result.withstands < asked) {
                result.unknown = Some(obstacle.to_string());
            }
        }
        results
    }
}

impl<'a> FaultSearch<'a> {
    fn new(hierarchy: &'a Hierarchy, limits: &'a Limits, helpers: &'a Helpers) -> Result<Self, Obstacle> {
        limits.progress(|| "reading the parts' tables".into());
        let mut start = Game::new(hierarchy);
        // Only a rate can be left to choose, and it does not bear on a prediction.
        start.set_up(0);
        let game = WideGame::new(&start, helpers, Vectors::widest())?;
        Ok(Self { network: Network::of(&start, limits)?, game, limits, helpers })
    }

    /// Fires the net on a row with some inputs flipped.
    fn fire(&mut self, row: usize, flipped: &[usize]) -> Result<(Sums, Prediction), Breach> {
        let inputs = self.game.hierarchy.spec.rows[row].inputs().enumerate();
        let inputs: Vec<_> = inputs.map(|(at, value)| value ^ i32::from(flipped.contains(&at))).collect();
        self.game.infer(inputs.iter().copied())?;
        Ok(self.network.read(&self.game, inputs))
    }

    /// Every row is searched for one flip before any is for two, so that a limit leaves each as far as the others.
    fn inputs(&mut self, most: usize, results: &mut [Resilience]) -> Result<(), Obstacle> {
        let all = results.len() as u64;
        let mut open = Vec::new();
        for (at, result) in results.iter_mut().enumerate() {
            self.limits.progress(|| format!("predicting {}: row {}", bar(at as u64, all), grouped(result.row + 1)));
            self.limits.check()?;
            let (sums, prediction) = self.fire(result.row, &[])?;
            result.prediction = Some(prediction);
            open.push((result, sums));
        }
        for count in 1..=most {
            let mut still_open = Vec::new();
            let all = open.len() as u64;
            let mut done = 0;
            // A set counts once it is confirmed, so few are searched for at a time.
            while !open.is_empty() {
                let some: Vec<_> = open.drain(..open.len().min(64)).collect();
                let found = self.helpers.map(some.len(), |at| {
                    self.limits
                        .progress(|| format!("trying {} {}", counted(count, "flip"), bar(done + at as u64, all)));
                    Search::new(&self.network, &some[at].1, count).run(self.limits)
                });
                done += some.len() as u64;
                let mut stop = None;
                for ((result, sums), found) in some.into_iter().zip(found) {
                    match found {
                        Ok(Some(set)) => self.confirm(&set, &sums, result)?,
                        Ok(None) => {
                            result.withstands = count;
                            still_open.push((result, sums));
                        }
                        Err(reason) => stop = Some(reason),
                    }
                }
                stop.map_or(Ok(()), Err)?;
            }
            open = still_open;
        }
        Ok(())
    }

    fn confirm(&mut self, set: &[usize], sums: &Sums, result: &mut Resilience) -> Result<(), Breach> {
        let (faulty_sums, faulty) = self.fire(result.row, set)?;
        if result.prediction.as_ref() == Some(&faulty) {
            return Err(Breach(format!("firing the net does not confirm the flips found for row {}", result.row + 1)));
        }
        let hidden = self.game.hierarchy.spec.shape.neurons().filter(|neuron| !neuron.is_output());
        let flipped =
            hidden.filter(|&it| sums.output(it.layer, it.position) != faulty_sums.output(it.layer, it.position));
        result.neurons = flipped.map(|neuron| neuron.id()).collect();
        result.flips = set.iter().copied().map(Flip::Input).collect();
        result.faulty_prediction = Some(faulty);
        Ok(())
    }

    fn weights(&mut self, results: &mut [Resilience]) -> Result<(), Obstacle> {
        let shape = &self.game.hierarchy.spec.shape;
        let all = results.len() as u64;
        for (at, result) in results.iter_mut().enumerate() {
            self.limits
                .progress(|| format!("trying every weight {}: row {}", bar(at as u64, all), grouped(result.row + 1)));
            self.limits.check()?;
            let (sums, prediction) = self.fire(result.row, &[])?;
            result.prediction = Some(prediction);
            let critical = weights::critical(&self.network, &self.game, &sums, self.limits, self.helpers)?;
            result.neurons = critical.iter().map(|&weight| shape.locate(weight).0.id()).collect();
            result.neurons.dedup();
            result.withstands = critical.is_empty().into();
            result.flips = critical.into_iter().map(Flip::Sign).collect();
        }
        Ok(())
    }
}
