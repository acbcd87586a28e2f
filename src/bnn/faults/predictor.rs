//! Firing a trained network's net on any inputs.

use std::ops::Range;

use super::obstacle::Obstacle;
use super::premises::{Network, Sums};
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Breach, Game, Hierarchy, WideGame};
use crate::bnn::model::{Prediction, Spec};
use crate::limits::Limits;
use crate::vectors::Vectors;
use crate::words::{bar, grouped};

pub(super) struct Predictor<'a> {
    pub spec: &'a Spec,
    pub network: Network<'a>,
    pub game: WideGame<'a>,
    pub limits: &'a Limits,
    pub helpers: &'a Helpers,
}

impl Hierarchy {
    /// What the net predicts for the `rows` at these positions, and why it has not got to their end if it has not.
    pub(crate) fn predict(
        &self,
        rows: Range<usize>,
        limits: &Limits,
        helpers: &Helpers,
    ) -> (Vec<Prediction>, Option<String>) {
        let mut predictions = Vec::new();
        let predict_all = |mut predictor: Predictor| {
            for row in rows.clone() {
                predictions.push(predictor.fire_row(row, &rows, "predicting")?.1);
            }
            Ok(())
        };
        let obstacle = Predictor::new(self, limits, helpers).and_then(predict_all).err();
        (predictions, obstacle.map(|obstacle| obstacle.to_string()))
    }
}

impl<'a> Predictor<'a> {
    /// The weights must be pinned.
    pub fn new(hierarchy: &'a Hierarchy, limits: &'a Limits, helpers: &'a Helpers) -> Result<Self, Obstacle> {
        limits.progress(|| "reading the parts' tables".into());
        let mut start = Game::new(hierarchy);
        // Only a rate can be left to choose, and it does not bear on a prediction.
        start.set_up(0);
        let game = WideGame::new(&start, helpers, Vectors::widest())?;
        Ok(Self { spec: &hierarchy.spec, network: Network::of(&start, limits)?, game, limits, helpers })
    }

    /// Fires the net on `inputs`. The arithmetic that the searches use must come to the same.
    pub fn fire(&mut self, inputs: &[bool]) -> Result<(Sums, Prediction), Breach> {
        self.game.infer(inputs.iter().map(|&input| input.into()))?;
        let (sums, prediction) = self.network.read(&self.game, inputs);
        if prediction != self.network.arithmetic.predict(self.spec, inputs) {
            return Err(Breach("the net does not predict what its tables say, so its wiring is wrong".into()));
        }
        Ok((sums, prediction))
    }

    /// Fires the net on the `row` at this position, which is one of `all` that some `activity` goes through.
    pub fn fire_row(&mut self, row: usize, all: &Range<usize>, activity: &str) -> Result<(Sums, Prediction), Obstacle> {
        self.limits.progress(|| {
            format!("{activity} {}: row {}", bar((row - all.start) as u64, all.len() as u64), grouped(row + 1))
        });
        self.limits.check()?;
        Ok(self.fire(self.spec.rows[row].bits())?)
    }
}
