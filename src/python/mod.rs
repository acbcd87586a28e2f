//! `petri_unfold._native`, the module under the Python package in the folder beside this file.
//!
//! It turns arguments into requests to the library, and decides no answer. The package gives it its defaults, its
//! documentation and its Python values, and `_native.pyi` has its types.

mod arguments;
mod builder;
mod contents;
mod errors;
mod model;
mod network;
mod prefix;
mod report;
mod work;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The exit status of a Rust program that has panicked. Python's would be 1, which says that a claim fails.
const PANICKED: u8 = 101;

/// Runs a command line of `unfold`, and gives its exit status. This may end the process.
#[pyfunction]
fn command(words: Vec<OsString>) -> u8 {
    std::panic::catch_unwind(|| crate::cli::status_of(&words)).unwrap_or(PANICKED)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    // A report's JSON and an error's message are to be the command's.
    crate::name_flags_in_messages();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(model::builtin_nets, module)?)?;
    module.add_function(wrap_pyfunction!(model::size_estimates, module)?)?;
    module.add_function(wrap_pyfunction!(model::snapshot, module)?)?;
    module.add_class::<builder::Builder>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<network::Network>()?;
    module.add_class::<prefix::Prefix>()?;
    module.add_class::<report::Part>()?;
    module.add_class::<report::Report>()?;
    module.add_class::<work::Work>()
}
