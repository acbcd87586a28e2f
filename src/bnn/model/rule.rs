//! How a network predicts, and what it counts as a loss. The default is the paper's rule.

use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub output: Output,
    pub loss: Loss,
    /// The lead from which on there is no loss.
    pub margin: i32,
    /// A hidden neuron's delta is 0 if its sum is farther from 0 than this.
    pub window: Option<i32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Output {
    /// Each output predicts the sign of its z.
    #[default]
    Sign,
    /// The first output with the largest z predicts +1, and the others -1.
    Argmax,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Loss {
    /// Each output has the loss max(0, margin - y z).
    #[default]
    Hinge,
    /// One loss, by which the z of the row's class falls short of leading that of every other output by the margin.
    Multiclass,
}

impl Default for Rule {
    fn default() -> Self {
        Self { output: Output::default(), loss: Loss::default(), margin: 1, window: None }
    }
}
