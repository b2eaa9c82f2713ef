//! Compresses a stream, and leaves the writing to Python.

use crate::buffer::{Buffer, BufferReader};
use huffpack::Encoder;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// The most that one call takes, so that Ctrl-C is seen soon and little is held.
const PIECE: usize = 1 << 20;

/// Each method returns the compressed bytes that are ready.
#[pyclass(module = "huffpack._native")]
pub struct Writer {
    encoder: Encoder<Vec<u8>>,
    piece: Vec<u8>,
}

impl Writer {
    fn ready<'py>(&mut self, py: Python<'py>) -> Bound<'py, PyBytes> {
        let bytes = PyBytes::new(py, self.encoder.get_ref());
        self.encoder.get_mut().clear();
        bytes
    }
}

#[pymethods]
impl Writer {
    #[new]
    fn new(level: i64, model: &str) -> PyResult<Self> {
        Ok(Self {
            encoder: Encoder::with_options(Vec::new(), crate::options(level, model)?),
            piece: Vec::new(),
        })
    }

    /// Takes some of `data` from `start` on. Also returns how much that was, which is 0 at its end.
    fn write<'py>(
        &mut self,
        data: &Bound<'py, PyAny>,
        start: usize,
    ) -> PyResult<(Bound<'py, PyBytes>, usize)> {
        let (py, input) = (data.py(), Buffer::to_read(data)?);
        let len = input.len().saturating_sub(start).min(PIECE);
        let work = || -> io::Result<()> {
            let mut reader = BufferReader::new(&input);
            reader.seek(SeekFrom::Start(start as u64))?;
            self.piece.resize(len, 0);
            reader.read_exact(&mut self.piece)?;
            self.encoder.write_all(&self.piece)
        };
        py.detach(work)?;
        Ok((self.ready(py), len))
    }

    /// Ends the current block.
    fn flush<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        py.detach(|| self.encoder.flush())?;
        Ok(self.ready(py))
    }

    fn finish<'py>(&mut self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        py.detach(|| self.encoder.try_finish())?;
        Ok(self.ready(py))
    }
}
