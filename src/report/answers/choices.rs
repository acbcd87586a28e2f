//! The weights and the rate, or the inputs, that a witness on a BNN has chosen.

use serde::Serialize;

use crate::bnn::Spec;
use crate::bnn::explain::Choices;
use crate::bnn::model::{Rate, bit_pattern};
use crate::report::{MOST_NAMES, weights_flag};
use crate::setting::{JSON, RATE, STEP, WEIGHT_CHAIN};
use crate::words::listed;

const INPUTS_IN_A_LINE: usize = 100;

#[derive(Serialize)]
pub(super) struct ChoicesJson {
    weights: Vec<String>,
    rate: Option<f32>,
}

impl From<Choices> for ChoicesJson {
    fn from(Choices { weights, rate, .. }: Choices) -> Self {
        Self { weights: weights.into_iter().map(bit_pattern).collect(), rate: rate.map(Rate::value) }
    }
}

/// The lines that give a run's weights and rate, in the form in which a weight's chain takes them.
pub(super) fn lines(Choices { weights, rate, has_rates, step }: Choices) -> Vec<String> {
    let weights = weights_flag(&weights).unwrap_or_else(|| format!("the weights that {JSON} lists"));
    let mut lines = vec![match rate {
        Some(rate) => format!("chosen: {weights} {RATE} {}", rate.value()),
        None if has_rates => format!("chosen: {weights}, and no rate yet"),
        None => format!("chosen: {weights}"),
    }];
    if step > 0 {
        let request = format!("{} {} {step}", WEIGHT_CHAIN.bare(), STEP.bare());
        lines.push(format!("with those, `{request}` explains an update of its last step"));
    }
    lines
}

/// The lines that give the inputs from `a0` on, as an image if they are one. An input that has no value yet is a dot.
pub(super) fn input_lines(spec: &Spec, inputs: &[Option<u8>]) -> Vec<String> {
    let letters = Vec::from_iter(inputs.iter().map(|input| input.map_or('.', |value| char::from(b'0' + value))));
    let width = spec.image_side().filter(|_| inputs.len() > MOST_NAMES).unwrap_or(INPUTS_IN_A_LINE);
    let line = |(at, letters): (usize, &[char])| {
        format!("{:6} {}", if at == 0 { "input:" } else { "" }, String::from_iter(letters))
    };
    let mut lines = Vec::from_iter(letters.chunks(width).enumerate().map(line));
    let named =
        inputs.iter().enumerate().filter_map(|(at, value)| Some(format!("{}={}", spec.input_name(at)?, (*value)?)));
    lines.extend(
        Some(listed(named, MOST_NAMES)).filter(|names| !names.is_empty()).map(|names| format!("by name: {names}")),
    );
    lines
}
