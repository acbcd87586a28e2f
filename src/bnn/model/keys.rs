//! The keys of a specification, and what each may be.

use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;

use serde::Deserialize;
use toml::{Spanned, Value};

use super::classes::Classes;
use super::frozen::Coding;
use super::inputs::Binariser;
use super::layout::{Column, Layout};
use super::number::Mantissa;
use super::optimiser::{Counter, Optimiser, Rates, Sgd};
use super::rule::{Loss, Output, Rule};
use super::shape::{MOST_LAYERS, Shape, WIDEST_LAYER};
use super::spec::Spec;
use crate::words::{counted, grouped};

/// No sum comes near this.
const WIDEST_MARGIN: i32 = 1_000_000;

/// Where a key's value is in the text, and what is wrong with it.
pub(super) type Mistake = (Range<usize>, String);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Keys {
    #[serde(rename = "version")]
    _version: i64,
    pub layers: Option<Spanned<Vec<usize>>>,
    pub model: Option<Spanned<PathBuf>>,
    frozen: Option<Spanned<bool>>,
    low_input: Option<Spanned<f64>>,
    epsilon: Option<Spanned<f32>>,
    bias: Option<Spanned<bool>>,
    pub data: Option<Spanned<Value>>,
    threshold: Option<Spanned<Value>>,
    classes: Option<Spanned<Value>>,
    class_order: Option<Spanned<Vec<Value>>>,
    ignore: Option<Spanned<Value>>,
    mantissa: Option<Spanned<i64>>,
    pub weights: Option<Spanned<Weights>>,
    tensors: Option<Spanned<Vec<String>>>,
    pub rate: Option<Spanned<f32>>,
    output: Option<Spanned<Output>>,
    loss: Option<Spanned<Loss>>,
    margin: Option<Spanned<f64>>,
    window: Option<Spanned<f64>>,
    optimiser: Option<Spanned<OptimiserName>>,
    range: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`weights` is a list of numbers, or the name of a .safetensors file")]
pub(super) enum Weights {
    Listed(Vec<f32>),
    File(PathBuf),
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum OptimiserName {
    Sgd,
    Counter,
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
    pub fn network(&self, layers: &Spanned<Vec<usize>>, low_input: Option<Coding>) -> Result<Spec, Mistake> {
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

    pub fn check_fits_a_model(&self) -> Result<(), Mistake> {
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

    pub fn low_input(&self) -> Result<Option<Coding>, Mistake> {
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

    pub fn fill_layout(&self, shape: &Shape, layout: &mut Layout) -> Result<(), Mistake> {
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
pub(super) fn cell(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}
