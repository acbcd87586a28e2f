//! From each layer's matrix and steps to binary weights, thresholds and ranks.

use std::path::Path;
use std::sync::Arc;

use super::steps::{Estimate, Function, Steps, rounded};
use crate::bnn::model::frozen::{Coding, Frozen, Threshold, ranks};
use crate::bnn::model::inputs::Binariser;
use crate::bnn::model::optimiser::{Counter, Optimiser};
use crate::bnn::model::provenance::Provenance;
use crate::bnn::model::rule::{Output, Rule};
use crate::bnn::model::shape::{MOST_LAYERS, NeuronId, Shape, WIDEST_LAYER};
use crate::bnn::model::spec::Spec;
use crate::bnn::model::wire::Domain;
use crate::id::IdVec;
use crate::words::{counted, grouped, listed};

/// Numbers that differ by less than this share are one value. `x + (sign(x) - x)`, as training code spells a sign,
/// misses by less.
const TOLERANCE: f64 = 1e-6;

/// The two values that a layer hands on.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Levels {
    coding: Coding,
    high: f64,
    /// Whether every value is exactly one of the two.
    is_exact: bool,
}

/// The steps by which a model makes each input one of two values.
#[derive(Debug, PartialEq)]
pub(crate) struct Quantiser {
    steps: Steps,
    levels: Levels,
}

/// A network, as far as it has been read.
pub(super) struct Layers {
    widths: Vec<usize>,
    weights: Vec<f32>,
    codings: Vec<Coding>,
    thresholds: IdVec<NeuronId, Threshold>,
    /// The lower value of an input that the model takes as it comes, if that is known.
    low_input: Option<Coding>,
    quantiser: Option<Quantiser>,
    /// For each neuron of the latest layer: what a sum of 1 stands for, and how far rounding may move any of its sums.
    scales: Vec<Estimate>,
    /// What the latest matrix is called in the file.
    matrix: String,
    notes: Vec<String>,
    /// The neurons that may decide otherwise in another runtime.
    doubtful: Vec<String>,
}

/// A whole network.
pub(crate) struct Imported {
    layers: Layers,
    ranks: Vec<Vec<i32>>,
}

fn is_near(one: f64, other: f64) -> bool {
    (one - other).abs() <= TOLERANCE * one.abs().max(other.abs())
}

impl Levels {
    /// The levels that these extremes stand for. A layer that has only one value shows just that.
    fn between(least: f64, most: f64) -> Option<Self> {
        let high = most.max(-least);
        let coding = if least == 0.0 { Coding::Bits } else { Coding::Signs };
        let levels = Self { coding, high: if high == 0.0 { 1.0 } else { high }, is_exact: true };
        (high.is_finite() && levels.is_high(least).and(levels.is_high(most)).is_some()).then_some(levels)
    }

    fn low(self) -> f64 {
        self.high * f64::from(self.coding.low())
    }

    /// Which of the two `value` is, if it is one.
    fn is_high(self, value: f64) -> Option<bool> {
        [(self.low(), false), (self.high, true)].into_iter().find(|&(level, _)| is_near(level, value)).map(|it| it.1)
    }

    fn text(self) -> String {
        format!("{} or {}", self.low() as f32, self.high as f32)
    }
}

impl Quantiser {
    /// Whether `number` gives the input at `position` its higher value, or else the rule that it breaks.
    pub fn input(&self, position: usize, number: f64) -> Result<bool, String> {
        let source = Estimate { value: rounded(number), error: 0.0 };
        let value = self.steps.result(position, source, &mut Vec::new()).value;
        self.levels.is_high(value).ok_or_else(|| {
            let advice = if self.steps.quantises() { "" } else { "; `low_input` in a specification gives the lower" };
            format!("the first layer takes {}, and the model makes this {}{advice}", self.levels.text(), value as f32)
        })
    }
}

impl Layers {
    pub fn new(inputs: usize, low_input: Option<Coding>) -> Self {
        let (weights, codings, thresholds, quantiser, scales, matrix, notes, doubtful) = Default::default();
        Self {
            widths: vec![inputs],
            weights,
            codings,
            thresholds,
            low_input,
            quantiser,
            scales,
            matrix,
            notes,
            doubtful,
        }
    }

    /// The width of the latest layer.
    pub fn width(&self) -> usize {
        self.widths[self.widths.len() - 1]
    }

