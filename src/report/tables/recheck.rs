//! What the checker says of each claim in a certificate.

use std::fmt::Write;
use std::io;

use serde::Serialize;
use serde_with::skip_serializing_none;

use crate::check::Verdict;
use crate::checker::{self, Failure};
use crate::report::played::Played;
use crate::report::{Heading, Report, json, opening_lines, verdict};
use crate::words::{counted, listed};

#[skip_serializing_none]
#[derive(Serialize)]
struct Json<'a> {
    net: Heading<'a>,
    scope: Option<&'a str>,
    results: Vec<ResultJson<'a>>,
    cnf: Option<&'a [String]>,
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

/// What the checker says of each claim in a certificate. It fails if the evidence for one is rejected.
pub struct Rechecked {
    /// The checker's verdict on each claim.
    pub claims: Vec<checker::Verdict>,
    /// Files with the formulas that must be unsatisfiable, if the caller has written them and wants them named.
    pub formula_files: Option<Vec<String>>,
    pub(crate) net: Played,
    pub(crate) scope: Option<String>,
}

impl Report for Rechecked {
    fn verdict(&self) -> Verdict {
        Verdict::of_all(self.claims.iter().map(|claim| match claim.outcome {
            Ok(()) => Some(true),
            Err(Failure::Rejected(_)) => Some(false),
            Err(Failure::Stopped(_)) => None,
        }))
    }

    fn text(&self) -> String {
        let mut text = opening_lines(self.net.heading(), self.scope.as_deref());
        for checker::Verdict { title, claim, holds, bound, also_trusted, outcome, .. } in &self.claims {
            let answer = verdict(Some(*holds));
            let headline = match outcome {
                Ok(()) => format!("{answer}, and the certificate is accepted"),
                Err(Failure::Rejected(_)) => "the certificate is REJECTED".to_owned(),
                Err(Failure::Stopped(_)) => "unknown".to_owned(),
            };
            _ = writeln!(text, "\n{title}: {headline}\n  claim: {claim}");
            text.extend(bound.map(|tokens| format!("  bound: {}\n", counted(tokens, "token"))));
            text.extend(also_trusted.map(|more| format!("  this certificate of version 1 also rests on {more}\n")));
            if let Err(reason) = outcome {
                _ = writeln!(text, "  the certificate says that it {}, but: {reason}", answer.to_lowercase());
            }
        }
        match self.formula_files.as_deref() {
            None => {}
            Some([]) => text += "\nno formula needed a solver, so none is written\n",
            Some(files) => _ = writeln!(text, "\nthese formulas must be unsatisfiable: {}", listed(files, 8)),
        }
        text
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut results = Vec::new();
        for &checker::Verdict { ref property, ref title, ref claim, holds, bound, also_trusted, ref outcome } in
            &self.claims
        {
            let reason = outcome.as_ref().err().map(Failure::to_string);
            results.push(ResultJson {
                property,
                title,
                holds,
                accepted: outcome.is_ok(),
                reason,
                claim,
                bound,
                also_trusted,
            });
        }
        let (scope, cnf) = (self.scope.as_deref(), self.formula_files.as_deref());
        json::write(out, Json { net: self.net.heading(), scope, results, cnf })
    }
}
