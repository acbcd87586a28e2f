//! Training by firing the instrumented net in random order, beside the reference trainer.

use serde::Serialize;

use super::blueprint::EPOCH_COUNTER;
use super::instrument::{self, RECORD_IS_WHOLE, Record, recorded};
use super::number::{Rate, bit_pattern};
use super::plan::Quantity;
use super::reference::{Step, Trainer};
use super::shape::WeightId;
use super::wire::{Domain, Port, Register, Wire};
use super::{Model, Spec};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Game, Marking, PlaceId, TransitionId};
use crate::words::grouped;

/// A step that takes this many firings for each transition is taken to be going in circles.
const PATIENCE: usize = 200;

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
    /// The names of the recorded values, then a row of them for each step, if they were asked for.
    #[serde(skip)]
    pub record: Vec<Vec<String>>,
}

/// The model with the metric instrument, and where in it each value is recorded.
pub(crate) struct Instrumented {
    pub model: Model,
    record: Record,
}

struct Probes {
    whole: TransitionId,
    epoch: PlaceId,
    row: Port,
    rate: Port,
    labels: Vec<(String, Port)>,
    values: Vec<(Quantity, String, Port)>,
    weights: IdVec<WeightId, (String, [Register; 2])>,
}

/// One recorded value, and what the reference says that it should be.
struct Reading {
    name: String,
    seen: String,
    expected: String,
}

impl Instrumented {
    /// With `epochs`, the net has the paper's epoch budget and counter, and is not safe.
    pub fn new(spec: Spec, epochs: Option<u32>, limits: &Limits) -> Result<Self, Stop> {
        let mut parts = spec.plan();
        let record = instrument::attach(&spec, &mut parts, epochs);
        Ok(Self { model: Model::compose(spec, parts, limits)?, record })
    }

    fn probes(&self) -> Result<Probes, crate::net::NameError> {
        let Model { net, spec, .. } = &self.model;
        let column = |wire: &Wire| wire.name.trim_start_matches("record.").to_owned();
        let weight = |name: String| {
            let [before, after] =
                ["before", "after"].map(|moment| Register::find(net, &recorded(&name, moment), spec.mantissa));
            Ok((name, [before?, after?]))
        };
        let values = self.record.values.iter().map(|(quantity, wire)| Ok((*quantity, column(wire), wire.find(net)?)));
        Ok(Probes {
            whole: net.transition_named(RECORD_IS_WHOLE)?,
            epoch: net.place_named(EPOCH_COUNTER)?,
            row: self.record.row.find(net)?,
            rate: self.record.rate.find(net)?,
            labels: self
                .record
                .labels
                .iter()
                .map(|wire| Ok((column(wire), wire.find(net)?)))
                .collect::<Result<_, _>>()?,
            values: values.collect::<Result<_, _>>()?,
            weights: spec.shape.weight_names().map(weight).collect::<Result<_, _>>()?,
        })
    }

    /// Fires until the epoch budget is spent, and compares every step's record with the reference.
    pub fn validate(&self, epochs: u32, seed: u64, keeps_record: bool, limits: &Limits) -> Validation {
        let Model { net, spec, .. } = &self.model;
        let mut result = Validation { rows_per_epoch: spec.rows.len(), ..Validation::default() };
        let probes = match self.probes() {
            Ok(probes) => probes,
            Err(error) => return result.broken(&format!("the instrument is incomplete: {error}")),
        };
        let (mut game, mut rng) = (Game::new(net), fastrand::Rng::with_seed(seed));
        let mut trainer = None;
        for (epoch, row) in (1..=epochs).flat_map(|epoch| (0..spec.rows.len()).map(move |row| (epoch, row))) {
            if let Err(stop) = limits.check() {
                result.stopped = Some(stop.to_string());
                break;
            }
            limits.progress(|| format!("training: epoch {}", grouped(epoch)));
            let firings = std::iter::from_fn(|| game.fire_any(&mut rng)).take(PATIENCE * net.transitions().len());
            let Some(count) = firings.into_iter().position(|fired| fired == probes.whole) else {
                return result.broken(&format!("epoch {epoch}, row {}: the net does not finish the step", row + 1));
            };
            (result.firings, result.steps) = (result.firings + count as u64 + 1, result.steps + 1);
            let marking = game.marking();
            let weights = |moment: usize| {
                probes.weights.values().map(move |(_, pair)| pair[moment].value(marking).unwrap_or(f32::NAN))
            };
            // Where weights or rate are free, the reference takes what the net has picked.
            let rate = spec.rate.or(probes.rate.value(marking).and_then(Rate::of_tenths));
            let Some(rate) = rate else { return result.broken("the net has picked no learning rate") };
            let trainer = trainer.get_or_insert_with(|| {
                (result.initial_weights, result.rate) = (weights(0).map(bit_pattern).collect(), Some(rate.value()));
                Trainer::new(spec, spec.weights.clone().unwrap_or_else(|| weights(0).collect()), rate)
            });
            let step = trainer.train(&spec.rows[row]);
            result.weights = weights(1).map(bit_pattern).collect();
            result.count_errors(&probes, marking, &step, &spec.rows[row].labels, row == 0);
            let readings = probes.read(spec, marking, &step, (epoch, row), result.rate.unwrap_or_default());
            result.compare(readings, (epoch, row), keeps_record);
        }
        result
    }
}

