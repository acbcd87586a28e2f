//! What a chain is of, as its JSON says it.

use serde::Serialize;

use crate::bnn::model::Prediction;

#[derive(Serialize)]
#[serde(untagged)]
pub(super) enum TopicJson<'a> {
    Weight {
        weight: &'a str,
        step: u64,
        before: String,
        after: String,
        initial_weights: Vec<String>,
        rate: Option<f32>,
    },
    Event {
        event: &'a str,
        occurrence: u32,
    },
    Always {
        event: &'a str,
        /// Always true.
        always: bool,
        /// What may or may not come first in every run.
        open: &'a [String],
        #[serde(skip_serializing_if = "Option::is_none")]
        reason: Option<&'a str>,
    },
    Future {
        event: &'a str,
        occurrence: u32,
        /// Always true.
        future: bool,
        /// The run that it is a future in, and the event's position there.
        trace: Vec<&'a str>,
        position: usize,
    },
    Prediction {
        row: usize,
        prediction: &'a Prediction,
        #[serde(flatten)]
        sufficient: Option<SufficientJson<'a>>,
    },
    Fault {
        row: usize,
        #[serde(skip_serializing_if = "Option::is_none")]
        step: Option<u64>,
        flips: Vec<String>,
        prediction: &'a Prediction,
        faulty_prediction: &'a Prediction,
        dies_out: Vec<&'a str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        weights: Option<Vec<ChangedWeight>>,
    },
}

/// A weight that ends a step different, as bit patterns.
#[derive(Serialize)]
pub(super) struct ChangedWeight {
    pub weight: String,
    pub after: String,
    pub faulty_after: String,
}

/// The inputs that force a prediction.
#[derive(Serialize)]
pub(super) struct SufficientJson<'a> {
    pub sufficient: Vec<String>,
    /// The same inputs by the data's headers, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sufficient_names: Option<Vec<Option<&'a str>>>,
    pub minimal: bool,
}
