//! The library's errors as exceptions.

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;
use std::io;

pyo3::create_exception!(
    huffpack,
    HuffError,
    PyValueError,
    "The data is not a whole and intact .huf file, or is larger than was allowed."
);

/// An exception from a file object or a signal handler comes back as it was.
pub fn raise(error: io::Error) -> PyErr {
    match error.downcast::<huffpack::Error>() {
        Ok(refusal) => HuffError::new_err(refusal.to_string()),
        Err(error) => error.into(),
    }
}
