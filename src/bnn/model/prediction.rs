//! What a network predicts for one row.

use serde::Serialize;

use super::rule::Output;
use super::spec::Spec;
use crate::words::listed;

/// What a network predicts for one row.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Prediction {
    /// The position of the output with the largest z.
    Winner(usize),
    /// The sign of the only output: 1 or -1.
    Sign(i32),
    /// The sign of each output.
    Signs(Vec<i32>),
}

impl Spec {
    /// The prediction that these `values` of the `prediction` wires stand for.
    pub(crate) fn prediction(&self, values: Vec<i32>) -> Prediction {
        match values[..] {
            [winner] if self.rule.output == Output::Argmax => Prediction::Winner(winner as usize),
            _ => self.prediction_of_signs(values),
        }
    }

    /// The right prediction for the row at this position, if it has labels.
    pub(crate) fn label(&self, row: usize) -> Option<Prediction> {
        let signs = Vec::from_iter(self.rows[row].labels());
        (!signs.is_empty()).then(|| self.prediction_of_signs(signs))
    }

    fn prediction_of_signs(&self, signs: Vec<i32>) -> Prediction {
        match (self.rule.output, only_positive(&signs), &signs[..]) {
            (Output::Argmax, Some(winner), _) => Prediction::Winner(winner),
            (_, _, &[only]) => Prediction::Sign(only),
            _ => Prediction::Signs(signs),
        }
    }

    /// The class of an output, if the data has classes. For an imported network, its mere position goes without saying.
    pub(crate) fn class_name(&self, output: usize) -> Option<String> {
        let name = self.layout.classes.as_ref()?.name(output)?;
        (!self.layout.prefers_positions || name != output.to_string()).then_some(name)
    }

    /// Such as `out2 (class cat)`, `+1`, or `+1 at out0, out3`.
    pub(crate) fn prediction_text(&self, prediction: &Prediction) -> String {
        let output = |position: usize| match self.class_name(position) {
            Some(class) => format!("out{position} (class {class})"),
            None => format!("out{position}"),
        };
        match prediction {
            Prediction::Winner(position) => output(*position),
            Prediction::Sign(sign) => format!("{sign:+}"),
            Prediction::Signs(signs) if !signs.contains(&1) => "-1 at every output".into(),
            Prediction::Signs(signs) => {
                format!("+1 at {}", listed((0..signs.len()).filter(|&at| signs[at] == 1).map(output), 4))
            }
        }
    }
}

fn only_positive(signs: &[i32]) -> Option<usize> {
    let first = signs.iter().position(|&sign| sign == 1)?;
    (!signs[first + 1..].contains(&1)).then_some(first)
}
