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

/// Whether it is the data that is at fault, and not the reading of it.
pub fn is_refusal(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|inner| inner.is::<huffpack::Error>())
}

/// An exception from a file object or a signal handler comes back as it was.
pub fn raise(error: io::Error) -> PyErr {
    match error.downcast::<huffpack::Error>() {
        Ok(refusal @ huffpack::Error::WindowTooLarge { window_log, .. }) => {
            HuffError::new_err(format!("{refusal} for a stream (allow it with long={window_log})"))
        }
        Ok(refusal) => HuffError::new_err(refusal.to_string()),
        Err(error) => error.into(),
    }
}
