//! What a reader is told, and what it tells besides the net.
//!
//! No reader gives a default to content that it does not understand. What can bear on firing is
//! understood or refused, and what might is the subject of a note.

use std::path::Path;

use super::error::Fault;
use crate::limits::Limits;
use crate::net::Net;
use crate::setting::{IGNORE_TIMING, NET_ID};

/// A file that needs more notes than this has made its point.
const MOST_NOTES: usize = 12;

/// How to read a net.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Picks one of several nets in a PNML file.
    pub net_id: Option<String>,
    /// Leaves out times and priorities, where they would else be refused.
    pub ignore_timing: bool,
    /// Expands a coloured net with all its colours and bindings, so that it can be given another initial marking.
    /// Otherwise it has only those that can occur from the file's.
    pub every_binding: bool,
    /// The limits that hold while a coloured net is expanded.
    pub limits: Limits,
}

/// A net, and what its file held beside it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parsed {
    /// The net.
    pub net: Net,
    /// Content that was passed over and may matter, each with its file and line.
    pub notes: Vec<String>,
    /// Whether [`Options::ignore_timing`] left something out, so that the net may have more runs than the file's.
    pub timing_ignored: bool,
}

/// What restricts the order of firings, and is not modelled.
#[derive(Clone, Copy)]
pub(super) enum Timing<'a> {
    Intervals,
    Invariants,
    Priorities,
    Immediate,
    Stopwatches,
    /// Named in the plural.
    Other(&'a str),
}

/// One file, while it is read. Finding a line can take a pass over the text, so that is put off until it is needed.
pub(super) struct Reading<'a> {
    /// The name of the net, unless the file gives one.
    pub name: &'a str,
    pub options: &'a Options,
    /// Whether the format can hold several nets.
    pub has_net_ids: bool,
    notes: Vec<Fault>,
    timing_ignored: bool,
}

impl<'a> Reading<'a> {
    pub fn new(name: &'a str, options: &'a Options) -> Self {
        Self { name, options, has_net_ids: false, notes: Vec::new(), timing_ignored: false }
    }

    /// Each text is noted once, at its first line.
    pub fn note(&mut self, text: String, line: impl FnOnce() -> usize) {
        if self.notes.len() < MOST_NOTES && self.notes.iter().all(|note| note.cause != text) {
            self.notes.push(Fault::at(line(), text));
        }
    }

    /// Refuses `timing`, unless it is to be ignored.
    pub fn timing(&mut self, timing: Timing, line: impl FnOnce() -> usize) -> Result<(), Fault> {
        let what = match timing {
            Timing::Intervals => "time intervals",
            Timing::Invariants => "time invariants",
            Timing::Priorities => "priorities",
            Timing::Immediate => "immediate transitions among timed ones",
            Timing::Stopwatches => "stopwatch arcs",
            Timing::Other(what) => what,
        };
        if !self.options.ignore_timing {
            return Err(Fault::at(
                line(),
                unsupported(what) + &format!("; {IGNORE_TIMING} reads the net without them"),
            ));
        }
        self.timing_ignored = true;
        self.note(format!("{what} are ignored, so this is the untimed net"), line);
        Ok(())
    }

    pub fn finish(mut self, mut net: Net, path: &Path) -> Parsed {
        net.forget_placeholder_coordinates();
        if self.options.net_id.is_some() && !self.has_net_ids {
            self.notes.push(Fault::new(format!("{NET_ID} has no effect: only a PNML file can have several nets")));
        }
        let notes = self.notes.into_iter().map(|note| note.in_file(path).to_string()).collect();
        Parsed { net, notes, timing_ignored: self.timing_ignored }
    }
}

/// Why `what`, in the plural, is refused.
pub(super) fn unsupported(what: &str) -> String {
    format!("{what} are not supported, and leaving them out could change a verdict")
}

pub(super) const COLOURS: &str = "coloured nets other than the standard's symmetric nets";
