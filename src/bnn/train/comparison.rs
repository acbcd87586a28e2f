//! Each step's record beside the reference trainer's values.

use std::fmt;
use std::ops::Range;

use super::record::{Columns, Record, Values, by_neuron};
use super::reference::Trainer;
use super::validation::Validation;
use crate::bnn::Spec;
use crate::bnn::model::{Neuron, Quantity, Rate, Row, bit_pattern};

/// Takes the names of the recorded values, and then a row of them for each step.
pub(crate) type Sink<'a> = &'a mut (dyn FnMut(&mut dyn Iterator<Item = String>) + Send);

/// One recorded value.
#[derive(Clone, Copy, PartialEq)]
enum Cell {
    Missing,
    Integer(i64),
    Number(f32),
    Bits(u32),
}

pub(super) struct Comparison<'a, 'b> {
    spec: &'a Spec,
    columns: &'a Columns,
    /// Where the values have the quantities of the columns.
    ranges: Vec<Range<usize>>,
    sink: Option<Sink<'b>>,
    /// The reference trainer, which is made at the first record. Where weights or rate are free, it takes what the net has
    /// picked.
    trainer: Option<Trainer<'a>>,
    pub result: Validation,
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

/// Where in the training the step is that has so many before it.
pub(super) fn step_text(spec: &Spec, earlier_steps: u64) -> String {
    let rows = spec.rows.len() as u64;
    format!("epoch {}, row {}", earlier_steps / rows + 1, earlier_steps % rows + 1)
}

/// Whether any of the predictions among `values` differs from its label.
pub(super) fn errs(spec: &Spec, values: &Values, row: &Row) -> bool {
    let prediction = |output: Neuron| values.of(&spec.shape, Quantity::Prediction(output.id()));
    spec.shape.output_layer().zip(row.labels()).any(|(output, label)| prediction(output) != label as f32)
}

impl<'a, 'b> Comparison<'a, 'b> {
    pub fn new(spec: &'a Spec, columns: &'a Columns, mut sink: Option<Sink<'b>>) -> Self {
        if let Some(sink) = &mut sink {
            sink(&mut headings(spec, columns));
        }
        let result = Validation::new(spec);
        Self { spec, columns, ranges: columns.ranges(&spec.shape), sink, trainer: None, result }
    }

    /// Compares the `record` of the next step with the reference.
    pub fn add(&mut self, record: &Record) {
        let Self { spec, columns, result, .. } = self;
        let earlier_steps = result.steps;
        let (epoch, position) =
            (earlier_steps / spec.rows.len() as u64, (earlier_steps % spec.rows.len() as u64) as usize);
        let row = &spec.rows[position];
        let seen_rate = spec.rate_numbered(record.rate);
        let trainer = self.trainer.get_or_insert_with(|| {
            result.initial_weights = by_neuron(&spec.shape, &record.values.before);
            result.rate = spec.rate.or(seen_rate).map(Rate::value);
            Trainer::new(spec, spec.weights.as_ref().unwrap_or(&result.initial_weights), spec.rate.or(seen_rate))
        });
        let expected = trainer.train(row);
        result.count_step(record.firings, [&record.values, expected].map(|values| errs(spec, values, row)));

        let integer = |value: Option<i32>| value.map_or(Cell::Missing, |value| Cell::Integer(value.into()));
        let mut first_cells = vec![
            (Cell::Integer(record.epoch as i64), Cell::Integer(epoch as i64 + 1)),
            (integer(record.row), Cell::Integer(position as i64 + 1)),
        ];
        if spec.optimiser.rates().is_some() {
            let seen = seen_rate.map_or(Cell::Missing, |rate| Cell::Number(rate.value()));
            first_cells.push((seen, Cell::Number(result.rate.unwrap_or_default())));
        }
        for (at, label) in row.labels().enumerate() {
            first_cells.push((integer(record.labels.get(at).copied().flatten()), Cell::Integer(label.into())));
        }
        result.compared += (first_cells.len() + columns.quantities.len() + 2 * expected.after.len()) as u64;
        let mismatches = first_cells.iter().filter(|(seen, expected)| seen != expected).count()
            + differences(&self.ranges, &record.values, expected);
        result.mismatches += mismatches as u64;

        let cells = || first_cells.iter().copied().chain(other_cells(spec, columns, [&record.values, expected]));
        if mismatches > 0 && result.first_mismatch.is_none() {
            let first = headings(spec, columns).zip(cells()).find(|(_, (seen, expected))| seen != expected);
            result.first_mismatch = first.map(|(name, (seen, expected))| {
                let step = step_text(spec, earlier_steps);
                format!("{step}: {name} is {seen} in the net and {expected} in the reference")
            });
        }
        if let Some(sink) = &mut self.sink {
            sink(&mut cells().map(|(seen, _)| seen.to_string()));
        }
    }
}

/// Weights are compared bit for bit.
fn differences(ranges: &[Range<usize>], seen: &Values, expected: &Values) -> usize {
    fn count(seen: &[f32], expected: &[f32], differ: impl Fn(f32, f32) -> bool) -> usize {
        seen.iter().zip(expected).map(|(&seen, &expected)| u32::from(differ(seen, expected))).sum::<u32>() as usize
    }
    let in_range = |range: &Range<usize>| {
        count(&seen.quantities[range.clone()], &expected.quantities[range.clone()], |a, b| a != b)
    };
    let in_bits = |seen, expected| count(seen, expected, |a, b| a.to_bits() != b.to_bits());
    ranges.iter().map(in_range).sum::<usize>()
        + in_bits(&seen.before, &expected.before)
        + in_bits(&seen.after, &expected.after)
}

fn headings(spec: &Spec, columns: &Columns) -> impl Iterator<Item = String> {
    let first = ["epoch", "row"].into_iter().chain(spec.optimiser.rates().map(|_| "lr")).map(str::to_owned);
    let quantities = columns.quantities.iter().map(|(_, name)| name);
    let weights =
        spec.shape.weight_names().flat_map(|name| ["before", "after"].map(|moment| format!("{name}.{moment}")));
    first.chain(columns.labels.iter().chain(quantities).cloned()).chain(weights)
}

/// For each quantity and weight of the headings, what the net has recorded and what the reference says.
fn other_cells(spec: &Spec, columns: &Columns, [seen, expected]: [&Values; 2]) -> impl Iterator<Item = (Cell, Cell)> {
    let shape = &spec.shape;
    // Adding 0 makes a negative zero plain: the net's integers have only one.
    let number = |value: f32| if value.is_nan() { Cell::Missing } else { Cell::Number(value + 0.0) };
    let bits = |weight: f32| if weight.is_nan() { Cell::Missing } else { Cell::Bits(weight.to_bits()) };
    let quantities =
        columns.quantities.iter().map(move |&(it, _)| (number(seen.of(shape, it)), number(expected.of(shape, it))));
    let weight = move |id| seen.weight(shape, id).map(bits).into_iter().zip(expected.weight(shape, id).map(bits));
    quantities.chain(shape.weight_ids().flat_map(weight))
}
