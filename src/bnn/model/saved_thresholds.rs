//! The thresholds of the data's columns, in the metadata of a file of weights.

use std::collections::HashMap;
use std::path::Path;

use safetensors::SafeTensors;
use serde::{Deserialize, Serialize};

use super::inputs::Binariser;
use super::shape::Shape;
use crate::format::{self, Error};
use crate::words::counted;

/// The key in a file's metadata under which it has [`Notes`].
const NOTES: &str = "unfold";
const NOTES_VERSION: u32 = 1;

/// What the weights mean nothing without.
#[derive(Serialize, Deserialize)]
struct Notes {
    version: u32,
    /// The thresholds of each column of the data.
    thresholds: Vec<Vec<f64>>,
}

/// The thresholds that were saved with the weights in a file, if any were.
pub(super) fn saved_thresholds(path: &Path, shape: &Shape) -> Result<Option<Vec<Vec<f64>>>, Error> {
    thresholds_in(&format::load(path)?, shape).map_err(|cause| Error::new(path, None, cause))
}

pub(super) fn thresholds_in(bytes: &[u8], shape: &Shape) -> Result<Option<Vec<Vec<f64>>>, String> {
    // What is wrong with the file as a whole is told when its tensors are read.
    let Ok((_, header)) = SafeTensors::read_metadata(bytes) else { return Ok(None) };
    let Some(text) = header.metadata().as_ref().and_then(|all| all.get(NOTES)) else { return Ok(None) };
    let Notes { version, thresholds } =
        serde_json::from_str(text).map_err(|cause| format!("its metadata `{NOTES}` cannot be read: {cause}"))?;
    if version != NOTES_VERSION {
        return Err(format!("its metadata has version {version}, and this unfold reads version {NOTES_VERSION}"));
    }
    if thresholds.iter().map(Vec::len).sum::<usize>() != shape.inputs() || thresholds.iter().any(Vec::is_empty) {
        return Err(format!("the thresholds that are saved in it do not give {}", counted(shape.inputs(), "input")));
    }
    Ok(Some(thresholds))
}

/// What is to be saved with weights whose rows were read by `binariser`.
pub(super) fn metadata(binariser: &Binariser) -> Option<HashMap<String, String>> {
    let Binariser::PerColumn(thresholds) = binariser else { return None };
    let notes = Notes { version: NOTES_VERSION, thresholds: thresholds.clone() };
    Some([(NOTES.to_owned(), serde_json::json!(notes).to_string())].into())
}