    /// Adds a layer of so many `neurons`, whose inputs are what `steps` make of the layer before. `weight` gives the
    /// number for an input and a neuron, and `name` is what the file calls the matrix.
    pub fn add(
        &mut self,
        steps: Steps,
        (neurons, name): (usize, &str),
        weight: impl Fn(usize, usize) -> f64,
    ) -> Result<(), String> {
        let inputs = self.width();
        if self.widths.len() == MOST_LAYERS || [inputs, neurons].iter().any(|width| !(1..=WIDEST_LAYER).contains(width))
        {
            let widest = grouped(WIDEST_LAYER);
            return Err(format!("{name}: a network has at most {MOST_LAYERS} layers, with widths from 1 to {widest}"));
        }
        let levels = if self.widths.len() == 1 { self.take_inputs(steps, name)? } else { self.activate(&steps, name)? };
        self.scales.clear();
        for neuron in 0..neurons {
            let size = weight(0, neuron).abs();
            let mut is_exact = levels.is_exact;
            for input in 0..inputs {
                let own = weight(input, neuron);
                if !own.is_normal() || !is_near(own.abs(), size) {
                    let first = if input == 0 { String::new() } else { format!("{} and ", weight(0, neuron) as f32) };
                    return Err(format!(
                        "{name}: the weights have more than one bit: neuron {neuron} has {first}{}, and those of a binary \
                         neuron differ only in their signs",
                        own as f32
                    ));
                }
                is_exact &= own.abs() == size;
                self.weights.push(own.signum() as f32);
            }
            // A sum of equal terms is exact in any order if binary32 has room for every multiple.
            let scale = size * levels.high;
            is_exact &= (1..=inputs).all(|count| rounded(scale * count as f64) == scale * count as f64);
            let error = if is_exact { 0.0 } else { scale * inputs as f64 * f64::from(f32::EPSILON) };
            self.scales.push(Estimate { value: scale, error });
        }
        self.widths.push(neurons);
        self.codings.push(levels.coding);
        self.matrix = name.into();
        Ok(())
    }

    /// Finds the two values that `steps` give the inputs. With no step that quantises, the inputs must have two
    /// already.
    fn take_inputs(&mut self, steps: Steps, next: &str) -> Result<Levels, String> {
        let inputs = self.width();
        let levels_at = |probes: &[f64]| {
            let source = |_, at: usize| Estimate { value: rounded(probes[at]), error: 0.0 };
            let levels = levels_of(&steps, (inputs, probes.len()), source, next)?;
            for position in 0..inputs {
                let value = |at| steps.result(position, source(position, at), &mut Vec::new()).value;
                if (1..probes.len()).all(|at| is_near(value(at), value(0))) {
                    return Err(format!("{next}: input {position} has only one value by the time that it gets here"));
                }
            }
            Ok(levels)
        };
        let (levels, how) = if steps.quantises() {
            // No probe is a round number, at which a sign might give 0.
            let sizes = (-24..=22).map(|power| 2f64.powi(power) * 4.0 / 3.0);
            (levels_at(&Vec::from_iter(sizes.flat_map(|size| [-size, size])))?, String::new())
        } else {
            let with = |coding: Coding| levels_at(&[coding.low().into(), 1.0]).map(|levels| (levels, coding));
            let (levels, coding) =
                self.low_input.map_or_else(|| with(Coding::Signs).or_else(|_| with(Coding::Bits)), with)?;
            (levels, format!(", from rows of {} and 1", coding.low()))
        };
        self.notes.push(format!("{} of {}{how}", counted(inputs, "input"), levels.text()));
        self.quantiser = Some(Quantiser { steps, levels });
        Ok(levels)
    }

    /// The sums that the latest layer can have.
    fn sums(&self) -> Domain {
        self.codings[self.codings.len() - 1].sums(self.widths[self.widths.len() - 2])
    }

    /// What the matrix gives a neuron of the latest layer for the sum at this offset.
    fn source(&self, neuron: usize, offset: usize) -> Estimate {
        let Estimate { value, error } = self.scales[neuron];
        Estimate { value: rounded(value * f64::from(self.sums().value_at(offset))), error }
    }

