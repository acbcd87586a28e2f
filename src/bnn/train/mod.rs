//! Training by firing the net, beside the reference trainer.
//!
//! A small net is built with the paper's instrument, and fires in a random order. A large one is played by the wide game.

mod advice;
mod comparison;
mod instrumented;
pub(super) mod record;
pub(super) mod reference;
mod validation;
mod wide;

use std::time::Instant;

use super::Spec;
use super::helpers::Helpers;
use super::hierarchy::Hierarchy;
use super::model::{Quantity, Rate, Row};
use crate::limits::Limits;
use crate::words::{bar, duration, grouped};
pub(crate) use comparison::Sink;
use comparison::{Comparison, step_text};
pub(crate) use instrumented::Instrumented;
use record::{Columns, Record, Recorder, by_neuron};
use reference::Trainer;
use validation::Test;
pub(crate) use validation::Validation;
use wide::Taps;

/// How long to train, and with what means.
pub(crate) struct TrainingRun<'a> {
    pub epochs: u32,
    /// Seeds the order of firing, and what is not pinned.
    pub seed: u64,
    /// The rows to predict after training.
    pub test_rows: Option<&'a [Row]>,
    pub limits: &'a Limits,
    pub helpers: &'a Helpers,
}

impl Instrumented {
    /// Fires until the epoch budget is spent, and compares every step's record with the reference.
    pub fn validate(&self, training: &TrainingRun, sink: Option<Sink>) -> Validation {
        let spec = &self.model.spec;
        let mut result = match self.probes(training.seed) {
            // A step is over too soon to be worth handing to another thread.
            Ok((mut probes, columns)) => training.train(spec, &mut probes, &columns, sink, &Helpers::default()),
            Err(error) => return training.broken(spec, format!("the instrument is incomplete: {error}")),
        };
        if training.test_rows.is_some()
            && let Ok(trained) = spec.clone().with_weights(&result.weights)
            && let Ok(hierarchy) = Hierarchy::new(trained, &Limits::default(), training.helpers)
        {
            match Taps::new(&hierarchy, training.seed, training.helpers) {
                Ok((mut taps, _)) => training.test(&mut taps, &mut result),
                Err(breach) => result.add_mismatch(|| breach.0),
            }
        }
        result
    }
}

impl Hierarchy {
    /// Fires for so many epochs, and compares every step's values with the reference.
    pub fn validate(&self, training: &TrainingRun, sink: Option<Sink>) -> Validation {
        training.limits.progress(|| "setting the weights".into());
        let (mut taps, columns) = match Taps::new(self, training.seed, training.helpers) {
            Ok(started) => started,
            Err(breach) => return training.broken(&self.spec, format!("the net cannot start a step: {breach}")),
        };
        let mut result = training.train(&self.spec, &mut taps, &columns, sink, training.helpers);
        if result.steps == 0 {
            result.weights = by_neuron(&self.spec.shape, &taps.weights);
            result.initial_weights = result.weights.clone();
            result.rate = self.spec.rate_numbered(taps.rate()).map(Rate::value);
        }
        training.test(&mut taps, &mut result);
        result
    }
}

impl TrainingRun<'_> {
    fn broken(&self, spec: &Spec, how: String) -> Validation {
        let mut result = Validation::new(spec);
        result.add_mismatch(|| how);
        result
    }

    /// While a step fires, the one before it is compared. A limit ends the training between two steps.
    fn train(
        &self,
        spec: &Spec,
        recorder: &mut dyn Recorder,
        columns: &Columns,
        sink: Option<Sink>,
        helpers: &Helpers,
    ) -> Validation {
        let mut comparison = Comparison::new(spec, columns, sink);
        let all_steps = u64::from(self.epochs) * spec.rows.len() as u64;
        let [mut last, mut next] = [(); 2].map(|()| Record::new(&spec.shape));
        let start = Instant::now();
        let mut steps = 0;
        let mut failure = None;
        while steps < all_steps && failure.is_none() {
            self.limits.progress(|| progress(spec, &comparison.result, steps, all_steps, start));
            if let Err(stop) = self.limits.check() {
                comparison.result.stopped = Some(stop.to_string());
                break;
            }
            let is_waiting = comparison.result.steps < steps;
            failure =
                helpers.beside(|| recorder.step(&mut next), || _ = is_waiting.then(|| comparison.add(&last))).err();
            if failure.is_none() {
                std::mem::swap(&mut last, &mut next);
                steps += 1;
            }
        }
        if comparison.result.steps < steps {
            comparison.add(&last);
        }
        let mut result = comparison.result;
        if steps > 0 {
            result.weights = by_neuron(&spec.shape, &last.values.after);
        }
        if let Some(how) = failure {
            result.add_mismatch(|| format!("{}: the net does not finish the step: {how}", step_text(spec, steps)));
        }
        result.test = self.test_rows.map(|rows| Test { test_rows: rows.len(), test_accuracy: None });
        result
    }

    /// Predicts the test rows, if there are any, with the weights that the game has. The reference predicts them too.
    fn test(&self, taps: &mut Taps, result: &mut Validation) {
        let Some(rows) = self.test_rows.filter(|_| result.stopped.is_none()) else { return };
        let hierarchy = taps.game.hierarchy;
        let shape = &hierarchy.spec.shape;
        let predictions = hierarchy.predictions();
        let mut reference = Trainer::new(&hierarchy.spec, &result.weights, None);
        let mut right = 0;
        for (at, row) in rows.iter().enumerate() {
            self.limits.progress(|| format!("testing {}: row {}", bar(at as u64, rows.len() as u64), grouped(at + 1)));
            if let Err(stop) = self.limits.check() {
                result.stopped = Some(format!("{stop} at test row {}", grouped(at + 1)));
                return;
            }
            if let Err(breach) = self.helpers.beside(|| taps.game.infer(row.inputs()), || reference.infer(row)) {
                return result.add_mismatch(|| format!("test row {}: the net predicts nothing: {breach}", at + 1));
            }
            let seen = predictions.iter().map(|&wire| taps.game.value(wire));
            right += usize::from(seen.clone().eq(row.labels()));
            result.compared += predictions.len() as u64;
            for (output, seen) in shape.output_layer().zip(seen) {
                let expected = reference.values().of(shape, Quantity::Prediction(output.id()));
                if seen as f32 != expected {
                    let name = output.name();
                    result.add_mismatch(|| {
                        format!(
                            "test row {}: {name}.prediction is {seen} in the net and {expected} in the reference",
                            at + 1
                        )
                    });
                }
            }
        }
        result.test = Some(Test { test_rows: rows.len(), test_accuracy: Some(right as f64 / rows.len() as f64) });
    }
}

/// The line of progress for training, which fits 80 columns.
fn progress(spec: &Spec, so_far: &Validation, steps: u64, all_steps: u64, start: Instant) -> String {
    let Some(accuracy) = so_far.running_accuracy() else { return "training".into() };
    let left = duration(start.elapsed().as_secs_f64() / steps as f64 * (all_steps - steps) as f64);
    format!("{} {left} left, {:.0}% right, {}", bar(steps, all_steps), 100.0 * accuracy, step_text(spec, steps))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn progress_has_the_row_the_accuracy_of_this_epoch_and_the_time_left() {
        let spec = Spec::full_xor();
        let mut so_far = Validation::new(&spec);
        for errs in [true, true, true, true, true, false] {
            so_far.count_step(1, [errs; 2]);
        }
        let line = progress(&spec, &so_far, 6, 8, Instant::now());
        assert!(line.contains("] 75% ") && line.ends_with(" s left, 50% right, epoch 2, row 3"), "{line}");
    }
}