impl Probes {
    fn read(&self, spec: &Spec, marking: &Marking, step: &Step, (epoch, row): (u32, usize), rate: f32) -> Vec<Reading> {
        let missing = || "no single value".to_owned();
        let on = |port: &Port| port.value(marking).map_or_else(missing, |value| port.domain.text(value));
        let reading = |name: &str, seen, expected: &dyn ToString| Reading {
            name: name.to_owned(),
            seen,
            expected: expected.to_string(),
        };
        let mut readings = vec![
            reading("epoch", marking.tokens(self.epoch).to_string(), &epoch),
            reading("row", on(&self.row), &(row + 1)),
            reading("lr", on(&self.rate), &rate),
        ];
        readings.extend(
            self.labels.iter().zip(&spec.rows[row].labels).map(|((name, port), label)| reading(name, on(port), label)),
        );
        for (quantity, name, port) in &self.values {
            let as_number = |value| if port.domain == Domain::STEP { spec.mantissa.step(value) } else { value as f32 };
            let seen = port.value(marking).map_or_else(missing, |value| as_number(value).to_string());
            // Adding 0 makes a negative zero plain: the net's integers have only one.
            readings.push(reading(name, seen, &(step.value(*quantity) + 0.0)));
        }
        for (id, (name, registers)) in self.weights.iter() {
            let (before, after) = step.weight(id);
            for ((moment, expected), register) in [("before", before), ("after", after)].into_iter().zip(registers) {
                let seen = register.value(marking).map_or_else(missing, bit_pattern);
                readings.push(reading(&format!("{name}.{moment}"), seen, &bit_pattern(expected)));
            }
        }
        readings
    }
}

impl Validation {
    fn broken(mut self, how: &str) -> Self {
        self.mismatches += 1;
        self.first_mismatch.get_or_insert_with(|| how.to_owned());
        self
    }

    fn count_errors(&mut self, probes: &Probes, marking: &Marking, step: &Step, labels: &[i32], is_new_epoch: bool) {
        let predictions = probes.values.iter().filter(|(quantity, ..)| matches!(quantity, Quantity::Prediction(_)));
        let mut recorded = predictions.clone().zip(&probes.labels);
        let net_errs = recorded.any(|((.., predicted), (_, label))| predicted.value(marking) != label.value(marking));
        let reference_errs =
            predictions.zip(labels).any(|((quantity, ..), &label)| step.value(*quantity) != label as f32);
        for (errors, errs) in
            [(&mut self.errors_per_epoch, net_errs), (&mut self.reference_errors_per_epoch, reference_errs)]
        {
            let so_far = if is_new_epoch { None } else { errors.pop() };
            errors.push(so_far.unwrap_or(0) + u64::from(errs));
        }
    }

    fn compare(&mut self, readings: Vec<Reading>, (epoch, row): (u32, usize), keeps_record: bool) {
        self.compared += readings.len() as u64;
        for Reading { name, seen, expected } in readings.iter().filter(|reading| reading.seen != reading.expected) {
            self.mismatches += 1;
            let describe = || {
                format!("epoch {epoch}, row {}: {name} is {seen} in the net and {expected} in the reference", row + 1)
            };
            self.first_mismatch.get_or_insert_with(describe);
        }
        if keeps_record {
            if self.record.is_empty() {
                self.record.push(readings.iter().map(|reading| reading.name.clone()).collect());
            }
            self.record.push(readings.into_iter().map(|reading| reading.seen).collect());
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
