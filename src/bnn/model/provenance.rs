//! Which files a network was read from, and what was said of them.

use std::path::PathBuf;

/// What reading a specification tells besides.
#[derive(Default)]
pub(crate) struct Provenance {
    /// The CSV file that the rows come from.
    pub data_file: Option<PathBuf>,
    pub weights_file: Option<PathBuf>,
    /// An ONNX file, and those that hold its tensors.
    pub model_files: Vec<PathBuf>,
    /// How a file was understood, where the user should see that.
    pub notes: Vec<String>,
    /// What was probably not meant, each with its file and line.
    pub warnings: Vec<String>,
}
