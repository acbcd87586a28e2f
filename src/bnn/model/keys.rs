//! Reading a specification: a short TOML file.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Spanned, Value};

use super::classes::Classes;
use super::data::{self, Column, Layout};
use super::number::Mantissa;
use super::optimiser::{Counter, Optimiser, Rates, Sgd};
use super::rule::{Loss, Output, Rule};
use super::shape::Shape;
use super::spec::Spec;
use super::table::{Line, Table};
use crate::format::{self, Error, Fault};
use crate::words::{counted, grouped};

const VERSION: i64 = 1;
const MOST_LAYERS: usize = 100;
const WIDEST_LAYER: usize = 20_000;
/// No sum comes near this.
const WIDEST_MARGIN: i32 = 1_000_000;

/// What reading a specification tells besides.
#[derive(Default)]
pub(crate) struct Provenance {
    /// The CSV file that the rows come from.
    pub data_file: Option<PathBuf>,
    pub weights_file: Option<PathBuf>,
    /// How a file was understood, where the user should see that.
    pub notes: Vec<String>,
    /// What was probably not meant, each with its file and line.
    pub warnings: Vec<String>,
}

/// Where a key's value is in the text, and what is wrong with it.
type Mistake = (Range<usize>, String);

#[derive(Deserialize)]
struct Versioned {
    version: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(rename = "version")]
    _version: i64,
    layers: Spanned<Vec<usize>>,
    #[serde(default)]
    bias: bool,
    data: Spanned<Value>,
    threshold: Option<Spanned<f64>>,
    classes: Option<Spanned<Value>>,
    class_order: Option<Spanned<Vec<Value>>>,
    ignore: Option<Spanned<Value>>,
    mantissa: Option<Spanned<i64>>,
    weights: Option<Spanned<Weights>>,
    tensors: Option<Spanned<Vec<String>>>,
    rate: Option<Spanned<f32>>,
    output: Option<Spanned<Output>>,
    loss: Option<Spanned<Loss>>,
    margin: Option<Spanned<f64>>,
    window: Option<Spanned<f64>>,
    optimiser: Option<Spanned<OptimiserName>>,
    range: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`weights` is a list of numbers, or the name of a .safetensors file")]
enum Weights {
    Listed(Vec<f32>),
    File(PathBuf),
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum OptimiserName {
    Sgd,
    Counter,
}

impl Spec {
    /// Reads a specification. The files that it names are looked for beside it.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&format::load_text(path.as_ref())?, path)
    }

