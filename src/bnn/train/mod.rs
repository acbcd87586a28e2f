//! Training by firing the net in random order, beside the reference trainer.

mod instrumented;
mod record;
pub(super) mod reference;
mod tapped;

use std::fmt;

use serde::Serialize;

use super::Spec;
use super::hierarchy::Hierarchy;
use super::model::{Domain, Quantity, Rate, WeightId, bit_pattern};
use crate::id::Id;
use crate::limits::Limits;
use crate::words::{bar, grouped};
pub(crate) use instrumented::Instrumented;
use record::{Columns, Record, Recorder};
use reference::{Step, Trainer};
use tapped::Taps;

/// Takes the names of the recorded values, and then a row of them for each step.
pub(crate) type Sink<'a> = &'a mut dyn FnMut(&mut dyn Iterator<Item = String>);

#[derive(Debug, Default, Serialize)]
pub(crate) struct Validation {
    pub steps: u64,
    pub firings: u64,
    pub compared: u64,
    pub mismatches: u64,
    pub first_mismatch: Option<String>,
    pub errors_per_epoch: Vec<u64>,
    /// Bit patterns, read off the net.
    pub initial_weights: Vec<String>,
    pub weights: Vec<String>,
    pub rate: Option<f32>,
    /// Why training ended early, if it did.
    pub stopped: Option<String>,
    #[serde(skip)]
    pub reference_errors_per_epoch: Vec<u64>,
    #[serde(skip)]
    pub rows_per_epoch: usize,
}

/// One recorded value.
#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Missing,
    Integer(i64),
    Number(f32),
    Bits(u32),
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Missing => f.write_str("no single value"),
            Self::Integer(value) => value.fmt(f),
            Self::Number(value) => value.fmt(f),
            Self::Bits(bits) => f.write_str(&bit_pattern(f32::from_bits(bits))),
        }
    }
}

impl Instrumented {
    /// Fires until the epoch budget is spent, and compares every step's record with the reference.
    pub fn validate(&self, epochs: u32, seed: u64, sink: Option<Sink>, limits: &Limits) -> Validation {
        match self.probes(seed) {
            Ok(mut probes) => validate(&self.model.spec, &mut probes, epochs, sink, limits),
            Err(error) => Validation::default().broken(&format!("the instrument is incomplete: {error}")),
        }
    }
}

impl Hierarchy {
    /// Fires for so many epochs, and compares every step's values with the reference.
    pub fn validate(&self, epochs: u32, seed: u64, sink: Option<Sink>, limits: &Limits) -> Validation {
        validate(&self.spec, &mut Taps::new(self, seed), epochs, sink, limits)
    }
}

fn validate(
    spec: &Spec,
    recorder: &mut dyn Recorder,
    epochs: u32,
    mut sink: Option<Sink>,
    limits: &Limits,
) -> Validation {
    let mut result = Validation { rows_per_epoch: spec.rows.len(), ..Validation::default() };
    if let Some(sink) = &mut sink {
        sink(&mut headings(spec, recorder.columns()));
    }
    let all_steps = u64::from(epochs) * spec.rows.len() as u64;
    let mut trainer = None;
    let mut weights = Vec::new();
    for (epoch, row) in (1..=epochs).flat_map(|epoch| (0..spec.rows.len()).map(move |row| (epoch, row))) {
        let position = || format!("epoch {epoch}, row {}", row + 1);
        limits.progress(|| {
            format!("training {}: epoch {}, row {}", bar(result.steps, all_steps), grouped(epoch), row + 1)
        });
        let record = match limits.check().and_then(|()| recorder.step(limits)) {
            Ok(Some(record)) => record,
            Ok(None) => {
                result = result.broken(&format!("{}: the net does not finish the step", position()));
                break;
            }
            Err(stop) => {
                result.stopped = Some(stop.to_string());
                break;
            }
        };
        result.firings += record.firings;
        result.steps += 1;
        let read = |moment: usize| record.weights.iter().map(move |pair| pair[moment].unwrap_or(f32::NAN));
        // Where weights or rate are free, the reference takes what the net has picked.
        let Some(rate) = spec.rate.or(record.rate.and_then(Rate::of_tenths)) else {
            return result.broken("the net has picked no learning rate");
        };
        let trainer = trainer.get_or_insert_with(|| {
            result.initial_weights = read(0).map(bit_pattern).collect();
            result.rate = Some(rate.value());
            Trainer::new(spec, spec.weights.clone().unwrap_or_else(|| read(0).collect()), rate)
        });
        let step = trainer.train(&spec.rows[row]);
        weights = read(1).collect();
        let columns = recorder.columns();
        result.count_errors(columns, &record, &step, &spec.rows[row].labels, row == 0);
        let readings = readings(spec, columns, &record, &step, (epoch, row), result.rate.unwrap_or_default());
        result.compared += readings.len() as u64;
        for (column, (seen, expected)) in readings.iter().enumerate().filter(|(_, (seen, expected))| seen != expected) {
            result.mismatches += 1;
            result.first_mismatch.get_or_insert_with(|| {
                let name = headings(spec, columns).nth(column).unwrap_or_default();
                format!("{}: {name} is {seen} in the net and {expected} in the reference", position())
            });
        }
        if let Some(sink) = &mut sink {
            sink(&mut readings.iter().map(|(seen, _)| seen.to_string()));
        }
    }
    Validation { weights: weights.into_iter().map(bit_pattern).collect(), ..result }
}

