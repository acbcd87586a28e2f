//! Training a pinned net up to the start of a step, by the wide game.

use super::error::ChainError;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Game, Hierarchy, WideGame};
use crate::bnn::model::WeightId;
use crate::limits::Limits;
use crate::vectors::Vectors;
use crate::words::{bar, grouped};

/// The search for the first change of a weight ends with the epoch that passes this many firings.
const MOST_FIRINGS_TO_A_CHANGE: u64 = 100_000_000;

/// What is known of a weight that no step was found to change.
#[derive(Clone, Copy)]
pub(crate) enum Unchanged {
    ForEver,
    UpTo(u64),
}

struct StepSeeker<'a> {
    game: WideGame<'a>,
    limits: &'a Limits,
    /// The next to be played, from 1.
    step: u64,
    firings: u64,
    /// The weights' bits at the start of an earlier step, and that step. It moves on after 1, 2, 4, ... epochs, which finds
    /// any cycle (Brent).
    landmark: (Vec<u32>, u64),
}

impl Hierarchy {
    /// The marking at the start of the step `wanted`. Training repeats, so whole cycles are skipped.
    pub(super) fn start_of_step(
        &self,
        wanted: u64,
        limits: &Limits,
        helpers: &Helpers,
    ) -> Result<Game<'_>, ChainError> {
        let mut start = Game::new(self);
        if wanted > 1 {
            let mut training = StepSeeker::new(&start, limits, helpers)?;
            let mut last = wanted;
            while training.step < last {
                limits.progress(|| format!("training {}: step {}", bar(training.step, last), grouped(training.step)));
                if let Some(period) = training.play_step()? {
                    last = training.step + (last - training.step) % period;
                }
            }
            training.game.copy_state_to(&mut start);
        }
        Ok(start)
    }

    /// The marking at the start of the first step that changes `weight`, and its number. If none is found, it is step 1.
    pub(super) fn start_of_first_change(
        &self,
        weight: WeightId,
        limits: &Limits,
        helpers: &Helpers,
    ) -> Result<(Game<'_>, u64, Option<Unchanged>), ChainError> {
        let start = Game::new(self);
        let mut training = StepSeeker::new(&start, limits, helpers)?;
        let position = self.spec.shape.by_input(weight);
        let unchanged = loop {
            let step = training.step;
            limits.progress(|| format!("training until the weight changes: step {}", grouped(step)));
            let period = training.play_step()?;
            if Some(training.game.patterns()[position]) != start.pattern(weight) {
                return Ok((self.start_of_step(step, limits, helpers)?, step, None));
            }
            if period.is_some() {
                break Unchanged::ForEver;
            }
            if training.ended_epochs().is_some() && training.firings > MOST_FIRINGS_TO_A_CHANGE {
                break Unchanged::UpTo(step);
            }
        };
        Ok((start, 1, Some(unchanged)))
    }
}

impl<'a> StepSeeker<'a> {
    fn new(start: &Game<'a>, limits: &'a Limits, helpers: &'a Helpers) -> Result<Self, ChainError> {
        let game = WideGame::new(start, helpers, Vectors::widest())?;
        Ok(Self { landmark: (game.patterns(), 1), game, limits, step: 1, firings: 0 })
    }

    /// The number of epochs so far, if the last step has ended one.
    fn ended_epochs(&self) -> Option<u64> {
        let rows = self.game.hierarchy.spec.rows.len() as u64;
        (self.step - 1).is_multiple_of(rows).then(|| (self.step - 1) / rows)
    }

    /// Plays one step. If that leads back to an earlier marking, gives the number of steps since then.
    fn play_step(&mut self) -> Result<Option<u64>, ChainError> {
        self.limits.check()?;
        self.firings += self.game.step()?;
        self.step += 1;
        let Some(epochs) = self.ended_epochs() else { return Ok(None) };
        let patterns = self.game.patterns();
        if patterns == self.landmark.0 {
            return Ok(Some(self.step - self.landmark.1));
        }
        if epochs.is_power_of_two() {
            self.landmark = (patterns, self.step);
        }
        Ok(None)
    }
}