    /// Reads the specification `text`, as if it were the file `path`.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse_with_provenance(text, path.as_ref()).map(|(spec, _)| spec)
    }

    pub(crate) fn parse_with_provenance(text: &str, path: &Path) -> Result<(Self, Provenance), Error> {
        let line = |offset: usize| format::line_at(text, offset);
        let at = |(span, cause): Mistake| Error::new(path, Some(line(span.start)), cause);
        let malformed =
            |error: toml::de::Error| Error::new(path, error.span().map(|span| line(span.start)), error.message());
        let beside = |name: &Path| path.parent().unwrap_or(Path::new("")).join(name);

        let version = toml::from_str::<Versioned>(text).map(|file| file.version);
        if let Some(version) = version.ok().filter(|version| *version.get_ref() != VERSION) {
            let cause = format!("version {} is unknown; this unfold reads version {VERSION}", version.get_ref());
            return Err(at((version.span(), cause)));
        }
        let keys: Keys = toml::from_str(text).map_err(malformed)?;
        let shape = keys.shape().map_err(at)?;
        let rule = keys.rule(&shape).map_err(at)?;
        let optimiser = keys.optimiser().map_err(at)?;
        let mut layout = keys.layout(&shape).map_err(at)?;
        layout.needs_one_class = rule.loss == Loss::Multiclass;

        let mut provenance = Provenance::default();
        let table = match keys.data.get_ref() {
            Value::String(name) if !name.contains('\n') => {
                Table::open(provenance.data_file.insert(beside(name.as_ref())))
            }
            inline => inline_table(inline),
        };
        let located = |fault: Fault| match &provenance.data_file {
            Some(csv) => fault.in_file(csv),
            None => at((keys.data.span(), fault.in_file(path).cause)),
        };
        let mut doubts = Vec::new();
        let rows = table.and_then(|table| data::rows(table, &shape, &mut layout, &mut doubts)).map_err(located)?;
        provenance.warnings = doubts.into_iter().map(|doubt| located(doubt).to_string()).collect();

        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let tensors = keys.tensors(&shape).map_err(at)?;
        let rows = rows.into();
        let mut spec = Self { name, shape, rows, layout, rule, optimiser, weights: None, tensors, rate: None };
        if let Some(weights) = &keys.weights {
            spec = match weights.get_ref() {
                Weights::Listed(list) => spec.with_weights(list).map_err(|cause| at((weights.span(), cause)))?,
                Weights::File(name) => spec.import_weights(&beside(name), &mut provenance)?,
            };
        }
        if let Some(rate) = keys.rate {
            spec = spec.with_rate(rate.get_ref().to_string().parse().map_err(|cause| at((rate.span(), cause)))?);
        }
        Ok((spec, provenance))
    }

    /// The rows of another CSV file with the same columns in any order, and warnings. The classes are those of the training rows.
    pub(crate) fn rows_from(&self, path: &Path) -> Result<(Vec<data::Row>, Vec<String>), Error> {
        let mut doubts = Vec::new();
        let rows =
            Table::open(path).and_then(|table| data::rows(table, &self.shape, &mut self.layout.clone(), &mut doubts));
        let rows = rows.map_err(|fault| fault.in_file(path))?;
        Ok((rows, doubts.into_iter().map(|doubt| doubt.in_file(path).to_string()).collect()))
    }
}

fn whole_number(key: &str, value: &Spanned<f64>, allowed: RangeInclusive<i32>) -> Result<i32, Mistake> {
    let number = *value.get_ref() as i32;
    if f64::from(number) == *value.get_ref() && allowed.contains(&number) {
        return Ok(number);
    }
    Err((value.span(), format!("`{key}` is a whole number from {} to {}", allowed.start(), grouped(allowed.end()))))
}

impl Keys {
    fn shape(&self) -> Result<Shape, Mistake> {
        let layers = self.layers.get_ref();
        if (2..=MOST_LAYERS).contains(&layers.len()) && layers.iter().all(|width| (1..=WIDEST_LAYER).contains(width)) {
            return Ok(Shape { layers: layers.clone(), bias: self.bias });
        }
        let widest = grouped(WIDEST_LAYER);
        let cause =
            format!("`layers` lists 2 to {MOST_LAYERS} widths from 1 to {widest}: inputs, hidden layers, outputs");
        Err((self.layers.span(), cause))
    }

    fn rule(&self, shape: &Shape) -> Result<Rule, Mistake> {
        let argmax = self.output.as_ref().filter(|output| *output.get_ref() == Output::Argmax);
        let multiclass = self.loss.as_ref().filter(|loss| *loss.get_ref() == Loss::Multiclass);
        if let Some(span) = argmax.map(Spanned::span).or(multiclass.map(Spanned::span))
            && shape.outputs() == 1
        {
            return Err((span, "this compares the outputs with each other, and `layers` has only one".into()));
        }
        let number =
            |key, value: &Option<_>| value.as_ref().map(|it| whole_number(key, it, 0..=WIDEST_MARGIN)).transpose();
        let paper = Rule::default();
        Ok(Rule {
            output: argmax.map_or(paper.output, |_| Output::Argmax),
            loss: multiclass.map_or(paper.loss, |_| Loss::Multiclass),
            margin: number("margin", &self.margin)?.unwrap_or(paper.margin),
            window: number("window", &self.window)?,
        })
    }

