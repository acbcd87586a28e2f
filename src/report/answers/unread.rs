//! The report on a net that was not read or composed to its end.

use serde::Serialize;

use super::Opening;
use super::file::FindingsFormat;
use super::json::{AnswersJson, PrefixJson};
use super::outline::{Entry, Outline};
use crate::limits::Stop;
use crate::report::Report;

pub(crate) struct Unread<'a> {
    name: &'a str,
    properties: Vec<String>,
    reason: String,
}

/// Its sizes are not known.
#[derive(Default, Serialize)]
struct UnreadNet<'a> {
    name: &'a str,
    places: (),
    transitions: (),
    arcs: (),
}

impl<'a> Unread<'a> {
    pub fn new(name: &'a str, properties: Vec<String>, stop: Stop) -> Self {
        Self { name, properties, reason: format!("{stop} while the net was being loaded") }
    }

    fn openings(&self) -> impl Iterator<Item = Opening<'_>> {
        let explanation = &self.reason;
        self.properties.iter().map(|property| Opening {
            property,
            arguments: "",
            holds: None,
            method: None,
            explanation,
        })
    }

    pub fn write(&self, format: FindingsFormat) -> String {
        let entries = self.openings().map(|opening| Entry::new(opening, Vec::new())).collect();
        format.write_outline(Outline { name: self.name.into(), heading: vec![self.reason.clone()], entries, net: None })
    }
}

impl Report for Unread<'_> {
    fn text(&self) -> String {
        let results: String = self.openings().map(|opening| opening.text(&[])).collect();
        format!("{}: {}\n{results}", self.name, self.reason)
    }

    fn json(&self) -> impl Serialize {
        AnswersJson {
            net: UnreadNet { name: self.name, ..UnreadNet::default() },
            prefix: PrefixJson { reason: Some(self.reason.clone()), ..PrefixJson::default() },
            results: self.openings().map(Into::into).collect(),
            scope: None,
            advice: None,
        }
    }
}
