//! The types of file that reports are written as.

use std::io;
use std::path::Path;

use crate::error::Error;
use crate::format::extension;

/// A type of file that some report is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FileType {
    /// A page that needs no network.
    Html,
    /// A still picture.
    Svg,
    /// Graphviz.
    Dot,
    /// JSON.
    Json,
    /// PEP's format for prefixes.
    Mci,
    /// Aldebaran's format for labelled transition systems.
    Aut,
    /// Weights.
    Safetensors,
    /// A table, with commas between its cells.
    Csv,
}

/// The types of file that one kind of report can be written as.
#[derive(Clone, Copy, Debug)]
pub struct FileTypes {
    /// How the message for any other type begins, such as "a graph is saved".
    pub(super) what: &'static str,
    pub(super) types: &'static [FileType],
}

impl FileType {
    fn extension(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

impl FileTypes {
    /// The type that the extension of `path` stands for. It is an error if that is none of these.
    pub fn of(self, path: &Path) -> Result<FileType, Error> {
        let extension = Some(extension(path)).filter(|own| own != "htm").unwrap_or("html".into());
        let found = self.types.iter().find(|known| known.extension() == extension);
        found.copied().ok_or_else(|| Error::in_file(path, None, self.refusal()))
    }

    /// The error for any other type.
    pub(super) fn refusal(self) -> io::Error {
        let mut extensions = Vec::from_iter(self.types.iter().map(|known| format!(".{}", known.extension())));
        let last = extensions.pop().unwrap_or_default();
        let others = if extensions.is_empty() { String::new() } else { extensions.join(", ") + " or " };
        io::Error::other(format!("{} as {others}{last}", self.what))
    }
}
