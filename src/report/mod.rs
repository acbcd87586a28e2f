//! What a [`Model`](crate::Model) gives back. Each report has its typed results, its text and its JSON, and some have pictures.

pub(crate) mod answers;
mod attractors;
pub(crate) mod chains;
mod efforts;
mod ending;
mod faults;
mod file_type;
mod graph;
mod json;
pub(crate) mod picture;
pub(crate) mod played;
mod predictions;
pub(crate) mod prefixes;
mod relations;
pub(crate) mod runs;
mod structure;
pub(crate) mod tables;

use std::io::{self, Write};

use serde::Serialize;

pub use crate::attractors::Attractor;
use crate::bnn::model::decimal;
use crate::bnn::{Size, Spec};
use crate::check::Verdict;
use crate::error::{Error, ErrorKind};
use crate::net::{Added, Arc, ArcKind, Marking, Net, PlaceId, TransitionId};
pub use crate::relations::Relation;
use crate::setting::{SAVE_TRACE, WEIGHTS};
use crate::words::{counted, listed};
pub use answers::{Answers, Finding, Include};
pub use attractors::Attractors;
pub use chains::{Chain, Detail};
pub use faults::FaultReport;
pub use file_type::{FileType, FileTypes};
pub use graph::Graph;
pub use predictions::Predictions;
pub use relations::Relations;
pub use runs::Run;
pub use structure::StructureReport;
pub use tables::{Nodes, Rechecked, Table, Training, Verification};

const MOST_NAMES: usize = 16;
const NO_FIRINGS: &str = "no firings: this is the initial marking";

/// A result in the two forms in which the command prints it. Only the form that is asked for is made.
pub trait Report {
    /// The worst verdict in it. A report that claims nothing holds if its work was finished, and else is unknown.
    fn verdict(&self) -> Verdict;

    /// The text for a person to read. Names are as the net has them, so pass it through [`printable`] for a terminal.
    fn text(&self) -> String;

    /// Writes the JSON document, which may be far larger than the text.
    fn write_json(&self, out: &mut dyn Write) -> io::Result<()>;

    /// The JSON document.
    fn json(&self) -> String {
        let mut bytes = Vec::new();
        self.write_json(&mut bytes).expect("writing to memory cannot fail");
        String::from_utf8(bytes).expect("JSON is text")
    }

    /// Why a file that the request named could not be written. The rest of the report stands.
    fn save_error(&self) -> Option<&Error> {
        None
    }
}

/// An error as a report, for a script that reads JSON.
impl Report for Error {
    fn verdict(&self) -> Verdict {
        if self.kind == ErrorKind::Impossible { Verdict::Fails } else { Verdict::Unknown }
    }

    fn text(&self) -> String {
        format!("{self}\n")
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        #[serde_with::skip_serializing_none]
        #[derive(Serialize)]
        struct ErrorJson<'a> {
            error: String,
            file: Option<&'a str>,
            line: Option<usize>,
        }
        json::write(out, ErrorJson { error: self.to_string(), file: self.file.as_deref(), line: self.line })
    }
}

/// `text` without the control characters that a terminal would obey.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{fffd}")
}

/// The name and size of a net, which need not be built.
#[derive(Clone, Copy, Serialize)]
pub(crate) struct Heading<'a> {
    name: &'a str,
    #[serde(flatten)]
    pub size: Size,
    /// The size of the coloured net that it is expanded from.
    #[serde(skip_serializing_if = "Option::is_none")]
    coloured: Option<Size>,
}

impl<'a> From<&'a Net> for Heading<'a> {
    fn from(net: &'a Net) -> Self {
        let Some(expansion) = net.expansion() else {
            return Self { name: net.name(), size: Size::of(net), coloured: None };
        };
        let arcs = net.transitions().flat_map(|(_, transition)| transition.arcs());
        let own_arcs = arcs.filter(|arc| net.added(arc.place).is_none() || arc.kind == ArcKind::Inhibit).count();
        let size = [net.own_places().len(), net.transitions().len(), own_arcs].map(|count| count as u64).into();
        Self { name: net.name(), size, coloured: expansion.has_colours.then(|| Size::of(&expansion.drawn)) }
    }
}

impl<'a> From<&'a Spec> for Heading<'a> {
    fn from(spec: &'a Spec) -> Self {
        Self { name: &spec.name, size: spec.size(), coloured: None }
    }
}

fn net_line<'a>(net: impl Into<Heading<'a>>) -> String {
    let Heading { name, size, coloured } = net.into();
    let origin = coloured.map(|drawn| {
        format!("; expanded from {} and {}", counted(drawn.places, "place"), counted(drawn.transitions, "transition"))
    });
    format!("{name}: {}{}", size_text(size), origin.unwrap_or_default())
}

/// The lines that open a report: the net, and which runs it has if that needs saying.
fn opening_lines<'a>(net: impl Into<Heading<'a>>, scope: Option<&str>) -> String {
    format!("{}\n{}", net_line(net), scope.map(|scope| format!("covers: {scope}\n")).unwrap_or_default())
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

/// What the firing that `arc` blocks waits for, if the arc is on an added place.
fn added_need(net: &Net, arc: &Arc) -> Option<String> {
    let drawn = |place| place_shown(&net.expansion().expect("it has added places").drawn, place);
    Some(match net.added(arc.place)? {
        Added::Room { of, .. } => format!("room on {}", drawn(of)),
        Added::Total { of } if arc.weight == 1 => format!("an empty {}", drawn(of)),
        Added::Total { of } => format!("fewer than {} tokens on {}", arc.weight, drawn(of)),
        Added::Never => "a binding that can occur".into(),
    })
}

fn transition_shown(net: &Net, id: TransitionId) -> String {
    shown(&net.transition(id).name, &net.transition(id).label)
}

/// The setting that pins these weights, unless they are too many to spell out.
fn weights_flag(weights: &[f32]) -> Option<String> {
    const MOST_WEIGHTS: usize = 200;
    let spelled = || format!("{WEIGHTS} {}", Vec::from_iter(weights.iter().copied().map(decimal)).join(","));
    (weights.len() <= MOST_WEIGHTS).then(spelled)
}

/// A short run whole, and a long one by its two ends.
fn run_text_by(run: &[TransitionId], shown: impl Fn(TransitionId) -> String) -> String {
    const AT_EACH_END: usize = 8;
    let names = |part: &[_]| part.iter().map(|&step| shown(step)).collect::<Vec<_>>().join(", ");
    match run.len() {
        0 => NO_FIRINGS.into(),
        length if length <= 3 * AT_EACH_END => names(run),
        length => {
            let (first, last) = (names(&run[..AT_EACH_END]), names(&run[length - AT_EACH_END..]));
            format!("{first}, ..., {last} ({}; {SAVE_TRACE} saves them all)", counted(length, "firing"))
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
    let entries = net.marked(marking).map(|place| tokens_text(net, marking, place));
    if net.marked(marking).next().is_none() { "no tokens".into() } else { listed(entries, most) }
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
