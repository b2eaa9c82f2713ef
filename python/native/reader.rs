//! Reads the data of a .huf file by position.
//!
//! The caller keeps the position. So a signal's exception, which can come between any two of its
//! steps, loses nothing: the same read can be made again.

use crate::base::Base;
use crate::buffer::Buffer;
use crate::failure::{is_refusal, raise};
use crate::lock;
use crate::source::{FileObject, RegularFile, Source};
use huffpack::{Decoder, Options, SeekableDecoder};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator};
use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::process;
use std::sync::{Arc, Mutex};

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
    fn new(
        source: Box<dyn Source>,
        seekable: bool,
        threads: usize,
        base: Option<&Base>,
    ) -> io::Result<Self> {
        let mut data = match seekable {
            true => Self::Seekable { decoder: SeekableDecoder::new(source)?.into(), threads },
            false => Self::Stream(Stream { decoder: Decoder::new(source), passed: 0 }.into()),
        };
        match (&mut data, base) {
            (Self::Seekable { decoder, .. }, Some(base)) => _ = decoder.base(&base.data),
            (Self::Stream(stream), Some(base)) => _ = stream.decoder.base(&base.data),
            (_, None) => {}
        }
        Ok(data)
    }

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

/// What an open reader holds.
struct Open {
    /// It is locked during a read, and empty after closing.
    data: Arc<Mutex<Option<Data>>>,
    /// The process whose threads may hold that lock.
    process: u32,
    /// The file, if it was given by its path.
    file: Option<RegularFile>,
    threads: usize,
    base: Option<Base>,
}

impl Open {
    /// A fork copies no thread but its own. If another one was reading, its lock is never released
    /// in the child, and its decoder is half way through a step. So the child starts a new decoder.
    fn follow_fork(&mut self) -> PyResult<()> {
        let process = process::id();
        if self.process != process && self.data.try_lock().is_err() {
            let file = self.file.clone().ok_or_else(|| {
                PyOSError::new_err("the process was forked during a read: open the file again")
            })?;
            let base = self.base.as_ref().map(Base::reopened).transpose().map_err(raise)?;
            let data = Data::new(Box::new(file), true, self.threads, base.as_ref())?;
            self.data = Arc::new(Some(data).into());
        }
        self.process = process;
        Ok(())
    }
}

/// The data of a .huf file. Threads may share it, and so may forked processes if it is of a path.
#[pyclass(frozen, module = "huffpack._native")]
pub struct Reader {
    /// No thread leaves the interpreter or runs Python code with this locked, so no fork finds it so.
    open: Mutex<Option<Open>>,
    #[pyo3(get)]
    seekable: bool,
}

fn closed() -> PyErr {
    PyValueError::new_err("I/O operation on closed file")
}

impl Reader {
    fn new(
        source: Box<dyn Source>,
        file: Option<RegularFile>,
        seekable: bool,
        threads: i64,
        base: Option<&Base>,
    ) -> PyResult<Self> {
        let threads = crate::thread_count(threads)?;
        let data = Arc::new(Some(Data::new(source, seekable, threads, base)?).into());
        let open = Open { data, process: process::id(), file, threads, base: base.cloned() };
        Ok(Self { open: Some(open).into(), seekable })
    }

    fn to_write(&self, out: &Bound<'_, PyAny>) -> PyResult<Buffer> {
        let (out, open) = (Buffer::to_write(out)?, lock(&self.open));
        let base = open.as_ref().and_then(|open| open.base.as_ref());
        let result = base.map_or(Ok(()), |base| base.refuse_overlap(&out));
        drop(open);
        result.map(|()| out)
    }

    /// The data's lock is never waited for with the GIL held, as its holder may need that.
    fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut Data) -> io::Result<T> + Send,
    ) -> PyResult<T> {
        py.check_signals()?;
        let data = match lock(&self.open).as_mut() {
            Some(open) => open.follow_fork().map(|()| Arc::clone(&open.data))?,
            None => return Err(closed()),
        };
        py.detach(|| lock(&data).as_mut().map(work)).ok_or_else(closed)?.map_err(raise)
    }
}

#[pymethods]
impl Reader {
    /// For a regular file.
    #[staticmethod]
    fn of_path(path: &Bound<'_, PyAny>, threads: i64, base: Option<&Base>) -> PyResult<Self> {
        let file = RegularFile::open(path)?;
        Self::new(Box::new(file.clone()), Some(file), true, threads, base)
    }

    /// `long` allows a stream a larger window.
    #[staticmethod]
    #[pyo3(signature = (file, seekable, threads, base, long=None))]
    fn of_file(
        file: &Bound<'_, PyAny>,
        seekable: bool,
        threads: i64,
        base: Option<&Base>,
        long: Option<&Bound<'_, PyAny>>,
    ) -> PyResult<Self> {
        let most_window_log =
            crate::window_log(long)?.unwrap_or(0).max(Options::DEFAULT_WINDOW_LOG);
        let reader =
            Self::new(Box::new(FileObject::new(file, seekable)?), None, seekable, threads, base)?;
        reader.with(file.py(), |data| {
            if let Data::Stream(stream) = data {
                stream.decoder.max_window_log(most_window_log);
            }
            Ok(())
        })?;
        Ok(reader)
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

    /// Waits for a read that is under way, so that the caller may then close the file below.
    fn close(&self, py: Python<'_>) {
        let open = lock(&self.open).take();
        if let Some(open) = open.filter(|open| open.process == process::id()) {
            drop(py.detach(|| lock(&open.data).take()));
        }
    }
}

/// The next line of a `buffer`. If that has no end, a failure may have cut it short, so this
/// returns `finish(buffer, line)`. In Python, that one test takes longer than reading the line.
#[pyfunction]
#[pyo3(signature = (buffer, finish, /))]
pub fn next_line<'py>(
    mut buffer: Bound<'py, PyIterator>,
    finish: &Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyAny>> {
    let line = buffer.next().unwrap_or_else(|| Ok(PyBytes::new(finish.py(), b"").into_any()))?;
    match line.cast::<PyBytes>()?.as_bytes() {
        [.., b'\n'] => Ok(line),
        _ => finish.call1((buffer, line)),
    }
}
