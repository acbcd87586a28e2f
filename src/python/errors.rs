//! The library's errors and panics as the package's exceptions.

use std::any::Any;

use pyo3::{PyErr, import_exception};

use crate::ErrorKind;

import_exception!(petri_unfold._errors, Error);
import_exception!(petri_unfold._errors, Impossible);
import_exception!(petri_unfold._errors, InternalError);
import_exception!(petri_unfold._errors, Unknown);

pub(super) fn raised(error: impl Into<crate::Error>) -> PyErr {
    let error = error.into();
    let arguments = (error.to_string(), error.file, error.line);
    match error.kind {
        ErrorKind::BadInput => Error::new_err(arguments),
        ErrorKind::Impossible => Impossible::new_err(arguments),
        ErrorKind::Stopped(_) | ErrorKind::Unknown => Unknown::new_err(arguments),
    }
}

/// The exception for a panic with this `payload`.
pub(super) fn panicked(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
    InternalError::new_err(format!("a fault in unfold itself: {}", text.unwrap_or("it has panicked")))
}
