//! The specification of a BNN: a short TOML file.

use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Spanned, Value};

use super::data::{self, Column, Layout, Row};
use super::number::{Mantissa, Rate};
use super::shape::Shape;
use super::table::{Line, Table};
use crate::format::{self, Error, Fault};
use crate::words::{counted, grouped, listed};

const VERSION: i64 = 1;
const MOST_LAYERS: usize = 100;
const WIDEST_LAYER: usize = 20_000;

/// A BNN's architecture and data, and perhaps its initial weights and learning rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) rows: Vec<Row>,
    pub(crate) mantissa: Mantissa,
    pub(crate) weights: Option<Vec<f32>>,
    pub(crate) rate: Option<Rate>,
}

/// What reading a specification tells besides.
#[derive(Default)]
pub(crate) struct Provenance {
    /// The CSV file that the rows come from.
    pub data_file: Option<PathBuf>,
    /// What was probably not meant, each with its file and line.
    pub warnings: Vec<String>,
}

#[derive(Deserialize)]
struct Versioned {
    version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "version")]
    _version: i64,
    layers: Spanned<Vec<usize>>,
    #[serde(default)]
    bias: bool,
    data: Spanned<Value>,
    threshold: Option<Spanned<f64>>,
    classes: Option<Spanned<Value>>,
    ignore: Option<Spanned<Value>>,
    mantissa: Option<Spanned<i64>>,
    weights: Option<Spanned<Vec<f32>>>,
    rate: Option<Spanned<f32>>,
}

impl Spec {
    /// Reads a specification. A data file that it names is looked for beside it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&format::load_text(path.as_ref())?, path)
    }

    /// Reads the specification `text`, as if it were the file `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse_with_provenance(text, path.as_ref()).map(|(spec, _)| spec)
    }

    pub(crate) fn parse_with_provenance(text: &str, path: &Path) -> Result<(Self, Provenance), Error> {
        let line = |offset: usize| format::line_at(text, offset);
        let at = |span: std::ops::Range<usize>, cause: String| Error::new(path, Some(line(span.start)), cause);
        let malformed =
            |error: toml::de::Error| Error::new(path, error.span().map(|span| line(span.start)), error.message());

        let version = toml::from_str::<Versioned>(text).map(|file| file.version);
        if let Some(version) = version.ok().filter(|version| *version.get_ref() != VERSION) {
            let cause = format!("version {} is unknown; this unfold reads version {VERSION}", version.get_ref());
            return Err(at(version.span(), cause));
        }
        let file: File = toml::from_str(text).map_err(malformed)?;
        let layers = file.layers.get_ref();
        if !(2..=MOST_LAYERS).contains(&layers.len()) || layers.iter().any(|width| !(1..=WIDEST_LAYER).contains(width))
        {
            let widest = grouped(WIDEST_LAYER);
            let cause =
                format!("`layers` lists 2 to {MOST_LAYERS} widths from 1 to {widest}: inputs, hidden layers, outputs");
            return Err(at(file.layers.span(), cause));
        }
        let shape = Shape { layers: layers.clone(), bias: file.bias };
        let layout = file.layout().map_err(|(span, cause)| at(span, cause.into()))?;
        let (table, data_file) = match file.data.get_ref() {
            Value::String(name) if !name.contains('\n') => {
                let csv = path.parent().unwrap_or(Path::new("")).join(name);
                (Table::from_csv(&format::load_text(&csv)?), Some(csv))
            }
            inline => (inline_table(inline), None),
        };
        let located = |fault: Fault| match &data_file {
            Some(csv) => fault.in_file(csv),
            None => at(file.data.span(), fault.in_file(path).cause),
        };
        let mut doubts = Vec::new();
        let rows = table.and_then(|table| data::rows(&table, &shape, &layout, &mut doubts)).map_err(located)?;
        let warnings = doubts.into_iter().map(|doubt| located(doubt).to_string()).collect();
        let mantissa = file.mantissa.map_or(Ok(Mantissa::FULL), |width| {
            Mantissa::new(*width.get_ref())
                .ok_or_else(|| at(width.span(), "`mantissa` is a width from 3 to 23 bits".into()))
        })?;
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut spec = Self { name, shape, rows, mantissa, weights: None, rate: None };
        if let Some(weights) = file.weights {
            spec = spec.with_weights(weights.get_ref()).map_err(|cause| at(weights.span(), cause))?;
        }
        if let Some(rate) = file.rate {
            spec.rate = Some(rate.get_ref().to_string().parse().map_err(|cause| at(rate.span(), cause))?);
        }
        Ok((spec, Provenance { data_file, warnings }))
    }

    /// Pins the initial weights, which are rounded to the width of the mantissa.
    pub fn with_weights(self, weights: &[f32]) -> Result<Self, String> {
        let expected = self.shape.weight_count();
        if weights.len() != expected {
            let names = listed(self.shape.weight_names().take(1000), 12);
            return Err(format!("{} has {} ({names}), not {}", self.name, counted(expected, "weight"), weights.len()));
        }
        let rounded: Vec<f32> = weights.iter().map(|&weight| self.mantissa.round(weight.into())).collect();
        let mut named = self.shape.weight_names().zip(weights).zip(&rounded);
        if let Some(((name, given), _)) = named.find(|(_, weight)| weight.is_nan() || weight.abs() >= 2.0) {
            return Err(format!("the weight {name} is {given}, but it must be a number strictly between -2 and 2"));
        }
        drop(named);
        Ok(Self { weights: Some(rounded), ..self })
    }

    /// Pins the learning rate.
    pub fn with_rate(self, rate: Rate) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// Pins what is still free, to values drawn from `seed`: weights in hundredths within (-1, 1).
    pub(crate) fn pinned_by(self, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let drawn = (0..self.shape.weight_count()).map(|_| self.mantissa.round(f64::from(rng.i32(-99..=99)) / 100.0));
        let weights = self.weights.clone().or(Some(drawn.collect()));
        Self { weights, rate: self.rate.or(Rate::of_tenths(rng.i32(1..=9))), ..self }
    }

    pub(crate) fn is_pinned(&self) -> bool {
        self.weights.is_some() && self.rate.is_some()
    }

    /// The runs that the net has, in plain words.
    pub(crate) fn scope(&self) -> String {
        let weights = if self.weights.is_some() { "the given initial weights" } else { "all initial weights" };
        let rate = self.rate.map_or("all nine learning rates".into(), |rate| format!("learning rate {}", rate.value()));
        format!("{weights} and {rate}")
    }
}

