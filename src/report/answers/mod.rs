//! The answers to queries: as text, as JSON, as a page or picture, and as MPSat's XML.

mod advice;
mod choices;
mod contracts;
mod file;
mod findings;
mod json;
pub(crate) mod mpsat;
mod outline;
mod page;
mod unread;
mod witness;

pub(crate) use contracts::{Answered, ContractFindings};
pub(crate) use file::FindingsFormat;
pub(crate) use findings::{Finding, Findings};
pub(crate) use unread::Unread;

use super::verdict;
use crate::check::Method;
use crate::prefix::{PrefixKind, Size};
use crate::words::counted;

const CERTIFIED: &str = "certified: the checker has accepted the evidence";

/// Which of `--shortest` and `--witnesses` were given.
#[derive(Clone, Copy)]
pub(crate) struct Asked {
    pub shortest: bool,
    pub list: bool,
}

impl Asked {
    pub fn is_any(self) -> bool {
        self.shortest || self.list
    }
}

/// What every result opens with.
#[derive(Clone, Copy)]
struct Opening<'a> {
    property: &'a str,
    arguments: &'a str,
    holds: Option<bool>,
    method: Option<Method>,
    explanation: &'a str,
}

impl Opening<'_> {
    fn title(self) -> String {
        format!("{} {}", self.property, self.arguments).trim_end().to_owned()
    }

    /// The whole result, of which `lines` are the rest.
    fn text(self, lines: &[String]) -> String {
        let rest: String = lines.iter().map(|line| format!("  {line}\n")).collect();
        format!("\n{}: {}\n  {}\n{rest}", self.title(), verdict(self.holds), self.explanation)
    }
}

fn prefix_line(kind: PrefixKind, size: Size, why_incomplete: Option<&str>) -> String {
    let kind = format!("{kind:?}").to_lowercase();
    let counts = [(size.events, "event"), (size.conditions, "condition"), (size.cutoffs, "cut-off")];
    let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
    let state = if size.complete { "complete" } else { "incomplete" };
    let why = why_incomplete.map(|why| format!(": {why}")).unwrap_or_default();
    format!("{kind} prefix: {counts}, {state}{why}\n")
}