    fn optimiser(&self) -> Result<Optimiser, Mistake> {
        let Some(name) = self.optimiser.as_ref().filter(|name| *name.get_ref() == OptimiserName::Counter) else {
            if let Some(range) = &self.range {
                return Err((range.span(), "`range` is for `optimiser = \"counter\"`".into()));
            }
            let mantissa = match &self.mantissa {
                None => Mantissa::FULL,
                Some(width) => Mantissa::new(*width.get_ref())
                    .ok_or((width.span(), "`mantissa` is a width from 3 to 23 bits".into()))?,
            };
            return Ok(Optimiser::Sgd(Sgd { mantissa, rates: Rates::Tenths }));
        };
        for (key, span) in
            [("rate", self.rate.as_ref().map(Spanned::span)), ("mantissa", self.mantissa.as_ref().map(Spanned::span))]
        {
            if let Some(span) = span {
                return Err((span, format!("a counter is a whole number that moves by 1, so it has no `{key}`")));
            }
        }
        let range = self.range.as_ref().ok_or((name.span(), "a counter needs a `range`, such as 100".into()))?;
        Ok(Optimiser::Counter(Counter {
            range: whole_number("range", range, 1..=Counter::WIDEST_RANGE as i32)? as u32,
        }))
    }

    fn tensors(&self, shape: &Shape) -> Result<Option<Vec<String>>, Mistake> {
        let Some(names) = &self.tensors else { return Ok(None) };
        if names.get_ref().len() + 1 != shape.layers.len() {
            let layers = counted(shape.layers.len() - 1, "layer");
            return Err((names.span(), format!("`tensors` names the matrix of each of the {layers}, in their order")));
        }
        Ok(Some(names.get_ref().clone()))
    }

    fn layout(&self, shape: &Shape) -> Result<Layout, Mistake> {
        let column = |value: &Value| match value {
            Value::String(header) => Some(Column::Header(header.clone())),
            &Value::Integer(number @ 1..) => usize::try_from(number).ok().map(Column::Number),
            _ => None,
        };
        let mut layout = Layout::default();
        if let Some(threshold) = &self.threshold {
            let finite = Some(*threshold.get_ref()).filter(|value| value.is_finite());
            layout.threshold = Some(finite.ok_or((threshold.span(), "`threshold` is a finite number".into()))?);
        }
        if let Some(classes) = &self.classes {
            let cause = "`classes` is the header of a column, or its number from 1";
            layout.class_column = Some(column(classes.get_ref()).ok_or((classes.span(), cause.into()))?);
        }
        if let Some(order) = &self.class_order {
            let texts = Vec::from_iter(order.get_ref().iter().map(|class| cell(class).trim().to_owned()));
            let classes = Classes::listed(&texts).filter(|it| it.len() == shape.outputs() && self.classes.is_some());
            let outputs = counted(shape.outputs(), "output");
            let cause =
                format!("`class_order` goes with `classes`, and lists a different class for each of the {outputs}");
            layout.classes = Some(classes.ok_or((order.span(), cause))?);
        }
        if let Some(ignore) = &self.ignore {
            let columns = ignore.get_ref().as_array().and_then(|list| list.iter().map(column).collect());
            let cause = "`ignore` is a list of headers, or of numbers from 1";
            layout.ignored = columns.ok_or((ignore.span(), cause.into()))?;
        }
        Ok(layout)
    }
}

/// A value as a table would have it.
fn cell(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

fn inline_table(data: &Value) -> Result<Table<'_>, Fault> {
    let cells = |row: &Value| match row {
        Value::Array(row) => row.iter().map(cell).collect(),
        other => cell(other).split(',').map(str::to_owned).collect(),
    };
    match data {
        Value::String(csv) => Table::from_csv(csv.as_bytes()),
        Value::Array(rows) => {
            Table::new((1..).zip(rows).map(move |(number, row)| Ok(Line { number, cells: cells(row) })))
        }
        _ => Err(Fault::new("`data` is the name of a CSV file, or a list of rows")),
    }
}
