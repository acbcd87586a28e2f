//! How the sizes of some nets stand to those in a snapshot.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{Report, merged};
use crate::format::snapshot::Sizes;
use crate::words::{counted, grouped};

pub(crate) struct Comparison {
    pub net: String,
    pub recorded: Option<Sizes>,
    /// Or why the prefix is incomplete.
    pub measured: Result<Sizes, String>,
}

impl Comparison {
    /// None if that is not known.
    pub fn is_unchanged(&self) -> Option<bool> {
        self.measured.as_ref().ok().map(|&sizes| self.recorded == Some(sizes))
    }

    /// The name of each figure that differs, with its old and new value.
    fn differences(&self) -> Vec<(String, Value, Value)> {
        let (Some(old), Ok(Value::Object(new))) = (self.recorded, self.measured.as_ref().map(|sizes| json!(sizes)))
        else {
            return Vec::new();
        };
        let old = json!(old);
        let all = new.into_iter().map(|(figure, new)| (figure.clone(), old[figure].clone(), new));
        all.filter(|(_, old, new)| old != new).collect()
    }
}

/// `others` counts the nets in `file` that were not asked about.
pub(crate) fn report(file: &str, comparisons: &[Comparison], others: usize, is_update: bool) -> Report {
    let shown = |value: &Value| value.as_str().map_or_else(|| grouped(value), str::to_owned);
    let mut text = String::new();
    let mut nets = Vec::new();
    for comparison @ Comparison { net, recorded, measured } in comparisons {
        let differences = comparison.differences();
        let (state, line) = match (recorded, measured) {
            (_, Err(reason)) => {
                ("incomplete", format!("the prefix is incomplete, so it is neither compared nor recorded: {reason}"))
            }
            (None, _) => ("new", format!("not in {file}{}", if is_update { " before" } else { "" })),
            _ if differences.is_empty() => ("unchanged", "unchanged".into()),
            _ => ("changed", "CHANGED".into()),
        };
        _ = writeln!(text, "{net}: {line}");
        for (figure, old, new) in &differences {
            _ = writeln!(text, "  {figure}: {} -> {}", shown(old), shown(new));
        }
        let differences =
            differences.iter().map(|(figure, old, new)| json!({ "figure": figure, "old": old, "new": new }));
        let rest =
            measured.as_ref().map_or_else(|reason| json!({ "reason": reason }), |sizes| json!({ "sizes": sizes }));
        nets.push(merged(json!({ "net": net, "state": state, "differences": differences.collect::<Value>() }), rest));
    }
    let changed = comparisons.iter().filter(|comparison| comparison.is_unchanged() == Some(false)).count();
    if others > 0 {
        _ = writeln!(text, "left alone: {} in {file}", counted(others, "other net"));
    }
    match (changed, is_update) {
        (0, _) => {}
        (_, true) => _ = writeln!(text, "{} recorded in {file}", counted(changed, "net")),
        (_, false) => _ = writeln!(text, "if that is meant, add --update"),
    }
    Report::new(text, json!({ "file": file, "updated": is_update && changed > 0, "nets": nets }))
}
