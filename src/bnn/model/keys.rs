//! Reading a specification: a short TOML file.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::{Spanned, Value};

use super::classes::Classes;
use super::data::{self, Column, Layout};
use super::frozen::Coding;
use super::inputs::Binariser;
use super::number::Mantissa;
use super::optimiser::{Counter, Optimiser, Rates, Sgd};
use super::rule::{Loss, Output, Rule};
use super::shape::Shape;
use super::spec::Spec;
use super::table::{Line, Table};
use super::tensors::saved_thresholds;
use crate::format::{self, Error, Fault};
use crate::words::{counted, grouped};

const VERSION: i64 = 1;
pub(super) const MOST_LAYERS: usize = 100;
pub(super) const WIDEST_LAYER: usize = 20_000;
/// No sum comes near this.
const WIDEST_MARGIN: i32 = 1_000_000;

/// What reading a specification tells besides.
#[derive(Default)]
pub(crate) struct Provenance {
    /// The CSV file that the rows come from.
    pub data_file: Option<PathBuf>,
    pub weights_file: Option<PathBuf>,
    /// An ONNX file, and those that hold its tensors.
    pub model_files: Vec<PathBuf>,
    /// How a file was understood, where the user should see that.
    pub notes: Vec<String>,
    /// What was probably not meant, each with its file and line.
    pub warnings: Vec<String>,
}

