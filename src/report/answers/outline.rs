//! What a report file says and shows, whatever its format.

use super::witness::Steps;
use super::{Answers, Finding};
use crate::report::picture::{Figure, NetPictures, RunPictures};
use crate::setting::JSON;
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
    /// An entry with no witnesses yet.
    fn new(finding: &Finding, lines: Vec<String>) -> Self {
        Self { claim: finding.claim(), holds: finding.answer.holds, lines, witnesses: Vec::new() }
    }
}

impl Outline {
    /// An outline that is not `interactive` has only the first witness of each claim, drawn where it ends.
    pub fn of(answers: &Answers, interactive: bool) -> Self {
        let mut heading =
            Vec::from_iter(answers.heading().lines().map(str::to_owned).chain(answers.advice_on_marking()));
        let Some(net) = answers.net() else {
            heading.extend(answers.net.is_ok().then(|| "the net is not built, so it is not drawn".into()));
            let entry = |finding| {
                let lines =
                    [answers.first_lines(finding), answers.witness_lines(finding, &finding.answer, Steps::Listed)];
                Entry::new(finding, lines.concat().into_iter().chain(answers.last_lines(finding)).collect())
            };
            let name = answers.net.as_ref().map_or_else(String::clone, |played| played.heading().name.into());
            return Self { name, heading, entries: answers.findings.iter().map(entry).collect(), net: None };
        };
        let most = if interactive { MOST_WITNESSES } else { 1 };
        let drawn = answers.findings.iter().flat_map(|finding| finding.answers().iter().take(most));
        let pictures = NetPictures::new(net, drawn.filter(|answer| answer.trace.is_some()).count());
        let mut bytes = 0;
        let mut entries = Vec::new();
        for finding in &answers.findings {
            let mut witnesses = Vec::new();
            for (answer, query) in finding.answers().iter().take(most).zip(finding.query.iter().cycle()) {
                let mut lines = answers.witness_lines(finding, answer, Steps::Counted);
                if lines.is_empty() || !witnesses.is_empty() && bytes > MOST_BYTES {
                    break;
                }
                if answer.explanation != finding.answer.explanation {
                    lines.insert(0, answer.explanation.clone());
                }
                let runs = pictures.runs(query, answer, interactive);
                bytes += runs.iter().map(RunPictures::bytes).sum::<usize>();
                let net = runs.is_empty().then(|| pictures.overview(answer));
                witnesses.push(Shown { lines, runs, net });
            }
            let mut lines = answers.first_lines(finding);
            lines.extend(answers.last_lines(finding));
            if let left_out @ 1.. = finding.answers().len() - witnesses.len().max(1) {
                lines.push(format!("not drawn: the last {}; {JSON} lists them all", counted(left_out, "run")));
            }
            entries.push(Entry { witnesses, ..Entry::new(finding, lines) });
        }
        let is_shown = entries.iter().any(|entry| !entry.witnesses.is_empty());
        Self { name: net.name().to_owned(), heading, entries, net: (!is_shown).then(|| pictures.plain_overview()) }
    }
}
