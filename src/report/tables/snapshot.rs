//! How the sizes of some nets stand to those in a snapshot.

use std::fmt::Write;

use serde::Serialize;
use serde_json::{Value, json};
use serde_with::skip_serializing_none;

use super::Table;
use crate::check::Verdict;
use crate::format::snapshot::Sizes;
use crate::setting::UPDATE;
use crate::words::{counted, grouped};

pub(crate) struct Comparison {
    pub net: String,
    pub recorded: Option<Sizes>,
    /// Or why the prefix is incomplete.
    pub measured: Result<Sizes, String>,
}

#[derive(Serialize)]
struct Json<'a> {
    file: &'a str,
    updated: bool,
    nets: Vec<NetJson<'a>>,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct NetJson<'a> {
    net: &'a str,
    state: &'static str,
    differences: Vec<Difference>,
    sizes: Option<&'a Sizes>,
    reason: Option<&'a String>,
}

#[derive(Serialize)]
struct Difference {
    figure: String,
    old: Value,
    new: Value,
}

impl Comparison {
    /// Whether the measured sizes are those recorded, if the prefix is complete.
    pub fn is_unchanged(&self) -> Option<bool> {
        self.measured.as_ref().ok().map(|&sizes| self.recorded == Some(sizes))
    }

    fn differences(&self) -> Vec<Difference> {
        let (Some(old), Ok(Value::Object(new))) = (self.recorded, self.measured.as_ref().map(|sizes| json!(sizes)))
        else {
            return Vec::new();
        };
        let old = json!(old);
        let all = new.into_iter().map(|(figure, new)| Difference { old: old[&figure].clone(), figure, new });
        all.filter(|each| each.old != each.new).collect()
    }
}

/// `others` counts the nets in `file` that were not asked about.
pub(crate) fn report(
    verdict: Verdict,
    file: &str,
    comparisons: &[Comparison],
    others: usize,
    is_update: bool,
) -> Table {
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
        for Difference { figure, old, new } in &differences {
            _ = writeln!(text, "  {figure}: {} -> {}", shown(old), shown(new));
        }
        nets.push(NetJson { net, state, differences, sizes: measured.as_ref().ok(), reason: measured.as_ref().err() });
    }
    let changed = comparisons.iter().filter(|comparison| comparison.is_unchanged() == Some(false)).count();
    if others > 0 {
        _ = writeln!(text, "left alone: {} in {file}", counted(others, "other net"));
    }
    match (changed, is_update) {
        (0, _) => {}
        (_, true) => _ = writeln!(text, "{} recorded in {file}", counted(changed, "net")),
        (_, false) => _ = writeln!(text, "if that is meant, add {UPDATE}"),
    }
    Table::new(verdict, text, Json { file, updated: is_update && changed > 0, nets })
}