/// What is given beside a specification, and bears on how it is read.
#[derive(Clone, Default)]
pub(crate) struct Given {
    /// A file of weights that takes the place of the specification's own.
    pub weights_file: Option<PathBuf>,
    /// Whether other rows will take the place of its own, so that it needs none.
    pub has_data: bool,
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
    layers: Option<Spanned<Vec<usize>>>,
    model: Option<Spanned<PathBuf>>,
    frozen: Option<Spanned<bool>>,
    low_input: Option<Spanned<f64>>,
    epsilon: Option<Spanned<f32>>,
    bias: Option<Spanned<bool>>,
    data: Option<Spanned<Value>>,
    threshold: Option<Spanned<Value>>,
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
        Self::parse_with_provenance(text, path.as_ref(), &Given::default()).map(|(spec, _)| spec)
    }

    pub(crate) fn parse_with_provenance(text: &str, path: &Path, given: &Given) -> Result<(Self, Provenance), Error> {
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
        let missing = |key: &str| Error::new(path, Some(1), format!("missing field `{key}`"));
        let mut provenance = Provenance::default();
        let low_input = keys.low_input().map_err(at)?;
        let mut spec = match (&keys.model, &keys.layers) {
            (Some(model), _) => {
                keys.check_fits_a_model().map_err(at)?;
                let file = beside(model.get_ref());
                Self::of_onnx(&format::load(&file)?, &file, low_input, &mut provenance)?
            }
            (None, Some(layers)) => keys.network(layers, low_input).map_err(at)?,
            (None, None) => return Err(missing("layers")),
        };
        spec.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        keys.fill_layout(&spec.shape, &mut spec.layout).map_err(at)?;

        // The rows are read with the thresholds that the weights were trained with.
        let own_file = match keys.weights.as_ref().map(Spanned::get_ref) {
            Some(Weights::File(name)) => Some(beside(name)),
            _ => None,
        };
        if matches!(spec.layout.binariser, Binariser::Bits | Binariser::Signs | Binariser::Quantiles)
            && let Some(file) = given.weights_file.as_ref().or(own_file.as_ref())
            && let Some(saved) = saved_thresholds(file, &spec.shape)?
        {
            spec.layout.binariser = Binariser::PerColumn(saved);
        }

        if let Some(data) = &keys.data {
            let table = match data.get_ref() {
                Value::String(name) if !name.contains('\n') => {
                    Table::open(provenance.data_file.insert(beside(name.as_ref())))
                }
                inline => inline_table(inline),
            };
            let located = |fault: Fault| match &provenance.data_file {
                Some(csv) => fault.in_file(csv),
                None => at((data.span(), fault.in_file(path).cause)),
            };
            let mut doubts = Vec::new();
            let rows = table.and_then(|table| data::rows(table, &spec.shape, &mut spec.layout, &mut doubts));
            spec.rows = rows.map_err(located)?.into();
            let doubts = Vec::from_iter(doubts.into_iter().map(|doubt| located(doubt).to_string()));
            provenance.warnings.extend(doubts);
        } else if !spec.is_frozen() && !given.has_data {
            return Err(missing("data"));
        }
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

    /// This network with the rows of a CSV file in place of its own. They may lack labels if the weights are pinned, and the
    /// network is then frozen.
    pub(crate) fn with_data(mut self, path: &Path, provenance: &mut Provenance) -> Result<Self, Error> {
        let mut doubts = Vec::new();
        self.layout.may_lack_labels = self.weights.is_some();
        let rows = Table::open(path).and_then(|table| data::rows(table, &self.shape, &mut self.layout, &mut doubts));
        self.rows = rows.map_err(|fault| fault.in_file(path))?.into();
        provenance.warnings.extend(doubts.into_iter().map(|doubt| doubt.in_file(path).to_string()));
        if self.is_frozen() || self.label(0).is_some() {
            return Ok(self);
        }
        provenance.notes.push(format!("{}: the rows have no labels, so the network is frozen", path.display()));
        Ok(self.frozen_with(Coding::Bits))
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

fn span_of<T>(key: &Option<Spanned<T>>) -> Option<Range<usize>> {
    key.as_ref().map(Spanned::span)
}

fn whole_number(key: &str, value: &Spanned<f64>, allowed: RangeInclusive<i32>) -> Result<i32, Mistake> {
    let number = *value.get_ref() as i32;
    if f64::from(number) == *value.get_ref() && allowed.contains(&number) {
        return Ok(number);
    }
    Err((value.span(), format!("`{key}` is a whole number from {} to {}", allowed.start(), grouped(allowed.end()))))
}

impl Keys {
    /// The network that the keys describe, with no rows and no weights yet.
    fn network(&self, layers: &Spanned<Vec<usize>>, low_input: Option<Coding>) -> Result<Spec, Mistake> {
        let mut spec = Spec::of_the_papers_rule(self.shape(layers)?, Vec::new());
        spec.rule = self.rule(&spec.shape)?;
        spec.optimiser = self.optimiser()?;
        spec.tensors = self.tensors(&spec.shape)?;
        spec.layout.needs_one_class = spec.rule.loss == Loss::Multiclass;
        if !self.frozen.as_ref().is_some_and(|frozen| *frozen.get_ref()) {
            let first = [("low_input", span_of(&self.low_input)), ("epsilon", span_of(&self.epsilon))];
            let first =
                first.into_iter().find_map(|(key, span)| Some((span?, format!("`{key}` is for `frozen = true`"))));
            return first.map_or(Ok(spec), Err);
        }
        if let Some(epsilon) = &self.epsilon {
            let valid = Some(*epsilon.get_ref()).filter(|value| (0.0..=1.0).contains(value));
            spec.epsilon = Some(valid.ok_or((epsilon.span(), "`epsilon` is a number from 0 to 1".into()))?);
        }
        spec.layout.may_lack_labels = true;
        if low_input == Some(Coding::Signs) {
            spec.layout.binariser = Binariser::Signs;
        }
        Ok(spec.frozen_with(low_input.unwrap_or(Coding::Bits)))
    }

    fn check_fits_a_model(&self) -> Result<(), Mistake> {
        let others = [
            ("layers", span_of(&self.layers)),
            ("frozen", span_of(&self.frozen).filter(|_| self.frozen.as_ref().is_some_and(|it| !it.get_ref()))),
            ("epsilon", span_of(&self.epsilon)),
            ("bias", span_of(&self.bias)),
            ("mantissa", span_of(&self.mantissa)),
            ("weights", span_of(&self.weights)),
            ("tensors", span_of(&self.tensors)),
            ("rate", span_of(&self.rate)),
            ("output", span_of(&self.output)),
            ("loss", span_of(&self.loss)),
            ("margin", span_of(&self.margin)),
            ("window", span_of(&self.window)),
            ("optimiser", span_of(&self.optimiser)),
            ("range", span_of(&self.range)),
        ];
        let cause = |key| format!("`model` gives the whole network, which is frozen, so it takes no `{key}`");
        others.into_iter().find_map(|(key, span)| Some((span?, cause(key)))).map_or(Ok(()), Err)
    }

    fn low_input(&self) -> Result<Option<Coding>, Mistake> {
        let low = self.low_input.as_ref().map(|low| whole_number("low_input", low, -1..=0)).transpose()?;
        Ok(low.map(|low| if low == 0 { Coding::Bits } else { Coding::Signs }))
    }

    fn shape(&self, key: &Spanned<Vec<usize>>) -> Result<Shape, Mistake> {
        let layers = key.get_ref();
        if (2..=MOST_LAYERS).contains(&layers.len()) && layers.iter().all(|width| (1..=WIDEST_LAYER).contains(width)) {
            return Ok(Shape { layers: layers.clone(), bias: self.bias.as_ref().is_some_and(|bias| *bias.get_ref()) });
        }
        let widest = grouped(WIDEST_LAYER);
        let cause =
            format!("`layers` lists 2 to {MOST_LAYERS} widths from 1 to {widest}: inputs, hidden layers, outputs");
        Err((key.span(), cause))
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
        for (key, span) in [("rate", span_of(&self.rate)), ("mantissa", span_of(&self.mantissa))] {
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

    fn fill_layout(&self, shape: &Shape, layout: &mut Layout) -> Result<(), Mistake> {
        let column = |value: &Value| match value {
            Value::String(header) => Some(Column::Header(header.clone())),
            &Value::Integer(number @ 1..) => usize::try_from(number).ok().map(Column::Number),
            _ => None,
        };
        if let Some(threshold) = &self.threshold {
            layout.binariser = binariser(threshold.get_ref(), shape).map_err(|cause| (threshold.span(), cause))?;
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
        Ok(())
    }
}

fn binariser(threshold: &Value, shape: &Shape) -> Result<Binariser, String> {
    let rule =
        "`threshold` is a finite number, \"quantiles\", or a list with a number or a list of them for each column";
    let number = |value: &Value| {
        value.as_float().or(value.as_integer().map(|whole| whole as f64)).filter(|it| it.is_finite()).ok_or(rule)
    };
    let of_column = |value: &Value| match value {
        Value::Array(several) if !several.is_empty() => several.iter().map(number).collect(),
        one => Ok(vec![number(one)?]),
    };
    let Value::Array(columns) = threshold else {
        let is_quantiles = threshold.as_str() == Some("quantiles");
        return Ok(if is_quantiles { Binariser::Quantiles } else { Binariser::Threshold(number(threshold)?) });
    };
    let thresholds = columns.iter().map(of_column).collect::<Result<Vec<Vec<_>>, _>>()?;
    match thresholds.iter().map(Vec::len).sum::<usize>() {
        count if count == shape.inputs() => Ok(Binariser::PerColumn(thresholds)),
        count => Err(format!(
            "each threshold gives one input, and there are {} for {}",
            grouped(count),
            counted(shape.inputs(), "input")
        )),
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
