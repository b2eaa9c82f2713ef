//! Reads the data of a .huf file, from a path or a file object.

use crate::buffer::{Buffer, BufferReader};
use crate::failure::raise;
use huffpack::{Decoder, SeekableDecoder};
use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyValueError};
use pyo3::prelude::*;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

/// How much is decoded between two looks for Ctrl-C.
pub const PIECE: usize = 64 << 20;

trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

/// A Python file object.
struct FileObject {
    file: Py<PyAny>,
    /// The method that reads.
    read: &'static str,
}

impl Read for FileObject {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        // Unlike `readinto`, this leaves the object with no pointer into our memory.
        let data = Python::attach(|py| {
            let data = self.file.bind(py).call_method1(self.read, (out.len(),))?;
            if data.is_none() {
                return Err(PyBlockingIOError::new_err("the file has no data ready"));
            }
            Buffer::to_read(&data)
        });
        match data.map_err(io::Error::other)? {
            data if data.len() > out.len() => {
                Err(io::Error::other("read() gave more than was asked for"))
            }
            data => BufferReader::new(&data).read(out),
        }
    }
}

impl Seek for FileObject {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let moved = Python::attach(|py| {
            match to {
                SeekFrom::Start(position) => self.file.call_method1(py, "seek", (position,)),
                SeekFrom::Current(offset) => self.file.call_method1(py, "seek", (offset, 1)),
                SeekFrom::End(offset) => self.file.call_method1(py, "seek", (offset, 2)),
            }?;
            self.file.call_method0(py, "tell")?.extract::<u64>(py)
        });
        moved.map_err(io::Error::other)
    }
}

enum Data {
    Seekable(Box<SeekableDecoder<Box<dyn Source>>>),
    Stream(Box<Decoder<Box<dyn Source>>>),
}

/// The data of a .huf file. Threads may share it.
#[pyclass(frozen, module = "huffpack._native")]
pub struct Reader {
    data: Mutex<Option<Data>>,
    #[pyo3(get)]
    seekable: bool,
    threads: usize,
}

impl Reader {
    fn new(
        py: Python<'_>,
        source: Box<dyn Source>,
        seekable: bool,
        threads: i64,
    ) -> PyResult<Self> {
        let data = match seekable {
            true => Data::Seekable(py.detach(|| SeekableDecoder::new(source))?.into()),
            false => Data::Stream(Decoder::new(source).into()),
        };
        Ok(Self { data: Mutex::new(Some(data)), seekable, threads: crate::thread_count(threads)? })
    }

    /// The lock is never waited for with the GIL held, as its holder may need that.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Data) -> io::Result<T> + Send,
    ) -> PyResult<T> {
        let result = py
            .detach(|| self.data.lock().unwrap_or_else(PoisonError::into_inner).as_mut().map(work));
        result.ok_or_else(|| PyValueError::new_err("I/O operation on closed file"))?.map_err(raise)
    }
}

#[pymethods]
impl Reader {
    #[staticmethod]
    fn of_path(path: &Bound<'_, PyAny>, threads: i64) -> PyResult<Self> {
        let (py, name) = (path.py(), path.extract::<PathBuf>()?);
        let mut file =
            py.detach(|| File::open(name)).map_err(|error| match error.raw_os_error() {
                Some(code) => {
                    let message = error.to_string().replace(&format!(" (os error {code})"), "");
                    PyOSError::new_err((code, message, path.clone().unbind()))
                }
                None => error.into(),
            })?;
        let seekable = file.stream_position().is_ok();
        Self::new(py, Box::new(file), seekable, threads)
    }

    #[staticmethod]
    fn of_file(file: &Bound<'_, PyAny>, seekable: bool, threads: i64) -> PyResult<Self> {
        // On a live pipe, `read` would wait for more than there is.
        let read = if !seekable && file.hasattr("read1")? { "read1" } else { "read" };
        Self::new(
            file.py(),
            Box::new(FileObject { file: file.clone().unbind(), read }),
            seekable,
            threads,
        )
    }

    /// The length of the data.
    fn size(&self, py: Python<'_>) -> PyResult<u64> {
        self.with(py, |data| match data {
            Data::Seekable(decoder) => decoder.size(),
            Data::Stream(_) => Err(io::ErrorKind::NotSeekable.into()),
        })
    }

    /// Fills `out` from `position` on, unless the data ends first, and returns how much that was. A
    /// stream gives what it has next.
    fn read_at(&self, position: u64, out: &Bound<'_, PyAny>) -> PyResult<usize> {
        let (py, mut out, mut done) = (out.py(), Buffer::to_write(out)?, 0);
        for piece in out.bytes().chunks_mut(PIECE) {
            py.check_signals()?;
            let len = self.with(py, |data| match data {
                Data::Seekable(decoder) => {
                    decoder.seek(SeekFrom::Start(position.saturating_add(done as u64)))?;
                    decoder.read_in_parallel(piece, self.threads)
                }
                Data::Stream(decoder) => decoder.read(piece),
            })?;
            done += len;
            if len < piece.len() {
                break;
            }
        }
        Ok(done)
    }

    fn close(&self, py: Python<'_>) {
        drop(py.detach(|| self.data.lock().unwrap_or_else(PoisonError::into_inner).take()));
    }
}
