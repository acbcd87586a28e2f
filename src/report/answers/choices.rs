//! The weights and the rate that a witness on a BNN has chosen.

use serde::Serialize;

use crate::bnn::explain::Choices;
use crate::bnn::model::{Rate, bit_pattern};
use crate::report::weights_flag;
use crate::setting::{JSON, RATE, STEP, WEIGHT_CHAIN};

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
