//! The weights and the rate that a witness on a BNN has chosen.

use serde::Serialize;

use crate::bnn::explain::Choices;
use crate::bnn::model::{Rate, bit_pattern};
use crate::report::weights_flag;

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

/// They are given as flags, and `unfold chain` takes them as they stand.
pub(super) fn lines(Choices { weights, rate, has_rates, step }: Choices) -> Vec<String> {
    let weights = weights_flag(&weights).unwrap_or_else(|| "the weights that --json lists".into());
    let mut lines = vec![match rate {
        Some(rate) => format!("chosen: {weights} --lr {}", rate.value()),
        None if has_rates => format!("chosen: {weights}, and no rate yet"),
        None => format!("chosen: {weights}"),
    }];
    if step > 0 {
        lines.push(format!("with those, `unfold chain --weight W --step {step}` explains an update of its last step"));
    }
    lines
}
