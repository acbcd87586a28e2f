//! The reports of the smaller commands, most of which are tables.

mod checks;
mod firing;
mod nodes;
mod plot;
mod recheck;
mod sizes;
pub(crate) mod snapshot;

use std::path::Path;

use serde::Serialize;

use super::{Heading, Report, columns, net_line};
use crate::net::Net;
pub(crate) use checks::{validation, verification};
pub(crate) use firing::firing_by_segment;
pub(super) use firing::firing_summary;
pub(crate) use nodes::Nodes;
pub(crate) use plot::running_loss;
pub(crate) use recheck::recheck;
pub(crate) use sizes::{SizeReport, bnn_size, estimates, net_size};

/// A report that is small enough to be made in both forms at once.
pub(crate) struct Table<J> {
    text: String,
    json: J,
}

impl<J: Serialize> Report for Table<J> {
    fn text(&self) -> String {
        self.text.clone()
    }

    fn json(&self) -> impl Serialize {
        &self.json
    }
}

fn cells<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(str::to_owned).into()
}

pub(crate) fn builtin_nets(nets: impl Iterator<Item = (&'static str, String)>) -> impl Report {
    #[derive(Serialize)]
    struct Builtin {
        name: &'static str,
        summary: String,
    }
    #[derive(Serialize)]
    struct Json {
        nets: Vec<Builtin>,
    }
    let nets: Vec<_> = nets.map(|(name, summary)| Builtin { name, summary }).collect();
    Table {
        text: columns(&Vec::from_iter(nets.iter().map(|net| cells([net.name, &net.summary])))),
        json: Json { nets },
    }
}

/// `notes` say what the format has lost.
pub(crate) fn conversion<'a>(net: &'a Net, out: &Path, notes: &'a [String]) -> impl Report + use<'a> {
    #[derive(Serialize)]
    struct Json<'a> {
        net: Heading<'a>,
        out: String,
        notes: &'a [String],
    }
    let out = out.display().to_string();
    Table { text: format!("{}\nwritten to {out}\n", net_line(net)), json: Json { net: net.into(), out, notes } }
}
