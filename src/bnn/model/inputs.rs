//! How the numbers in a table's columns become inputs of 0 or 1, and the names that the headers give those.

use std::sync::Arc;

use super::frozen_plan::{COPY, LARGEST, PREDICTION};
use super::import::Quantiser;
use super::part::Quantity;
use super::spec::Spec;
use super::table::{Line, finite};
use crate::format::{Fault, clipped};
use crate::hash::NameMap;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Binariser {
    /// Each cell is 0 or 1.
    #[default]
    Bits,
    /// Each cell is 1, or else -1 or 0.
    Signs,
    /// An input is 1 if its number is at least this.
    Threshold(f64),
    /// The thresholds of each column. It gives an input for each of them.
    PerColumn(Vec<Vec<f64>>),
    /// The first table that is read settles the thresholds of each column, so that they split its rows evenly.
    Quantiles,
    /// The steps with which an imported model begins.
    Model(Arc<Quantiser>),
}

impl Binariser {
    /// Adds the inputs that the cell in `column` gives. It is the one at `position` among those that give inputs.
    pub fn read(&self, line: &Line, column: usize, position: usize, inputs: &mut Vec<bool>) -> Result<(), Fault> {
        let cell = line.cell(column);
        let mut compare = |thresholds: &[f64]| {
            let value = number_in(line, column)?;
            let may_be_grouped = cell.split_once(',').is_some_and(|(high, low)| low.len() == 3 && high != "0");
            for &threshold in thresholds {
                if may_be_grouped && (value >= threshold) != (1000.0 * value >= threshold) {
                    return Err(
                        line.fault(column, "the comma may mark decimals or thousands; write the number without it")
                    );
                }
                inputs.push(value >= threshold);
            }
            Ok(())
        };
        let input = match (self, finite(cell)) {
            (Self::Threshold(threshold), _) => return compare(&[*threshold]),
            (Self::PerColumn(thresholds), _) => return compare(&thresholds[position]),
            (Self::Quantiles, _) => return compare(&[]),
            (Self::Model(quantiser), _) => {
                quantiser.input(position, number_in(line, column)?).map_err(|rule| line.fault(column, rule))?
            }
            (_, Some(bit @ (0.0 | 1.0))) | (Self::Signs, Some(bit @ -1.0)) => bit == 1.0,
            (Self::Signs, _) => return Err(line.fault(column, "an input is -1 or 1, unless a `threshold` is given")),
            (Self::Bits, _) => return Err(line.fault(column, "an input is 0 or 1, unless a `threshold` is given")),
        };
        inputs.push(input);
        Ok(())
    }

    /// Why it is suspect that every input of a table is `input`, if it is.
    pub fn doubt_about_all(&self, input: i32) -> Option<String> {
        let how_many = if input == 0 { "no" } else { "every" };
        match self {
            Self::Threshold(threshold) => {
                Some(format!("{how_many} value reaches the threshold {threshold}, so every input is {input}"))
            }
            Self::PerColumn(_) => Some(format!("{how_many} value reaches its thresholds, so every input is {input}")),
            Self::Model(_) => Some(format!("the model makes every input {input}; give the rows as it takes them")),
            Self::Bits | Self::Signs | Self::Quantiles => None,
        }
    }

    /// A name for each input from the `headers` of their columns. One that would not tell its input from all else is
    /// left out.
    pub fn names<'a>(&self, headers: impl Iterator<Item = &'a str>, doubts: &mut Vec<Fault>) -> Vec<Option<String>> {
        let mut names = Vec::new();
        for (position, header) in headers.enumerate() {
            let name = Some(header).filter(|header| !header.is_empty());
            match self {
                Self::PerColumn(thresholds) if thresholds[position].len() > 1 => {
                    names.extend(thresholds[position].iter().map(|least| Some(format!("{}>={least}", name?))));
                }
                _ => names.push(name.map(str::to_owned)),
            }
        }
        let mut bearers = NameMap::<String, usize>::default();
        names.iter().flatten().for_each(|name| *bearers.entry(name.clone()).or_default() += 1);
        let mut taken = None;
        for (position, name) in names.iter_mut().enumerate() {
            let lost = name.take_if(|name| bearers[name] > 1 || is_of_the_net(name));
            let is_misleading = |name: &String| *name != format!("a{position}") && is_numbered(name, "a");
            taken = taken.or(lost.filter(is_misleading).map(|name| (clipped(&name), position)));
        }
        doubts.extend(taken.map(|(name, position)| {
            Fault::new(format!("the column with the header `{name}` is the input a{position}, as inputs count from a0"))
        }));
        names
    }
}

fn is_numbered(word: &str, start: &str) -> bool {
    word.strip_prefix(start).is_some_and(|digits| digits.parse::<usize>().is_ok())
}

/// Whether `name` begins as those of the net's own wires do.
fn is_of_the_net(name: &str) -> bool {
    let word = name.split(['.', '=']).next().unwrap_or_default();
    [PREDICTION, LARGEST, COPY, "out"].contains(&word) || ["a", "h", "out"].iter().any(|start| is_numbered(word, start))
}

pub(super) fn number_in(line: &Line, column: usize) -> Result<f64, Fault> {
    finite(line.cell(column)).ok_or_else(|| line.fault(column, "an input is a number"))
}

/// So many thresholds that split `values` into equal shares. None is the least value, which would tell nothing, unless
/// all are equal.
pub(super) fn quantiles(mut values: Vec<f64>, count: usize) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let above_least = values.partition_point(|&value| value == values[0]).min(values.len() - 1);
    (1..=count).map(|share| values[(values.len() * share / (count + 1)).max(above_least)]).collect()
}

impl Spec {
    /// The name that the data's header gives the input at `position`.
    pub(crate) fn input_name(&self, position: usize) -> Option<&str> {
        self.layout.input_names.get(position)?.as_deref()
    }

    /// Such as `a3`, or `a3 (age)`.
    pub(crate) fn input_shown(&self, position: usize) -> String {
        let name = self.input_name(position).map(|name| format!(" ({})", clipped(name)));
        format!("a{position}{}", name.unwrap_or_default())
    }

    /// The further name of the wire that carries `quantity`, if it has one.
    pub(crate) fn alias(&self, quantity: Quantity, owner: &str) -> Option<String> {
        match quantity {
            Quantity::Input(position) => self.input_name(position).map(str::to_owned),
            Quantity::Prediction(_) if self.is_frozen() && self.shape.outputs() == 1 => Some(PREDICTION.into()),
            _ => quantity.alias(owner),
        }
    }

    /// The side of the image that the inputs make, if they are a square of 9 or more.
    pub(crate) fn image_side(&self) -> Option<usize> {
        let inputs = self.shape.inputs();
        Some(inputs.isqrt()).filter(|side| side * side == inputs && *side >= 3)
    }
}
