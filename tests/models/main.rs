//! The library against naive models, on seeded random nets.

mod attractors;
mod certificates;
mod certified;
mod colours;
mod conditions;
mod extensions;
mod forged;
mod formats;
mod frozen;
mod graph;
mod ltl;
mod naive;
#[path = "../onnx/mod.rs"]
mod onnx;
mod prefix;
mod progress;
mod proofs;
mod queries;
mod random;
mod reach;
mod readers;
mod relations;
mod shapes;
mod signals;
mod stg;
mod symmetric;
mod temporal;
mod tokens;
mod values;
#[cfg(feature = "cli")]
mod views;
mod walking;
mod witnesses;

/// A million ticks of work take about a millisecond. Limits in those end alike on any machine.
const MILLION: u64 = 1_000_000;
