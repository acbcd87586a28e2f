//! Text, JSON and pictures.

pub(crate) mod answers;
pub(crate) mod chain;
pub(crate) mod chain_file;
mod chain_page;
pub(crate) mod contracts;

mod ending;
pub(crate) mod findings_file;
mod findings_page;
pub(crate) mod firing;
mod long_lists;
pub(crate) mod mpsat;
mod outline;
pub(crate) mod picture;
pub(crate) mod plot;
pub(crate) mod position;
pub(crate) mod prefix;
pub(crate) mod runs;
pub(crate) mod snapshot;
pub(crate) mod tables;
pub(crate) mod unread;
mod witness;

use std::io::{self, Write};

use serde_json::{Value, json};

use self::long_lists::Unpacked;
use crate::bnn::{Size, Spec};
use crate::net::{Marking, Net, PlaceId, TransitionId};
use crate::words::{counted, listed};

/// The version of every JSON document that is printed or saved.
const SCHEMA: u32 = 1;
const MOST_NAMES: usize = 16;
const NO_FIRINGS: &str = "no firings: this is the initial marking";

/// Which form of a report is wanted. Lists that can run to millions are made only for JSON.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Text,
    Json,
}

/// One result, in the two forms in which it can be printed.
pub(crate) struct Report {
    pub text: String,
    json: Value,
}

impl Report {
    /// `fields` must be a JSON object. The schema's version goes in front of them.
    pub fn new(text: String, fields: Value) -> Self {
        Self { text, json: merged(json!({ "schema": SCHEMA }), fields) }
    }

    /// A report that opens with the size of `net`.
    pub fn about<'a>(net: impl Into<Heading<'a>>, text: &str, fields: Value) -> Self {
        let net = net.into();
        Self::new(format!("{}\n{text}\n", net_line(net)), merged(json!({ "net": net_json(net) }), fields))
    }

    pub fn and(self, other: Self) -> Self {
        Self { text: format!("{}\n{}", self.text, other.text), json: merged(self.json, other.json) }
    }

    pub fn write_json(&self, mut out: impl Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut out, &Unpacked(&self.json))?;
        writeln!(out)
    }

    fn json_text(&self) -> String {
        serde_json::to_string_pretty(&Unpacked(&self.json)).expect("its keys are text") + "\n"
    }
}

fn cells<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

/// With no `<` in it, no name can end the script element or open a comment.
fn json_in_page(data: &Value) -> String {
    data.to_string().replace('<', "\\u003c")
}

/// `text` without the control characters that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// The name and size of a net, which need not be built.
#[derive(Clone, Copy)]
pub(crate) struct Heading<'a> {
    name: &'a str,
    size: Size,
}

impl<'a> From<&'a Net> for Heading<'a> {
    fn from(net: &'a Net) -> Self {
        Self { name: net.name(), size: Size::of(net) }
    }
}

impl<'a> From<&'a Spec> for Heading<'a> {
    fn from(spec: &'a Spec) -> Self {
        Self { name: &spec.name, size: spec.size() }
    }
}

fn net_json<'a>(net: impl Into<Heading<'a>>) -> Value {
    let Heading { name, size } = net.into();
    merged(json!({ "name": name }), json!(size))
}

fn net_line<'a>(net: impl Into<Heading<'a>>) -> String {
    let Heading { name, size } = net.into();
    format!("{name}: {}", size_text(size))
}

pub(crate) fn size_text(size: Size) -> String {
    let counts = [(size.places, "place"), (size.transitions, "transition"), (size.arcs, "arc")];
    counts.map(|(count, noun)| counted(count, noun)).join(", ")
}

/// A name, with the display name if there is one.
fn shown(name: &str, label: &Option<String>) -> String {
    label.as_ref().map_or_else(|| name.to_owned(), |label| format!("{name} ({label})"))
}

fn place_shown(net: &Net, id: PlaceId) -> String {
    shown(&net.place(id).name, &net.place(id).label)
}

fn transition_shown(net: &Net, id: TransitionId) -> String {
    shown(&net.transition(id).name, &net.transition(id).label)
}

fn names_json(net: &Net, transitions: &[TransitionId]) -> Value {
    long_lists::list(transitions.iter().map(|&id| net.transition(id).name.clone()))
}

/// A short run whole, and a long one by its two ends.
fn run_text_by<T: Copy>(run: &[T], shown: impl Fn(T) -> String) -> String {
    const AT_EACH_END: usize = 8;
    let names = |part: &[T]| part.iter().map(|&step| shown(step)).collect::<Vec<_>>().join(", ");
    match run.len() {
        0 => NO_FIRINGS.into(),
        length if length <= 3 * AT_EACH_END => names(run),
        length => {
            let (first, last) = (names(&run[..AT_EACH_END]), names(&run[length - AT_EACH_END..]));
            format!("{first}, ..., {last} ({}; --save-trace saves them all)", counted(length, "firing"))
        }
    }
}

fn tokens_text(net: &Net, marking: &Marking, place: PlaceId) -> String {
    match marking.tokens(place) {
        1 => place_shown(net, place),
        tokens => format!("{} ({tokens} tokens)", place_shown(net, place)),
    }
}

fn marking_text(net: &Net, marking: &Marking, most: usize) -> String {
    let entries = marking.marked().map(|place| tokens_text(net, marking, place));
    if marking.marked().next().is_none() { "no tokens".into() } else { listed(entries, most) }
}

fn marking_json(net: &Net, marking: &Marking) -> Value {
    marking.marked().map(|id| (net.place(id).name.clone(), marking.tokens(id))).collect()
}

/// Rows of cells in columns. A column whose heading starts with a blank is aligned to the right.
fn columns(rows: &[Vec<String>]) -> String {
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.trim().chars().count()).max();
    let widths: Vec<_> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cell = |(column, (cell, &width)): (usize, (&String, &usize))| match rows[0].get(column) {
            Some(heading) if heading.starts_with(' ') => format!("{:>width$}", cell.trim()),
            _ => format!("{cell:width$}"),
        };
        row.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

fn verdict(holds: Option<bool>) -> &'static str {
    holds.map_or("unknown", |holds| if holds { "holds" } else { "FAILS" })
}
