//! Net files in and out. `docs/formats.md` lists what each format can hold.

mod arc_set;
mod count;
mod decode;
mod dot;
mod error;
mod legal;
mod load;
mod lola;
mod node;
mod pep;
mod petrify;
mod pnml;
mod read;
mod reading;
mod save;
pub(crate) mod snapshot;
mod stg_notes;
mod stream;
mod tina;
pub(crate) mod trace;
mod workcraft;
mod write;
pub(crate) mod xml;

use std::path::Path;

pub(crate) use count::count;
pub(crate) use decode::decode;
pub(crate) use dot::quoted as dot_quoted;
pub use error::Error;
pub(crate) use error::{Fault, clipped, io_error_of_csv, line_at};
pub use load::read_text;
pub(crate) use load::{MOST_BYTES, is_small_file, load, load_text, read_limited, read_within};
pub use read::{parse, parse_with, read, read_with};
pub use reading::{Options, Parsed};
pub use save::exit;
pub(crate) use save::{FileIdentity, abandon, check_writable, is_stream, save, save_with};
pub(crate) use stream::{decode_cell, stream_text};
pub use write::{Unwritable, Written, write};

/// A file format for nets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The Petri Net Markup Language, `.pnml`.
    Pnml,
    /// PEP's low-level nets, `.ll_net`.
    Pep,
    /// Petrify's and Workcraft's `.g`.
    Petrify,
    /// Workcraft's `.work`.
    Workcraft,
    /// Tina's `.net`.
    Tina,
    /// LoLA 2's `.lola`.
    Lola,
    /// Graphviz, `.dot`. It is written but not read.
    Dot,
}

impl Format {
    /// The format that the extension of `path` stands for, in either case.
    pub fn of_path(path: &Path) -> Option<Self> {
        Some(match extension(path).as_str() {
            "pnml" | "xml" => Self::Pnml,
            "ll_net" => Self::Pep,
            "g" => Self::Petrify,
            "work" => Self::Workcraft,
            "net" => Self::Tina,
            "lola" => Self::Lola,
            "dot" => Self::Dot,
            _ => return None,
        })
    }
}

/// The extension of `path` in lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
