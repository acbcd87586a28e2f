//! The attractors of a net, as text and as JSON.

use std::io;
use std::sync::Arc;

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::json::{self, List, Names};
use super::{Heading, MOST_NAMES, Report, opening_lines, place_shown, run_text_by, transition_shown};
use crate::attractors::{Attractor, AttractorList};
use crate::check::Verdict;
use crate::net::{Net, TransitionId};
use crate::setting::JSON;
use crate::words::{counted, grouped, listed};

const MOST_IN_TEXT: usize = 20;

/// Where the runs of a net can end up. Whatever is listed is an attractor, but the list may be cut short.
pub struct Attractors {
    pub(crate) net: Arc<Net>,
    /// Which runs the net has, if that needs saying.
    pub(crate) scope: Option<String>,
    pub(crate) list: AttractorList,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct AttractorsJson<'a> {
    net: Heading<'a>,
    complete: bool,
    explanation: Option<&'a str>,
    reason: Option<&'a str>,
    attractors: List<'a, AttractorJson<'a>>,
    scope: Option<&'a str>,
}

#[derive(Serialize)]
struct AttractorJson<'a> {
    trace: Names<'a>,
    dead: bool,
    markings: Option<usize>,
    always_marked: Option<Vec<&'a str>>,
    commits: Option<Names<'a>>,
}

impl Attractors {
    /// The net that the ids belong to.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// The attractors that were found.
    pub fn attractors(&self) -> &[Attractor] {
        &self.list.attractors
    }

    /// Whether it is proved that there is no other.
    pub fn is_complete(&self) -> bool {
        self.list.proof.is_some()
    }

    fn entry_text(&self, Attractor { trace, is_dead, markings, always_marked, commits }: &Attractor) -> String {
        let net = self.net();
        let or_else = |list: String, nothing: &str| if list.is_empty() { nothing.to_owned() } else { list };
        let size = match (is_dead, markings) {
            (true, _) => "a dead marking".into(),
            (false, Some(markings)) => counted(markings, "marking"),
            (false, None) => "markings that can each be reached again".into(),
        };
        let marked = always_marked.as_ref().map_or("unknown".into(), |places| {
            or_else(listed(places.iter().map(|&place| place_shown(net, place)), MOST_NAMES), "no place")
        });
        let mut text = format!(
            "{size}\n  run: {}\n  always marked: {marked}\n",
            run_text_by(trace, |id| transition_shown(net, id))
        );
        if self.attractors().len() > 1 || !self.is_complete() {
            let commits = commits.as_ref().map_or("unknown".into(), |transitions| {
                listed(transitions.iter().map(|&id| transition_shown(net, id)), MOST_NAMES)
            });
            text += &format!("  what commits to it: {commits}\n");
        }
        text
    }
}

impl Report for Attractors {
    fn verdict(&self) -> Verdict {
        Verdict::of_work(self.list.reason.is_none())
    }

    fn text(&self) -> String {
        let AttractorList { attractors, proof, reason } = &self.list;
        let mut text = opening_lines(self.net(), self.scope.as_deref());
        let count = counted(attractors.len(), "attractor");
        text += &match proof {
            Some(proof) => format!("{count}, and there is no other: {proof}\n"),
            None => format!("{count} found, and there may be more\n"),
        };
        text.extend(reason.iter().map(|reason| format!("unfinished: {reason}\n")));
        for (number, attractor) in (1..).zip(attractors).take(MOST_IN_TEXT) {
            text += &format!("\nattractor {number}: {}", self.entry_text(attractor));
        }
        if attractors.len() > MOST_IN_TEXT {
            text += &format!("\nand {} more; {JSON} lists them all\n", grouped(attractors.len() - MOST_IN_TEXT));
        }
        text
    }

    fn write_json<'a>(&'a self, out: &mut dyn io::Write) -> io::Result<()> {
        let net = self.net();
        let names = move |list: &'a [TransitionId]| {
            List::of(move || list.iter().map(move |&id| net.transition(id).name.as_str().into()))
        };
        let entry = move |attractor: &'a Attractor| AttractorJson {
            trace: names(&attractor.trace),
            dead: attractor.is_dead,
            markings: attractor.markings,
            always_marked: attractor
                .always_marked
                .as_ref()
                .map(|all| all.iter().map(|&id| &*net.place(id).name).collect()),
            commits: attractor.commits.as_deref().map(names),
        };
        let fields = AttractorsJson {
            net: net.into(),
            complete: self.is_complete(),
            explanation: self.list.proof.as_deref(),
            reason: self.list.reason.as_deref(),
            attractors: List::of(move || self.attractors().iter().map(entry)),
            scope: self.scope.as_deref(),
        };
        json::write(out, fields)
    }
}
