//! The requests that only a BNN takes: verifying it, training it, predicting with it, and finding its faults.

use std::ops::Range;
use std::path::PathBuf;

use super::{Model, room};
use crate::bnn::hierarchy::Hierarchy;
use crate::bnn::train::{Instrumented, Sink, TrainingRun, Validation};
use crate::bnn::{Faults, Size};
use crate::check::Options;
use crate::error::Error;
use crate::format::{self, read_within};
use crate::limits::{Limits, Notice};
use crate::report::{FaultReport, Predictions, Training, Verification};
use crate::setting::ROWS;

/// A net of counters is small even with thousands of weights, but the instrument would make each of its steps slow.
const MOST_INSTRUMENTED_COUNTERS: usize = 200;
/// The search for a set of inputs goes one level deeper for each.
const MOST_FLIPS: usize = 200;

/// How [`Model::train`] is to train.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrainingPlan {
    /// Passes through the data. With 0 the weights stay as they are. The default is 100.
    pub epochs: u32,
    /// Seeds the order of firing, and with it any weights and rate that are not pinned. The default is 1.
    pub seed: u64,
    /// A CSV file of rows to predict after training. They have the columns of the training data.
    pub test: Option<PathBuf>,
    /// A CSV file to which the values of every step are written as they come.
    pub record: Option<PathBuf>,
}

impl Default for TrainingPlan {
    fn default() -> Self {
        Self { epochs: 100, seed: 1, test: None, record: None }
    }
}

impl Model {
    /// Checks the paper's claims about each segment, each component and the whole BNN, for all weights and rates.
    ///
    /// ```
    /// use petri_unfold::check::Verdict;
    ///
    /// let text = "version = 1\nlayers = [2, 1, 1]\nmantissa = 3\ndata = [[0, 1, 1], [1, 1, 0]]";
    /// let model = petri_unfold::Model::from(petri_unfold::bnn::Spec::parse(text, "small.toml")?);
    /// let verification = model.verify(&Default::default())?;
    /// assert!(verification.checks().any(|check| check == ("small", "deadlock-free", Verdict::Holds)));
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn verify(&self, options: &Options) -> Result<Verification, Error> {
        let net = room::hierarchy(self.spec_for("verify")?.free(), options)?;
        Ok(Verification { rows: net.verify(options), spec: net.spec })
    }

    /// Trains the BNN by firing its net, and compares every value with the reference trainer's.
    ///
    /// ```
    /// let mut plan = petri_unfold::model::TrainingPlan::default();
    /// plan.epochs = 3;
    /// let training = petri_unfold::Model::read("full_xor")?.train(&plan, &Default::default())?;
    /// assert_eq!((training.errors_per_epoch().len(), training.weights().len()), (3, 6));
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn train(&self, plan: &TrainingPlan, options: &Options) -> Result<Training, Error> {
        let (spec, limits) = (self.spec_for("training")?.clone(), &options.unfolding.limits);
        spec.check_trains("training")?;
        let outputs = plan.record.as_ref().map(|path| self.output("the record", path, limits)).transpose()?;
        let mut test_rows = None;
        if let Some(path) = &plan.test {
            outputs.unwrap_or_default().protect("the test rows", path)?;
            let spec = spec.clone();
            let (rows, warnings) = read_within(limits, path, move |path| spec.rows_from(path))?;
            limits.notify(Notice::Warning, warnings);
            test_rows = Some(rows);
        }
        let helpers = &room::helpers(options);
        let run =
            TrainingRun { epochs: plan.epochs, seed: plan.seed, test_rows: test_rows.as_deref(), limits, helpers };
        let has_many_counters =
            spec.optimiser.sgd().is_none() && spec.shape.weight_count() > MOST_INSTRUMENTED_COUNTERS;
        // The instrument reads the weights only in a step.
        let (instrumented, (result, save_error)) = if spec.is_large() || has_many_counters || plan.epochs == 0 {
            let net = room::hierarchy(spec.clone(), options)?;
            (None, recorded(plan, |sink| net.validate(&run, sink)))
        } else {
            let net = Instrumented::new(spec.clone(), Some(plan.epochs), &Limits::default())?;
            (Some(Size::of(&net.model.net)), recorded(plan, |sink| net.validate(&run, sink)))
        };
        Ok(Training { spec, instrumented, result, save_error })
    }

