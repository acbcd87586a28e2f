//! The report of `predict`.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::io;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::{Heading, Report, columns, json, net_line};
use crate::bnn::{Prediction, Spec};
use crate::check::Verdict;
use crate::setting::JSON;
use crate::words::{counted, grouped};

const MOST_ROWS: usize = 20;
/// The text has no confusion matrix for more classes than this.
const MOST_CLASSES: usize = 30;

/// What a trained network predicts for some rows. It is unknown if a limit has come before the last.
pub struct Predictions {
    pub(crate) spec: Spec,
    /// The positions of the rows in the data.
    pub(crate) rows: std::ops::Range<usize>,
    pub(crate) predictions: Vec<Prediction>,
    /// Why there are fewer predictions than rows, if there are.
    pub(crate) unknown: Option<String>,
}

/// How many rows with each label get each prediction.
#[derive(Serialize)]
struct Confusion {
    classes: Vec<Prediction>,
    /// A line for each label, and a column for each prediction.
    counts: Vec<Vec<usize>>,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct Json<'a> {
    net: Heading<'a>,
    #[serialize_always]
    accuracy: Option<f64>,
    confusion: Option<Confusion>,
    reason: Option<&'a str>,
    rows: Vec<RowJson<'a>>,
}

#[derive(Serialize)]
struct RowJson<'a> {
    row: usize,
    prediction: Option<&'a Prediction>,
    label: Option<Prediction>,
}

impl Predictions {
    /// The prediction for each row that was asked about, as far as the limits have allowed.
    pub fn predictions(&self) -> &[Prediction] {
        &self.predictions
    }

    /// The share of the rows that are predicted right, if they have labels and all have been predicted.
    pub fn accuracy(&self) -> Option<f64> {
        let pairs = self.labelled()?;
        Some(pairs.iter().filter(|(label, prediction)| label == *prediction).count() as f64 / pairs.len() as f64)
    }

    /// Each row's label and prediction, if all have both.
    fn labelled(&self) -> Option<Vec<(Prediction, &Prediction)>> {
        let prediction = |row: usize| self.predictions.get(row - self.rows.start);
        self.rows.clone().map(|row| self.spec.label(row).zip(prediction(row))).collect()
    }

    /// The classes are the outputs if the largest wins, or else all the signs that some row has.
    fn confusion(&self) -> Option<Confusion> {
        let pairs = self.labelled()?;
        let has_winners = matches!(self.predictions[0], Prediction::Winner(_));
        let mut classes = BTreeMap::from_iter(
            (0..self.spec.shape.outputs()).filter(|_| has_winners).map(|it| (Prediction::Winner(it), 0)),
        );
        classes.extend(pairs.iter().flat_map(|(label, prediction)| [(label.clone(), 0), ((*prediction).clone(), 0)]));
        if classes.len() > self.spec.shape.outputs().max(MOST_CLASSES) + 1 {
            return None;
        }
        classes.values_mut().enumerate().for_each(|(at, position)| *position = at);
        let mut counts = vec![vec![0; classes.len()]; classes.len()];
        for (label, prediction) in &pairs {
            counts[classes[label]][classes[*prediction]] += 1;
        }
        Some(Confusion { classes: classes.into_keys().collect(), counts })
    }

    /// A class in few letters.
    fn class_text(&self, class: &Prediction) -> String {
        match *class {
            Prediction::Winner(output) => self.spec.class_name(output).unwrap_or_else(|| output.to_string()),
            _ => self.spec.prediction_text(class),
        }
    }
}

impl Report for Predictions {
    fn verdict(&self) -> Verdict {
        Verdict::of_work(self.unknown.is_none())
    }

    fn text(&self) -> String {
        let spec = &self.spec;
        let mut table = vec![vec![" row".to_owned(), "prediction".into()]];
        table[0].extend(spec.label(0).map(|_| "label".into()));
        for (row, prediction) in self.rows.clone().zip(&self.predictions).take(MOST_ROWS) {
            let cells = table.push_mut(vec![(row + 1).to_string(), spec.prediction_text(prediction)]);
            cells.extend(spec.label(row).map(|label| spec.prediction_text(&label)));
        }
        let mut text = format!("{}\n\n{}", net_line(spec), columns(&table));
        if self.predictions.len() > MOST_ROWS {
            _ = writeln!(text, "and {} more, which {JSON} lists", grouped(self.predictions.len() - MOST_ROWS));
        }
        if let Some(Confusion { classes, counts }) = self.confusion().filter(|it| it.classes.len() <= MOST_CLASSES) {
            let mut table = vec![vec!["label \\ prediction".to_owned()]];
            for (class, counts) in classes.iter().zip(counts) {
                table[0].push(format!(" {}", self.class_text(class)));
                table.push([self.class_text(class)].into_iter().chain(counts.iter().map(grouped)).collect());
            }
            _ = write!(text, "\n{}", columns(&table));
        }
        let rows = counted(self.rows.len(), "row");
        text.extend(self.accuracy().map(|accuracy| format!("\naccuracy: {:.1}% of {rows}\n", 100.0 * accuracy)));
        let predicted = grouped(self.predictions.len());
        text.extend(
            self.unknown.as_ref().map(|reason| format!("\nonly {predicted} of {rows} are predicted: {reason}\n")),
        );
        text
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let row =
            |(at, row)| RowJson { row: row + 1, prediction: self.predictions.get(at), label: self.spec.label(row) };
        let fields = Json {
            net: (&self.spec).into(),
            accuracy: self.accuracy(),
            confusion: self.confusion(),
            reason: self.unknown.as_deref(),
            rows: self.rows.clone().enumerate().map(row).collect(),
        };
        json::write(out, fields)
    }
}
