//! What a training run has found.

use serde::{Serialize, Serializer};

use crate::bnn::Spec;
use crate::bnn::model::bit_pattern;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Validation {
    pub steps: u64,
    pub firings: u64,
    pub compared: u64,
    pub mismatches: u64,
    pub first_mismatch: Option<String>,
    pub errors_per_epoch: Vec<u64>,
    /// Read off the net. There are none if it has not yet set them.
    #[serde(serialize_with = "as_bit_patterns")]
    pub initial_weights: Vec<f32>,
    #[serde(serialize_with = "as_bit_patterns")]
    pub weights: Vec<f32>,
    pub rate: Option<f32>,
    /// Why training ended early, if it did.
    pub stopped: Option<String>,
    #[serde(flatten)]
    pub test: Option<Test>,
    #[serde(skip)]
    pub reference_errors_per_epoch: Vec<u64>,
    #[serde(skip)]
    pub rows_per_epoch: usize,
}

/// How the trained net does on other rows.
#[derive(Debug, Serialize)]
pub(crate) struct Test {
    pub test_rows: usize,
    /// The share of the test rows that were predicted right. There is none unless every row was predicted.
    pub test_accuracy: Option<f64>,
}

fn as_bit_patterns<S: Serializer>(weights: &[f32], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_seq(weights.iter().copied().map(bit_pattern))
}

impl Validation {
    /// The state of a training run before its first step.
    pub(super) fn new(spec: &Spec) -> Self {
        let weights = spec.weights.clone().unwrap_or_default();
        Self {
            initial_weights: weights.clone(),
            weights,
            rate: spec.rate.map(|rate| rate.value()),
            rows_per_epoch: spec.rows.len(),
            ..Self::default()
        }
    }

    pub(super) fn add_mismatch(&mut self, how: impl FnOnce() -> String) {
        self.mismatches += 1;
        self.first_mismatch.get_or_insert_with(how);
    }

    /// `errs` says whether the net, and whether the reference, has got the step's row wrong.
    pub(super) fn count_step(&mut self, firings: u64, errs: [bool; 2]) {
        let is_new_epoch = self.steps.is_multiple_of(self.rows_per_epoch as u64);
        for (errors, errs) in [&mut self.errors_per_epoch, &mut self.reference_errors_per_epoch].into_iter().zip(errs) {
            let so_far = if is_new_epoch { None } else { errors.pop() };
            errors.push(so_far.unwrap_or(0) + u64::from(errs));
        }
        self.firings += firings;
        self.steps += 1;
    }

    /// The share of the latest epoch's rows that were predicted right, before each was trained on.
    pub(super) fn running_accuracy(&self) -> Option<f64> {
        let rows = self.steps.checked_sub(1)? % self.rows_per_epoch as u64 + 1;
        Some(1.0 - *self.errors_per_epoch.last()? as f64 / rows as f64)
    }

    /// The share of wrong rows so far, after each epoch: the curve of the paper's loss figure.
    pub fn running_rate(&self, errors_per_epoch: &[u64]) -> Vec<f64> {
        let totals =
            errors_per_epoch.iter().scan(0, |total, errors| Some(std::mem::replace(total, *total + errors) + errors));
        let rows = (1..).map(|epoch| (epoch * self.rows_per_epoch as u64).min(self.steps));
        totals.zip(rows).map(|(total, rows)| total as f64 / rows as f64).collect()
    }
}
