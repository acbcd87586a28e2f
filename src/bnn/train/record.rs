//! What is read off the net in one training step.

use crate::bnn::model::{Domain, Quantity};
use crate::limits::{Limits, Stop};

/// A step that takes this many firings for each transition is taken to be going in circles.
pub(super) const PATIENCE: u64 = 200;

/// The names of a record's labels and values.
#[derive(Default)]
pub(super) struct Columns {
    pub labels: Vec<String>,
    pub values: Vec<(Quantity, String, Domain)>,
}

/// An entry is missing where its wire has no single value.
#[derive(Default)]
pub(super) struct Record {
    pub firings: u64,
    pub epoch: u64,
    pub row: Option<i32>,
    /// In tenths.
    pub rate: Option<i32>,
    pub labels: Vec<Option<i32>>,
    pub values: Vec<Option<i32>>,
    /// Before and after the step.
    pub weights: Vec<[Option<f32>; 2]>,
}

/// A net that is fired a step at a time.
pub(super) trait Recorder {
    fn columns(&self) -> &Columns;

    /// There is no record if the net does not finish the step.
    fn step(&mut self, limits: &Limits) -> Result<Option<Record>, Stop>;
}
