//! The tables of `verify` and `validate`.

use std::fmt::Write;

use serde::Serialize;

use super::{Table, cells};
use crate::bnn::Spec;
use crate::bnn::model::decimal;
use crate::bnn::train::Validation;
use crate::bnn::verify::Row;
use crate::report::{Heading, Report, columns, net_line, verdict};
use crate::words::{counted, grouped, listed};

pub(crate) fn verification<'a>(spec: &'a Spec, rows: &'a [Row]) -> impl Report {
    #[derive(Serialize)]
    struct Json<'a> {
        net: Heading<'a>,
        scope: String,
        results: &'a [Row],
    }
    let net = Heading::from(spec);
    let scope = spec.scope();
    let mut table = vec![cells(["level", "subject", "property", "verdict", " events", " seconds", "method"])];
    let certified = rows.iter().filter_map(|row| row.finding.certified).map(usize::from).reduce(|sum, one| sum + one);
    if certified.is_some() {
        table[0].insert(4, "certified".into());
    }
    let mut faults = String::new();
    for Row { level, subject, property, finding, seconds } in rows {
        let (level, events) = (format!("{level:?}").to_lowercase(), finding.events.map_or("-".into(), grouped));
        let row = table.push_mut(cells([
            &level,
            subject,
            property,
            verdict(finding.holds),
            &events,
            &format!("{seconds:.2}"),
            &finding.method,
        ]));
        if let Some(is_certified) = finding.certified {
            row.insert(4, if is_certified { "yes" } else { "no" }.into());
        }
        if let Some(reason) = &finding.reason {
            _ = writeln!(faults, "{subject}, {property}: {reason}");
        }
    }
    let holding = rows.iter().filter(|row| row.finding.holds == Some(true)).count();
    let mut summary = format!("{holding} of {} are as the paper claims", counted(rows.len(), "check"));
    summary.extend(certified.map(|count| format!(", and {count} are certified")));
    let text = format!("{}\ncovers: {scope}\n\n{}\n{faults}{summary}\n", net_line(net), columns(&table));
    Table { text, json: Json { net, scope, results: rows } }
}

/// `how` says how the values were read off `net`.
pub(crate) fn validation<'a>(net: Heading<'a>, how: &str, result: &'a Validation) -> impl Report {
    #[derive(Serialize)]
    struct Json<'a> {
        net: Heading<'a>,
        running_error_rate: Option<f64>,
        #[serde(flatten)]
        result: &'a Validation,
    }
    let running_rate = result.running_rate(&result.errors_per_epoch).last().copied();
    let trained = format!("{} in {}", counted(result.steps, "step"), counted(result.firings, "firing"));
    let mut rows = vec![
        cells(["trained", &result.stopped.as_ref().map_or(trained.clone(), |stop| format!("{trained}, then {stop}"))]),
        cells(["learning rate", &result.rate.map(|rate| rate.to_string()).unwrap_or_default()]),
        cells(["initial weights", &listed(result.initial_weights.iter().copied().map(decimal), 12)]),
        cells(["final weights", &listed(result.weights.iter().copied().map(decimal), 12)]),
        cells(["wrong rows by epoch", &listed(result.errors_per_epoch.iter().map(u64::to_string), 20)]),
        cells(["running error rate", &running_rate.map(|rate| format!("{rate:.4}")).unwrap_or_default()]),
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
    let text = format!("{}, {how}\n{}", net_line(net), columns(&rows));
    Table { text, json: Json { net, running_error_rate: running_rate, result } }
}
