//! A base, from a path or a buffer.

use crate::buffer::{Buffer, BufferReader};
use crate::failure::raise;
use crate::source::RegularFile;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;
use std::path::PathBuf;
use std::sync::Arc;

#[pyclass(frozen, module = "huffpack._native")]
#[derive(Clone)]
pub struct Base {
    pub data: huffpack::Base,
    buffer: Option<Arc<Buffer>>,
}

impl Base {
    pub fn refuse_overlap(&self, out: &Buffer) -> PyResult<()> {
        match self.buffer.as_ref().is_some_and(|buffer| buffer.overlaps(out)) {
            true => Err(PyValueError::new_err("out shares memory with the base")),
            false => Ok(()),
        }
    }
}

#[pymethods]
impl Base {
    /// `bytes` are data here, and never a path.
    #[new]
    pub fn new(base: &Bound<'_, PyAny>) -> PyResult<Self> {
        let py = base.py();
        if !base.is_instance_of::<PyString>() && !base.hasattr("__fspath__")? {
            let buffer = Arc::new(Buffer::to_read(base)?);
            let reader = BufferReader::deaf(Arc::clone(&buffer));
            let data = py.detach(|| huffpack::Base::new(reader)).map_err(raise)?;
            return Ok(Self { data, buffer: Some(buffer) });
        }
        let path = py.import("os")?.call_method1("fsdecode", (base,))?;
        // Opening a FIFO would wait for a writer.
        if path.extract::<PathBuf>()?.metadata().is_ok_and(|it| !it.is_file()) {
            return Err(PyValueError::new_err("a base must be a regular file, which can seek"));
        }
        let file = RegularFile::open(&path)?;
        Ok(Self { data: py.detach(|| huffpack::Base::new(file)).map_err(raise)?, buffer: None })
    }
}