    /// What `steps` make of each sum of one neuron.
    fn results(&self, steps: &Steps, neuron: usize) -> Vec<Estimate> {
        let mut scratch = Vec::new();
        (0..self.sums().values().len()).map(|at| steps.result(neuron, self.source(neuron, at), &mut scratch)).collect()
    }

    /// Gives the latest layer, which is a hidden one, its thresholds.
    fn activate(&mut self, steps: &Steps, next: &str) -> Result<Levels, String> {
        let size = (self.width(), self.sums().values().len());
        let levels = levels_of(steps, size, |neuron, offset| self.source(neuron, offset), next)?;
        self.add_thresholds(steps, "h", |value| value > (levels.low() + levels.high) / 2.0)?;
        let own = &self.thresholds.values().as_slice()[self.thresholds.len() - self.width()..];
        let (least, most, _) = self.sums().bounds();
        let is_constant = |threshold: &&Threshold| threshold.is_high(least) == threshold.is_high(most);
        let falling = own.iter().filter(|threshold| !threshold.rises && !is_constant(threshold)).count();
        let mut how = format!("each with a threshold, giving {}", levels.text());
        for (count, what) in [(falling, "high for low sums"), (own.iter().filter(is_constant).count(), "constant")] {
            how.extend((count > 0).then(|| format!("; {} {what}", grouped(count))));
        }
        self.note_layer("neuron", &how);
        Ok(levels)
    }

    /// Adds a threshold for each neuron of the latest layer, whose names begin with `stem`.
    fn add_thresholds(&mut self, steps: &Steps, stem: &str, is_high: impl Fn(f64) -> bool) -> Result<(), String> {
        for neuron in 0..self.width() {
            let results = self.results(steps, neuron);
            let sides = Vec::from_iter(results.iter().map(|result| is_high(result.value)));
            let change = sides.iter().position(|&side| side != sides[0]);
            if change.is_some_and(|change| sides[change..].contains(&sides[0])) {
                return Err(self.not_monotone(steps, neuron));
            }
            let is_in_doubt = |it: &Estimate| is_high(it.value - it.error) != is_high(it.value + it.error);
            if results.iter().any(is_in_doubt) {
                self.doubtful.push(if stem == "h" { format!("h{}", self.thresholds.len()) } else { stem.into() });
            }
            let at = self.sums().value_at(change.unwrap_or(0));
            self.thresholds.push(Threshold { at, rises: sides[sides.len() - 1] });
        }
        Ok(())
    }

    fn not_monotone(&self, steps: &Steps, neuron: usize) -> String {
        let node = steps.last().map_or(&*self.matrix, |(_, node)| node);
        format!("{node}: neuron {neuron} both rises and falls with its sum, so it has no one threshold")
    }

    fn note_layer(&mut self, noun: &str, how: &str) {
        let (layer, width) = (self.widths.len() - 1, counted(self.width(), noun));
        self.notes.push(format!("layer {layer} is {}: {width}, {how}", self.matrix));
    }

    /// Ends the network with the `steps` that give the scores. A single output predicts a sign.
    pub fn finish(mut self, steps: &Steps) -> Result<Imported, String> {
        if self.widths.len() == 1 {
            return Err("there is no layer: no Gemm or MatMul leads from the input to the output".into());
        }
        let scores = Vec::from_iter((0..self.width()).map(|output| self.results(steps, output)));
        for (output, own) in scores.iter().enumerate() {
            if own.iter().any(|score| !score.value.is_finite()) {
                return Err(format!("{}: the score of output {output} is not always a finite number", self.matrix));
            }
            if !own.is_sorted_by(|a, b| a.value <= b.value) && !own.is_sorted_by(|a, b| a.value >= b.value) {
                return Err(self.not_monotone(steps, output));
            }
        }
        if let [own] = &scores[..] {
            let is_bit = steps.quantises() && own.iter().all(|score| score.value == 0.0 || score.value == 1.0);
            let least = if is_bit || matches!(steps.last(), Some((Function::Sigmoid, _))) { 0.5 } else { 0.0 };
            self.add_thresholds(steps, "out", |value| value >= least)?;
            self.note_layer("output", &format!("which predicts +1 for a score of {least} or more, and else -1"));
            return Ok(Imported { layers: self, ranks: Vec::new() });
        }
        self.doubt_close_scores(&scores);
        self.note_layer("output", "of which the first with the largest score is predicted");
        let scores = Vec::from_iter(scores.iter().map(|own| own.iter().map(|score| score.value as f32).collect()));
        Ok(Imported { layers: self, ranks: ranks(&scores) })
    }