    /// Finds the `faults` that change the trained BNN's prediction for each row, or proves that none does. `rows` are
    /// positions in the data, from 0, and none stands for all.
    ///
    /// ```
    /// use petri_unfold::bnn::{Faults, Spec};
    ///
    /// let spec = Spec::read("nets/full_xor.toml")?.with_weights(&[0.23, 0.92, 0.44, 0.11, -0.54, -0.19])?;
    /// let report = petri_unfold::Model::from(spec).faults(Faults::Weights, None, &Default::default())?;
    /// assert!(report.rows().iter().any(|row| report.flips(row).contains(&"out.w0".to_owned())));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn faults(&self, faults: Faults, rows: Option<Range<usize>>, options: &Options) -> Result<FaultReport, Error> {
        if !(1..=MOST_FLIPS).contains(&faults.most()) {
            return Err(format!("from 1 to {MOST_FLIPS} inputs can be flipped together").into());
        }
        let (net, rows) = self.trained_on("faults", rows, options)?;
        let rows = net.faults(faults, rows, &options.unfolding.limits, &room::helpers(options));
        Ok(FaultReport { spec: net.spec, faults, rows, advice: None })
    }

    /// Predicts the `rows` by firing the trained BNN's net. They are positions in the data, from 0, and none stands for all.
    ///
    /// ```
    /// let spec = petri_unfold::bnn::Spec::read("nets/full_xor.toml")?.with_weights(&[0.23, 0.92, 0.44, 0.11, -0.54, -0.19])?;
    /// assert_eq!(petri_unfold::Model::from(spec).predict(None, &Default::default())?.accuracy(), Some(0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn predict(&self, rows: Option<Range<usize>>, options: &Options) -> Result<Predictions, Error> {
        let (net, rows) = self.trained_on("predict", rows, options)?;
        let (predictions, unknown) = net.predict(rows.clone(), &options.unfolding.limits, &room::helpers(options));
        Ok(Predictions { spec: net.spec, rows, predictions, unknown })
    }

    /// The templates of the trained BNN, and the rows that a `request` is about.
    fn trained_on(
        &self,
        request: &str,
        rows: Option<Range<usize>>,
        options: &Options,
    ) -> Result<(Hierarchy, Range<usize>), Error> {
        let spec = self.trained_for(request)?;
        spec.check_row(0)?;
        let rows = rows.unwrap_or(0..spec.rows.len());
        let last = rows.clone().next_back().ok_or_else(|| format!("{ROWS} has no row"))?;
        spec.check_row(last).map_err(|cause| format!("{ROWS}: {cause}"))?;
        Ok((room::hierarchy(spec.clone(), options)?, rows))
    }
}

/// Calls `train`, and writes each step's record as it comes if `plan` asks for that. A file that fails stops no training.
fn recorded(plan: &TrainingPlan, train: impl Fn(Option<Sink>) -> Validation) -> (Validation, Option<Error>) {
    let Some(path) = &plan.record else { return (train(None), None) };
    let mut result = None;
    let saved = format::save_with(path, |file| {
        let mut writer = csv::Writer::from_writer(file);
        let mut written = Ok(());
        result = Some(train(Some(&mut |cells| {
            if written.is_ok() {
                written = writer.write_record(cells).map_err(format::io_error_of_csv).and_then(|()| writer.flush());
            }
        })));
        written
    });
    (result.unwrap_or_else(|| train(None)), saved.err().map(Error::from))
}
