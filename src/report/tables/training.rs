//! What training a BNN has given.

use std::io::{self, Write};

use serde::Serialize;

use super::{cells, plot};
use crate::bnn::model::decimal;
use crate::bnn::train::Validation;
use crate::bnn::{Size, Spec};
use crate::check::Verdict;
use crate::error::Error;
use crate::report::{FileType, FileTypes, Heading, Report, columns, json, net_line};
use crate::words::{counted, grouped, listed};

/// A BNN's training by firing its net. It fails if some value differs from the reference trainer's.
pub struct Training {
    pub(crate) spec: Spec,
    /// The size of the net with the paper's instrument, if that was fired in place of the templates.
    pub(crate) instrumented: Option<Size>,
    pub(crate) result: Validation,
    pub(crate) save_error: Option<Error>,
}

#[derive(Serialize)]
struct TrainingJson<'a> {
    net: Heading<'a>,
    running_error_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    advice: Option<String>,
    #[serde(flatten)]
    result: &'a Validation,
}

impl Training {
    /// The type that [`Self::plot`] is saved as.
    pub const PLOT_FILES: FileTypes = FileTypes { what: "a plot is saved", types: &[FileType::Svg] };
    /// The type that [`Self::weights_file`] is saved as.
    pub const WEIGHT_FILES: FileTypes = FileTypes { what: "weights are saved", types: &[FileType::Safetensors] };

    /// The final weights, in the order that [`Spec::with_weights`] takes. There are none if a limit came before the net had
    /// set them.
    pub fn weights(&self) -> &[f32] {
        &self.result.weights
    }

    /// How many rows were predicted wrong in each epoch.
    pub fn errors_per_epoch(&self) -> &[u64] {
        &self.result.errors_per_epoch
    }

    /// The share of the test rows that the trained network predicts right, if all were predicted.
    pub fn test_accuracy(&self) -> Option<f64> {
        self.result.test.as_ref()?.test_accuracy
    }

    /// The final weights as a safetensors file, if there are any.
    pub fn weights_file(&self) -> Option<Vec<u8>> {
        (!self.weights().is_empty()).then(|| self.spec.safetensors(self.weights()))
    }

    /// The running error rate as an SVG plot.
    pub fn plot(&self) -> String {
        plot::running_loss(&self.result)
    }

    fn heading(&self) -> Heading<'_> {
        Heading { name: &self.spec.name, size: self.instrumented.unwrap_or_else(|| self.spec.size()), coloured: None }
    }

    fn running_error_rate(&self) -> Option<f64> {
        self.result.running_rate(self.errors_per_epoch()).last().copied()
    }
}

impl Report for Training {
    fn verdict(&self) -> Verdict {
        Verdict::of_work(self.result.stopped.is_none()).max(Some(self.result.mismatches == 0).into())
    }

    fn text(&self) -> String {
        let result = &self.result;
        let trained = format!("{} in {}", counted(result.steps, "step"), counted(result.firings, "firing"));
        let mut rows = vec![
            cells([
                "trained",
                &result.stopped.as_ref().map_or(trained.clone(), |stop| format!("{trained}, then {stop}")),
            ]),
            cells(["learning rate", &result.rate.map(|rate| rate.to_string()).unwrap_or_default()]),
            cells(["initial weights", &listed(result.initial_weights.iter().copied().map(decimal), 12)]),
            cells(["final weights", &listed(result.weights.iter().copied().map(decimal), 12)]),
            cells(["wrong rows by epoch", &listed(result.errors_per_epoch.iter().map(u64::to_string), 20)]),
            cells([
                "running error rate",
                &self.running_error_rate().map(|rate| format!("{rate:.4}")).unwrap_or_default(),
            ]),
            cells([
                "mismatches",
                &format!(
                    "{} in {} compared with the reference",
                    grouped(result.mismatches),
                    counted(result.compared, "value")
                ),
            ]),
        ];
        rows.retain(|row| !row[1].is_empty());
        if let Some(test) = &result.test {
            let of_rows = counted(test.test_rows, "row");
            let text = match test.test_accuracy {
                Some(accuracy) => format!("{:.1}% of {of_rows}", 100.0 * accuracy),
                None => format!("unknown: the {of_rows} were not all predicted"),
            };
            rows.insert(rows.len() - 1, cells(["test accuracy", &text]));
        }
        rows.extend(result.first_mismatch.as_ref().map(|first| cells(["first mismatch", first])));
        let how = if self.instrumented.is_some() { "with the instrument" } else { "fired from its templates" };
        let advice = result.advice(&self.spec).map(|advice| format!("\n{advice}\n")).unwrap_or_default();
        format!("{}, {how}\n{}{advice}", net_line(self.heading()), columns(&rows))
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        let running_error_rate = self.running_error_rate();
        let advice = self.result.advice(&self.spec).map(|advice| advice.replace('\n', "; "));
        json::write(out, TrainingJson { net: self.heading(), running_error_rate, advice, result: &self.result })
    }

    fn save_error(&self) -> Option<&Error> {
        self.save_error.as_ref()
    }
}
