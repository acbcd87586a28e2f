//! The net of a call: a net file, or what `-Up` wrote.
//!
//! Workcraft only hands that file back. Unfolding again is quick, so it holds just the text of the net.

use std::path::Path;

use crate::format::xml::{Document, escaped};
use crate::format::{self, Fault, clipped};
use crate::net::Net;

const ROOT: &str = "unfold-mpsat";
const VERSION: &str = "1";

pub(super) struct Input {
    pub net: Net,
    pub notes: Vec<String>,
    text: String,
}

impl Input {
    pub fn read(path: &Path) -> Result<Self, format::Error> {
        let mut text = format::load_text(path)?;
        if text.trim_start().starts_with('<') {
            text = unwrapped(&text).map_err(|fault| fault.in_file(path))?;
        }
        let parsed = format::parse_with(text.as_bytes(), path, &format::Options::default())?;
        Ok(Self { net: parsed.net, notes: parsed.notes, text })
    }

    /// What `-Up` writes.
    pub fn wrapped(&self) -> String {
        let lines: Vec<_> = self.text.lines().map(escaped).collect();
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{ROOT} version=\"{VERSION}\">\n{}\n</{ROOT}>\n",
            lines.join("\n")
        )
    }
}

/// An unfolding from MPSat itself is PNML, and would be misread as the net.
fn unwrapped(xml: &str) -> Result<String, Fault> {
    let document = Document::parse(xml)?;
    let root = document.root();
    if root.name() != ROOT {
        return Err(root.fault("expected a .g file, or what -Up wrote"));
    }
    match root.required("version")? {
        VERSION => Ok(root.text().to_owned()),
        version => Err(root.fault(format!("version {} needs a newer unfold", clipped(version)))),
    }
}
