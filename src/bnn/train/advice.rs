//! A hint for a network that does not learn.

use std::collections::BTreeMap;

use super::Validation;
use crate::bnn::Spec;
use crate::bnn::model::Loss;
use crate::words::{counted, grouped};

/// With fewer rows, one epoch is too little to judge by.
const FEWEST_ROWS_IN_ONE_EPOCH: usize = 100;
/// With fewer inputs, a sum is seldom far from 0, and a window or a wider margin only holds training back.
const FEWEST_INPUTS_FOR_WIDE_SUMS: usize = 9;

impl Validation {
    /// What to try if the last whole epoch is hardly better than always predicting the commonest label, or is worse
    /// than the first.
    pub fn advice(&self, spec: &Spec) -> Option<String> {
        let rows = spec.rows.len();
        let epochs = &self.errors_per_epoch[..(self.steps / rows as u64) as usize];
        let (&first, &last) = epochs.first().zip(epochs.last())?;
        if last == 0 || self.mismatches > 0 || epochs.len() == 1 && rows < FEWEST_ROWS_IN_ONE_EPOCH {
            return None;
        }
        let mut labels = BTreeMap::<_, usize>::new();
        (0..rows).for_each(|row| *labels.entry(spec.label(row)).or_default() += 1);
        let by_majority = (rows - labels.into_values().max()?) as u64;
        let comparison = match (10 * last >= 9 * by_majority, 10 * last > 11 * first) {
            (true, _) => format!("always predicting the commonest label would get {}", grouped(by_majority)),
            (_, true) => format!("the first got {}", grouped(first)),
            _ => return None,
        };
        let keys = [
            (spec.rule.window.is_none() && spec.shape.inputs() >= FEWEST_INPUTS_FOR_WIDE_SUMS, "`window = 4`"),
            (spec.rule.margin == 1 && spec.shape.inputs() >= FEWEST_INPUTS_FOR_WIDE_SUMS, "`margin = 8`"),
            (!spec.shape.bias, "`bias = true`"),
            (spec.optimiser.sgd().is_some(), "`optimiser = \"counter\"` with `range = 7`"),
            (
                spec.shape.outputs() > 1 && spec.rule.loss == Loss::Hinge,
                "`loss = \"multiclass\"` with `output = \"argmax\"`",
            ),
        ];
        let keys = String::from_iter(keys.iter().filter(|(helps, _)| *helps).map(|(_, key)| format!("{key}, ")));
        Some(format!(
            "it does not learn: the last epoch got {} of {} wrong, and {comparison}\n\
             try {keys}more hidden neurons, or shuffled rows",
            grouped(last),
            counted(rows, "row")
        ))
    }
}
