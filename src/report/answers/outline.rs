//! What a report file says and shows, whatever its format.

use super::Opening;
use super::findings::{Finding, Findings};
use super::witness::Steps;
use crate::report::picture::{Figure, NetPictures, RunPictures};
use crate::words::counted;

/// A page draws so many witnesses of a claim, and only the first once its pictures have so many bytes.
const MOST_WITNESSES: usize = 20;
const MOST_BYTES: usize = 3_000_000;

pub(super) struct Outline {
    pub name: String,
    pub heading: Vec<String>,
    pub entries: Vec<Entry>,
    /// The net, if no entry shows it.
    pub net: Option<Figure>,
}

pub(super) struct Entry {
    pub claim: String,
    pub holds: Option<bool>,
    pub lines: Vec<String>,
    pub witnesses: Vec<Shown>,
}

/// A witness, or the dead transitions on the net.
pub(super) struct Shown {
    pub lines: Vec<String>,
    pub runs: Vec<RunPictures>,
    pub net: Option<Figure>,
}

impl Entry {
    /// With no picture yet. `lines` follow the explanation.
    pub fn new(opening: Opening, mut lines: Vec<String>) -> Self {
        lines.insert(0, opening.explanation.into());
        Self { claim: opening.title(), holds: opening.holds, lines, witnesses: Vec::new() }
    }
}

impl Outline {
    /// One that is not `interactive` has the first witness of each claim, where that ends.
    pub fn of(findings: &Findings, interactive: bool) -> Self {
        let net = findings.net;
        let (most, steps) = if interactive { (MOST_WITNESSES, Steps::Counted) } else { (1, Steps::Listed) };
        let drawn = findings.results.iter().flat_map(|finding| finding.answers().iter().take(most));
        let pictures = NetPictures::new(net, drawn.filter(|answer| answer.trace.is_some()).count());
        let mut bytes = 0;
        let mut entries = Vec::new();
        for finding @ Finding { query, answer: first, .. } in &findings.results {
            let mut witnesses = Vec::new();
            for answer in finding.answers().iter().take(most) {
                let mut lines = findings.witness_lines(query, answer, steps);
                if lines.is_empty() || !witnesses.is_empty() && bytes > MOST_BYTES {
                    break;
                }
                if answer.explanation != first.explanation {
                    lines.insert(0, answer.explanation.clone());
                }
                let runs = pictures.runs(query, answer, interactive);
                bytes += runs.iter().map(RunPictures::bytes).sum::<usize>();
                let net = runs.is_empty().then(|| pictures.overview(answer));
                witnesses.push(Shown { lines, runs, net });
            }
            let mut lines = findings.first_lines(finding);
            lines.extend(findings.last_lines(finding));
            if let left_out @ 1.. = finding.answers().len() - witnesses.len().max(1) {
                lines.push(format!("not drawn: the last {}; --json lists them all", counted(left_out, "run")));
            }
            entries.push(Entry { witnesses, ..Entry::new(finding.opening(), lines) });
        }
        let heading = findings.heading().lines().map(str::to_owned).chain(findings.advice_on_marking()).collect();
        let is_shown = entries.iter().any(|entry| !entry.witnesses.is_empty());
        Self { name: net.name().to_owned(), heading, entries, net: (!is_shown).then(|| pictures.plain_overview()) }
    }
}
