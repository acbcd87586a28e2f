//! What the checker says of each claim in a certificate.

use std::fmt::Write;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::Table;
use crate::checker::{Failure, Verdict};
use crate::report::{Heading, Report, net_line, verdict};
use crate::words::{counted, listed};

#[skip_serializing_none]
#[derive(Serialize)]
struct Json<'a> {
    net: Heading<'a>,
    scope: Option<String>,
    results: Vec<ResultJson<'a>>,
    cnf: Option<Vec<String>>,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct ResultJson<'a> {
    property: &'a str,
    title: &'a str,
    holds: bool,
    accepted: bool,
    reason: Option<String>,
    claim: &'a str,
    bound: Option<u64>,
    also_trusted: Option<&'a str>,
}

/// `cnf` has the files of the formulas, if those were asked for.
pub(crate) fn recheck<'a>(
    net: Heading<'a>,
    scope: Option<String>,
    verdicts: &'a [Verdict],
    cnf: Option<Vec<String>>,
) -> impl Report {
    let mut text = net_line(net) + "\n";
    text.extend(scope.as_ref().map(|scope| format!("covers: {scope}\n")));
    let mut results = Vec::new();
    for Verdict { property, title, claim, holds, bound, also_trusted, outcome } in verdicts {
        let answer = verdict(Some(*holds));
        let headline = match outcome {
            Ok(()) => format!("{answer}, and the certificate is accepted"),
            Err(Failure::Rejected(_)) => "the certificate is REJECTED".to_owned(),
            Err(Failure::Stopped(_)) => "unknown".to_owned(),
        };
        _ = writeln!(text, "\n{title}: {headline}\n  claim: {claim}");
        text.extend(bound.map(|tokens| format!("  bound: {}\n", counted(tokens, "token"))));
        text.extend(also_trusted.map(|more| format!("  this certificate of version 1 also rests on {more}\n")));
        let reason = outcome.as_ref().err().map(Failure::to_string);
        if let Some(reason) = &reason {
            _ = writeln!(text, "  the certificate says that it {}, but: {reason}", answer.to_lowercase());
        }
        results.push(ResultJson {
            property,
            title,
            holds: *holds,
            accepted: outcome.is_ok(),
            reason,
            claim,
            bound: *bound,
            also_trusted: *also_trusted,
        });
    }
    match cnf.as_deref() {
        None => {}
        Some([]) => text += "\nno formula needed a solver, so none is written\n",
        Some(files) => _ = writeln!(text, "\nthese formulas must be unsatisfiable: {}", listed(files, 8)),
    }
    Table { text, json: Json { net, scope, results, cnf } }
}