fn headings(spec: &Spec, columns: &Columns) -> impl Iterator<Item = String> {
    let values = columns.values.iter().map(|(_, name, _)| name);
    let weights =
        spec.shape.weight_names().flat_map(|name| ["before", "after"].map(|moment| format!("{name}.{moment}")));
    ["epoch", "row", "lr"]
        .map(str::to_owned)
        .into_iter()
        .chain(columns.labels.iter().chain(values).cloned())
        .chain(weights)
}

/// For each of the headings, what the net has recorded and what the reference says.
fn readings(
    spec: &Spec,
    columns: &Columns,
    record: &Record,
    step: &Step,
    (epoch, row): (u32, usize),
    rate: f32,
) -> Vec<(Cell, Cell)> {
    let integer = |value: Option<i32>| value.map_or(Cell::Missing, |value| Cell::Integer(value.into()));
    let mut readings = vec![
        (Cell::Integer(record.epoch as i64), Cell::Integer(epoch.into())),
        (integer(record.row), Cell::Integer(row as i64 + 1)),
        (
            record.rate.and_then(Rate::of_tenths).map_or(Cell::Missing, |seen| Cell::Number(seen.value())),
            Cell::Number(rate),
        ),
    ];
    for (at, &label) in spec.rows[row].labels.iter().enumerate() {
        readings.push((integer(record.labels.get(at).copied().flatten()), Cell::Integer(label.into())));
    }
    for (&(quantity, _, domain), value) in columns.values.iter().zip(&record.values) {
        let number =
            |value| Cell::Number(if domain == Domain::STEP { spec.mantissa.step(value) } else { value as f32 });
        // Adding 0 makes a negative zero plain: the net's integers have only one.
        readings.push((value.map_or(Cell::Missing, number), Cell::Number(step.value(quantity) + 0.0)));
    }
    for (at, seen) in record.weights.iter().enumerate() {
        let expected = <[f32; 2]>::from(step.weight(WeightId::new(at)));
        let bits = |weight: f32| Cell::Bits(weight.to_bits());
        readings.extend(
            seen.iter().zip(expected).map(|(seen, expected)| (seen.map_or(Cell::Missing, bits), bits(expected))),
        );
    }
    readings
}

impl Validation {
    fn broken(mut self, how: &str) -> Self {
        self.mismatches += 1;
        self.first_mismatch.get_or_insert_with(|| how.to_owned());
        self
    }

    fn count_errors(&mut self, columns: &Columns, record: &Record, step: &Step, labels: &[i32], is_new_epoch: bool) {
        let values = columns.values.iter().map(|&(quantity, ..)| quantity).zip(&record.values);
        let predictions = values.filter(|(quantity, _)| matches!(quantity, Quantity::Prediction(_)));
        let net_errs = predictions.clone().zip(&record.labels).any(|((_, predicted), label)| predicted != label);
        let reference_errs =
            predictions.zip(labels).any(|((quantity, _), &label)| step.value(quantity) != label as f32);
        for (errors, errs) in
            [(&mut self.errors_per_epoch, net_errs), (&mut self.reference_errors_per_epoch, reference_errs)]
        {
            let so_far = if is_new_epoch { None } else { errors.pop() };
            errors.push(so_far.unwrap_or(0) + u64::from(errs));
        }
    }

    /// The share of wrong rows so far, after each epoch: the curve of the paper's loss figure.
    pub fn running_rate(&self, errors_per_epoch: &[u64]) -> Vec<f64> {
        let totals =
            errors_per_epoch.iter().scan(0, |total, errors| Some(std::mem::replace(total, *total + errors) + errors));
        let rows = (1..).map(|epoch| (epoch * self.rows_per_epoch as u64).min(self.steps));
        totals.zip(rows).map(|(total, rows)| total as f64 / rows as f64).collect()
    }
}