    /// Notes two outputs with scores that rounding could put in either order. Equal ones come from the same arithmetic,
    /// unless the sums themselves are rounded.
    fn doubt_close_scores(&mut self, scores: &[Vec<Estimate>]) {
        let mut all = Vec::new();
        for (output, own) in scores.iter().enumerate() {
            all.extend(own.iter().map(|&score| (score, output)));
        }
        all.sort_by(|one, other| one.0.value.total_cmp(&other.0.value));
        let close = all.array_windows().find(|&&[(low, one), (high, other)]| {
            let gap = high.value - low.value;
            one != other && gap < low.error + high.error && (gap > 0.0 || self.scales[one].error > 0.0)
        });
        self.doubtful.extend(close.map(|[(_, one), (_, other)]| format!("out{one} against out{other}")));
    }
}

/// The two values that `steps` give for so many positions, with so many sources each. `next` is the node that takes
/// them.
fn levels_of(
    steps: &Steps,
    (positions, sources): (usize, usize),
    source: impl Fn(usize, usize) -> Estimate,
    next: &str,
) -> Result<Levels, String> {
    let mut results = Vec::new();
    let mut values = Vec::new();
    let mut is_exact = true;
    let mut zero = None;
    for (position, at) in (0..positions).flat_map(|position| (0..sources).map(move |at| (position, at))) {
        let value = steps.result(position, source(position, at), &mut results).value;
        if let Some(sign) = steps.sign_that_gives_zero(&results).filter(|_| value == 0.0) {
            zero.get_or_insert((sign, position));
        }
        match values.iter().find(|&&known| is_near(known, value)) {
            Some(&known) => is_exact &= known == value,
            None if values.len() < 4 => values.push(value),
            None => break,
        }
    }
    values.sort_by(f64::total_cmp);
    let levels = Levels::between(values[0], values[values.len() - 1]).filter(|_| values.len() <= 2);
    if let Some(levels) = levels {
        let is_level = |value: &f64| *value == levels.high || *value == levels.low();
        return Ok(Levels { is_exact: is_exact && values.iter().all(is_level), ..levels });
    }
    if let Some((sign, neuron)) = zero {
        return Err(format!(
            "{sign}: it gives 0 for a sum that neuron {neuron} can have, and a binary network has only two values; export the \
             sign as Where(x >= 0, 1, -1)"
        ));
    }
    let node = steps.last().map_or_else(|| "the matrix before it".into(), |(_, node)| node.to_owned());
    let shown = listed(values.iter().map(|&value| (value as f32).to_string()), 4);
    let fault =
        if values.len() > 2 { "more than one bit" } else { "two values that are neither opposite nor 0 and more" };
    Err(format!("{next}: its inputs have {fault}: {node} gives {shown}"))
}

impl Imported {
    /// The frozen network, with the rows and the name of `spec`. Tells the `provenance` how the file was understood.
    pub fn into_spec(self, mut spec: Spec, path: &Path, provenance: &mut Provenance) -> Spec {
        let Self { layers: Layers { widths, weights, codings, thresholds, quantiser, notes, doubtful, .. }, ranks } =
            self;
        provenance.notes.extend(notes.iter().map(|note| format!("{}: {note}", path.display())));
        if !doubtful.is_empty() {
            provenance.warnings.push(format!(
                "{}: for some sums, rounding decides {}; a runtime that rounds in another order may predict otherwise there",
                path.display(),
                listed(&doubtful, 6)
            ));
        }
        if !spec.is_frozen() {
            spec.layout.binariser = quantiser.map(Arc::new).map(Binariser::Model).unwrap_or_default();
        }
        Spec {
            shape: Shape { layers: widths, bias: false },
            rule: Rule { output: if ranks.is_empty() { Output::Sign } else { Output::Argmax }, ..Rule::default() },
            // The smallest register that holds a sign.
            optimiser: Optimiser::Counter(Counter { range: 1 }),
            weights: Some(weights),
            rate: None,
            frozen: Some(Arc::new(Frozen { codings, thresholds, ranks, is_imported: true })),
            ..spec
        }
    }
}