impl File {
    fn layout(&self) -> Result<Layout, (std::ops::Range<usize>, &'static str)> {
        let column = |value: &Value| match value {
            Value::String(header) => Some(Column::Header(header.clone())),
            &Value::Integer(number @ 1..) => usize::try_from(number).ok().map(Column::Number),
            _ => None,
        };
        let mut layout = Layout::default();
        if let Some(threshold) = &self.threshold {
            let finite = Some(*threshold.get_ref()).filter(|value| value.is_finite());
            layout.threshold = Some(finite.ok_or((threshold.span(), "`threshold` is a finite number"))?);
        }
        if let Some(classes) = &self.classes {
            let cause = "`classes` is the header of a column, or its number from 1";
            layout.classes = Some(column(classes.get_ref()).ok_or((classes.span(), cause))?);
        }
        if let Some(ignore) = &self.ignore {
            let columns = ignore.get_ref().as_array().and_then(|list| list.iter().map(column).collect());
            layout.ignored = columns.ok_or((ignore.span(), "`ignore` is a list of headers, or of numbers from 1"))?;
        }
        Ok(layout)
    }
}

fn inline_table(data: &Value) -> Result<Table, Fault> {
    let cell = |cell: &Value| cell.as_str().map_or_else(|| cell.to_string(), str::to_owned);
    let cells = |row: &Value| match row {
        Value::Array(row) => row.iter().map(cell).collect(),
        other => cell(other).split(',').map(str::to_owned).collect(),
    };
    match data {
        Value::String(csv) => Table::from_csv(csv),
        Value::Array(rows) => {
            Ok(Table::new((1..).zip(rows).map(|(number, row)| Line { number, cells: cells(row) }).collect()))
        }
        _ => Err(Fault::new("`data` is the name of a CSV file, or a list of rows")),
    }
}
