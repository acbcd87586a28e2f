//! The reports of the smaller commands, most of which are tables.

mod firing;
mod nodes;
mod plot;
mod recheck;
mod sizes;
pub(crate) mod snapshot;
mod training;
mod verification;

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use super::{Heading, Report, columns, json, net_line};
use crate::check::Verdict;
use crate::error::Error;
pub(crate) use firing::firing_by_segment;
pub(super) use firing::firing_summary;
pub use nodes::Nodes;
pub use recheck::Rechecked;
pub(crate) use sizes::{SizeTables, bnn_size, estimates, net_size};
pub use training::Training;
pub use verification::Verification;

/// A short report that has only its verdict, its text and its JSON.
#[derive(Clone, Debug)]
pub struct Table {
    verdict: Verdict,
    text: String,
    json: Vec<u8>,
    pub(crate) save_error: Option<Error>,
}

impl Table {
    fn new(verdict: Verdict, text: String, fields: impl Serialize) -> Self {
        let mut json = Vec::new();
        json::write(&mut json, fields).expect("writing to memory cannot fail");
        Self { verdict, text, json, save_error: None }
    }
}

impl Report for Table {
    fn verdict(&self) -> Verdict {
        self.verdict
    }

    fn text(&self) -> String {
        self.text.clone()
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        out.write_all(&self.json)
    }

    fn save_error(&self) -> Option<&Error> {
        self.save_error.as_ref()
    }
}

/// One part of a [`Table`], in both forms.
pub(crate) struct Section<J> {
    text: String,
    json: J,
}

fn cells<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

pub(crate) fn builtin_nets(nets: &[(&str, String)]) -> Table {
    let text = columns(&Vec::from_iter(nets.iter().map(|(name, summary)| cells([name, summary]))));
    let nets =
        Vec::from_iter(nets.iter().map(|(name, summary)| serde_json::json!({ "name": name, "summary": summary })));
    Table::new(Verdict::Holds, text, serde_json::json!({ "nets": nets }))
}

/// The report that a net is written. `notes` say what the format has lost.
pub(crate) fn conversion(net: Heading, out: &Path, notes: &[String]) -> Table {
    let out = out.display().to_string();
    let fields = serde_json::json!({ "net": net, "out": out, "notes": notes });
    Table::new(Verdict::Holds, format!("{}\nwritten to {out}\n", net_line(net)), fields)
}
