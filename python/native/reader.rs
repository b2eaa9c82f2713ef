//! Reads the data of a .huf file by position.
//!
//! The caller keeps the position. So a signal's exception, which can come between any two of its
//! steps, loses nothing: the same read can be made again.

use crate::base::Base;
use crate::buffer::Buffer;
use crate::failure::{is_refusal, raise};
use crate::source::{FileObject, RegularFile, Source};
use huffpack::{Decoder, SeekableDecoder};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::sync::{Mutex, PoisonError};

/// How much is decoded between two looks for Ctrl-C.
pub const PIECE: usize = 64 << 20;

enum Data {
    Seekable { decoder: Box<SeekableDecoder<Box<dyn Source>>>, threads: usize },
    Stream(Box<Stream>),
}

/// Data that can only be gone through forwards. It lets go of bytes when later ones are asked for.
struct Stream {
    decoder: Decoder<Box<dyn Source>>,
    passed: u64,
}

impl Stream {
    fn approach(&mut self, position: u64) -> io::Result<Option<u64>> {
        let ahead = position.checked_sub(self.passed).ok_or(io::ErrorKind::NotSeekable)?;
        let len = if ahead == 0 { 0 } else { ahead.min(self.decoder.fill_buf()?.len() as u64) };
        self.decoder.consume(len as usize);
        self.passed += len;
        Ok((len == ahead || len == 0).then_some(self.passed))
    }
}

impl Data {
    /// Moves toward `position`, a stream by at most a block. Returns where it has come to, once that
    /// is `position` or the end of the data.
    fn approach(&mut self, position: u64) -> io::Result<Option<u64>> {
        match self {
            Self::Seekable { decoder, .. } => {
                decoder.seek(SeekFrom::Start(position))?;
                match decoder.fill_buf() {
                    Ok([]) => Ok(Some(position.min(decoder.size()?))),
                    // Bad data there is for a read to report.
                    Err(error) if !is_refusal(&error) => Err(error),
                    _ => Ok(Some(position)),
                }
            }
            Self::Stream(stream) => stream.approach(position),
        }
    }

    /// Gives some of the data at `position`. All that comes before a fault is given before its error.
    fn read(&mut self, position: u64, out: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Seekable { decoder, threads } => {
                decoder.seek(SeekFrom::Start(position))?;
                if *threads != 1 {
                    match decoder.read_in_parallel(out, *threads) {
                        Err(error) if is_refusal(&error) => *threads = 1,
                        result => return result,
                    }
                }
                decoder.read(out)
            }
            Self::Stream(stream) => {
                while stream.approach(position)?.is_none() {}
                stream.decoder.fill_buf()?.read(out)
            }
        }
    }
}

/// The data of a .huf file. Threads may share it, and so may forked processes if it is of a path.
#[pyclass(frozen, module = "huffpack._native")]
pub struct Reader {
    data: Mutex<Option<Data>>,
    base: Mutex<Option<Base>>,
    #[pyo3(get)]
    seekable: bool,
}

impl Reader {
    fn new(
        source: Box<dyn Source>,
        seekable: bool,
        threads: i64,
        base: Option<&Base>,
    ) -> PyResult<Self> {
        let threads = crate::thread_count(threads)?;
        let mut data = match seekable {
            true => Data::Seekable { decoder: SeekableDecoder::new(source)?.into(), threads },
            false => Data::Stream(Stream { decoder: Decoder::new(source), passed: 0 }.into()),
        };
        match (&mut data, base) {
            (Data::Seekable { decoder, .. }, Some(base)) => _ = decoder.base(&base.data),
            (Data::Stream(stream), Some(base)) => _ = stream.decoder.base(&base.data),
            (_, None) => {}
        }
        Ok(Self { data: Mutex::new(Some(data)), base: base.cloned().into(), seekable })
    }

    fn to_write(&self, out: &Bound<'_, PyAny>) -> PyResult<Buffer> {
        let (out, base) = (
            Buffer::to_write(out)?,
            self.base.lock().unwrap_or_else(PoisonError::into_inner).clone(),
        );
        base.map_or(Ok(()), |base| base.refuse_overlap(&out)).map(|()| out)
    }

    /// The lock is never waited for with the GIL held, as its holder may need that.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Data) -> io::Result<T> + Send,
    ) -> PyResult<T> {
        py.check_signals()?;
        let result = py
            .detach(|| self.data.lock().unwrap_or_else(PoisonError::into_inner).as_mut().map(work));
        result.ok_or_else(|| PyValueError::new_err("I/O operation on closed file"))?.map_err(raise)
    }
}

#[pymethods]
impl Reader {
    /// For a regular file.
    #[staticmethod]
    fn of_path(path: &Bound<'_, PyAny>, threads: i64, base: Option<&Base>) -> PyResult<Self> {
        Self::new(Box::new(RegularFile::open(path)?), true, threads, base)
    }

    #[staticmethod]
    fn of_file(
        file: &Bound<'_, PyAny>,
        seekable: bool,
        threads: i64,
        base: Option<&Base>,
    ) -> PyResult<Self> {
        Self::new(Box::new(FileObject::new(file, seekable)?), seekable, threads, base)
    }

    /// The length of the data. A stream is read to its end for it.
    fn size(&self, py: Python<'_>) -> PyResult<u64> {
        let known = self.with(py, |data| match data {
            Data::Seekable { decoder, .. } => decoder.size().map(Some),
            Data::Stream(_) => Ok(None),
        })?;
        known.map_or_else(|| self.reach(py, u64::MAX), Ok)
    }

    /// Returns `position`, or the length of the data if that is less. A stream cannot go back.
    fn reach(&self, py: Python<'_>, position: u64) -> PyResult<u64> {
        loop {
            if let Some(reached) = self.with(py, |data| data.approach(position))? {
                return Ok(reached);
            }
        }
    }

    /// Puts some of the data from `position` on in `out`, and returns how much: 0 at the end.
    fn read_at(&self, position: u64, out: &Bound<'_, PyAny>) -> PyResult<usize> {
        let (py, mut out) = (out.py(), self.to_write(out)?);
        let piece = out.bytes().chunks_mut(PIECE).next();
        piece.map_or(Ok(0), |piece| self.with(py, |data| data.read(position, piece)))
    }

    /// Like `read_at`, but fills `out` unless the data ends first.
    fn fill_at(&self, position: u64, out: &Bound<'_, PyAny>) -> PyResult<usize> {
        let (py, mut out, mut done) = (out.py(), self.to_write(out)?, 0);
        while let Some(piece) = out.bytes()[done..].chunks_mut(PIECE).next() {
            match self.with(py, |data| data.read(position.saturating_add(done as u64), piece))? {
                0 => break,
                len => done += len,
            }
        }
        Ok(done)
    }

    fn close(&self, py: Python<'_>) {
        drop(py.detach(|| self.data.lock().unwrap_or_else(PoisonError::into_inner).take()));
        let base = self.base.lock().unwrap_or_else(PoisonError::into_inner).take();
        drop(base);
    }
}
