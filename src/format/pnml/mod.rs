//! PNML: the standard's place/transition and symmetric nets, and the dialects of the common editors.

mod coloured;
mod final_markings;
mod graphics;
mod inscription;
mod label;
mod nets;
mod notes;
mod read;
mod timing;
mod vocabulary;
mod write;

pub(super) use read::read;
pub(super) use write::write;

/// The activity of a silent transition, in the notes of ProM and pm4py.
const INVISIBLE: &str = "$invisible$";
