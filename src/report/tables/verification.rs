//! The paper's verification table.

use std::fmt::Write;
use std::io;

use serde::Serialize;

use super::cells;
use crate::bnn::Spec;
use crate::bnn::verify::Row;
use crate::check::Verdict;
use crate::report::{Heading, Report, columns, json, opening_lines, verdict};
use crate::words::{counted, grouped};

/// The checks of a BNN at segment, component and system level.
pub struct Verification {
    pub(crate) spec: Spec,
    pub(crate) rows: Vec<Row>,
}

#[derive(Serialize)]
struct VerificationJson<'a> {
    net: Heading<'a>,
    scope: String,
    results: &'a [Row],
}

impl Verification {
    /// Each check: the segment, component or network that it is about, the property, and the verdict.
    pub fn checks(&self) -> impl Iterator<Item = (&str, &str, Verdict)> {
        self.rows.iter().map(|row| (&*row.subject, row.property, row.finding.holds.into()))
    }
}

impl Report for Verification {
    fn verdict(&self) -> Verdict {
        Verdict::of_all(self.rows.iter().map(|row| row.finding.holds))
    }

    fn text(&self) -> String {
        let Self { spec, rows } = self;
        let mut table = vec![cells(["level", "subject", "property", "verdict", " events", " seconds", "method"])];
        let certified =
            rows.iter().filter_map(|row| row.finding.certified).map(usize::from).reduce(|sum, one| sum + one);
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
        format!("{}\n{}\n{faults}{summary}\n", opening_lines(spec, Some(&spec.scope())), columns(&table))
    }

    fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        json::write(out, VerificationJson { net: (&self.spec).into(), scope: self.spec.scope(), results: &self.rows })
    }
}
