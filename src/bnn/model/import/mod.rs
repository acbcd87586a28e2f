//! Networks that were trained elsewhere, as frozen ones.
//!
//! **Idea.** Between one matrix and the next, each sum goes through steps of its own (`steps.rs`), such as a bias,
//! batch normalisation and a sign. They are worked out in binary32 for every sum that can occur, which gives the
//! neuron's threshold and its direction with no algebra (`layers.rs`). The outputs' scores are ranked alike.
//!
//! `onnx` finds the matrices and steps in an ONNX graph, and `normalisation.rs` in a safetensors file.

mod layers;
mod normalisation;
pub(crate) mod onnx;
mod steps;

pub(super) use layers::Quantiser;
pub(super) use normalisation::normalisations_in;
