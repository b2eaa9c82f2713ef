//! Compresses into a Python file object.
//!
//! It is its own buffer, with no Python code in it. A signal's handler can then run only after data
//! has been taken, whereas `io`'s buffers drop what they are passing on when one raises.

use crate::base::Base;
use crate::buffer::Buffer;
use crate::failure::raise;
use crate::lock;
use huffpack::Encoder;
use pyo3::exceptions::{PyBlockingIOError, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use std::io::Write;
use std::mem;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard};

/// Short writes gather up to this length without taking the turn, which costs more than they do.
const GATHERED: usize = 64 << 10;
/// The most that is compressed between two looks for Ctrl-C.
const PIECE: usize = 1 << 20;

/// Threads may share it, and each write stays in one piece.
#[pyclass(frozen, module = "huffpack._native")]
pub struct Writer {
    /// A `threading.RLock`, so that a signal's handler may write too, and a wait can be interrupted.
    turn: Py<PyAny>,
    /// What has gathered, while nobody has the turn and the file is sound. Its lock is held only
    /// for a copy, so waiting for it is safe with or without a GIL.
    between_turns: Mutex<Option<Vec<u8>>>,
    taken: AtomicU64,
    /// Only the thread that has the turn touches this.
    state: Mutex<State>,
}

struct State {
    gathered: Vec<u8>,
    encoder: Encoder<Vec<u8>>,
    base: Option<Base>,
    /// Gone after closing: some files are closed only by losing their last reference.
    file: Option<Py<PyAny>>,
    /// With bytes missing in the middle, the file must never get its end mark.
    has_failed: bool,
}

impl State {
    fn file<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match &self.file {
            None => Err(PyValueError::new_err("I/O operation on closed file")),
            Some(_) if self.has_failed => {
                Err(PyOSError::new_err("an earlier write has failed, and the file is incomplete"))
            }
            Some(file) => Ok(file.bind(py).clone()),
        }
    }

    /// Passes what has gathered to the encoder, and `then` does more with that.
    fn encode(
        &mut self,
        py: Python<'_>,
        then: fn(&mut Encoder<Vec<u8>>) -> std::io::Result<()>,
    ) -> PyResult<()> {
        let Self { gathered, encoder, has_failed, .. } = self;
        let result = py.detach(|| encoder.write_all(gathered).and_then(|()| then(encoder)));
        gathered.clear();
        *has_failed |= result.is_err();
        result.map_err(raise)
    }

    /// Encodes the rest and the end mark, which must not be sent if this fails.
    fn finish(&mut self, py: Python<'_>) -> PyResult<()> {
        let result = self.encode(py, Encoder::try_finish);
        self.base.as_ref().map_or(Ok(()), Base::refuse_change).and(result)
    }

    /// Writes the blocks that are ready. If the file raises, nobody knows how much it has taken.
    fn send(&mut self, py: Python<'_>) -> PyResult<()> {
        let (file, mut rest) = (self.file(py)?, &self.encoder.get_ref()[..]);
        self.has_failed = true;
        while !rest.is_empty() {
            let count = file.call_method1("write", (PyBytes::new(py, rest),))?;
            let is_raw = || file.is_instance(&py.import("io")?.getattr("RawIOBase")?);
            rest = match count.extract::<Option<usize>>()? {
                None if !is_raw()? => &[],
                None | Some(0) => {
                    return Err(PyBlockingIOError::new_err("the file cannot take more data now"));
                }
                Some(count) => rest.get(count..).unwrap_or_default(),
            };
        }
        self.encoder.get_mut().clear();
        self.has_failed = false;
        Ok(())
    }
}

impl Writer {
    /// Whoever has the turn finds this free, unless the file object has called back.
    fn state(&self) -> PyResult<MutexGuard<'_, State>> {
        self.state.try_lock().map_err(|_| PyRuntimeError::new_err("reentrant call inside a write"))
    }

    /// Adds up to a piece of `data`, from `start` on, to `gathered`, and returns how much.
    fn gather(&self, gathered: &mut Vec<u8>, data: &Buffer, start: usize) -> usize {
        let end = gathered.len();
        gathered.resize(end + PIECE.min(data.len() - start), 0);
        let len = data.copy_to(start as u64, &mut gathered[end..]);
        self.taken.fetch_add(len as u64, Relaxed);
        len
    }

    fn in_turn<T>(&self, py: Python<'_>, work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
        self.turn.call_method0(py, "acquire")?;
        let result = self.without_short_writes(py, work);
        self.turn.call_method0(py, "release").and(result)
    }

    /// Takes over what has gathered for the time of `work`, so that short writes wait their turn.
    fn without_short_writes<T>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> PyResult<T>,
    ) -> PyResult<T> {
        let Some(gathered) = lock(&self.between_turns).take() else {
            // This turn lies within another, or the file is closed or has failed.
            return work();
        };
        self.state()?.gathered = gathered;
        let result = work();
        let mut state = self.state()?;
        if state.file(py).is_ok() {
            *lock(&self.between_turns) = Some(mem::take(&mut state.gathered));
        }
        result
    }

    /// A signal that came during the encoding is handled first. In the file's own `write`, its
    /// exception would cost the file.
    fn send(&self, py: Python<'_>) -> PyResult<()> {
        py.check_signals()?;
        self.state()?.send(py)
    }
}

#[pymethods]
impl Writer {
    #[new]
    fn new(
        file: Bound<'_, PyAny>,
        level: i64,
        model: &str,
        base: Option<&Base>,
        long: Option<&Bound<'_, PyAny>>,
        rsyncable: bool,
    ) -> PyResult<Self> {
        let options = crate::framed(crate::options(level, model)?, long, rsyncable)?;
        let turn = file.py().import("threading")?.call_method0("RLock")?.unbind();
        let mut encoder = Encoder::with_options(Vec::new(), options);
        base.inspect(|base| _ = encoder.base(&base.data));
        let (base, file) = (base.cloned(), Some(file.unbind()));
        let state = State { gathered: Vec::new(), encoder, base, file, has_failed: false }.into();
        Ok(Self { turn, between_turns: Some(Vec::new()).into(), taken: 0.into(), state })
    }

    /// How much data has been taken.
    fn tell(&self) -> u64 {
        self.taken.load(Relaxed)
    }

    /// Takes all of `data`. If that raises, it has taken the start of it, or all.
    fn write(&self, data: &Bound<'_, PyAny>) -> PyResult<usize> {
        let (py, data) = (data.py(), Buffer::to_read_in_order(data)?);
        if let Some(gathered) = lock(&self.between_turns).as_mut()
            && gathered.len() + data.len() <= GATHERED
        {
            return Ok(self.gather(gathered, &data, 0));
        }
        self.in_turn(py, || {
            let mut done = 0;
            loop {
                let mut state = self.state()?;
                state.file(py)?;
                done += self.gather(&mut state.gathered, &data, done);
                state.encode(py, |_| Ok(()))?;
                drop(state);
                self.send(py)?;
                if done == data.len() {
                    return Ok(done);
                }
            }
        })
    }

    /// Ends the current block, and flushes the file.
    fn flush(&self, py: Python<'_>) -> PyResult<()> {
        self.in_turn(py, || {
            let file = self.state()?.file(py)?;
            self.state()?.encode(py, Write::flush)?;
            self.send(py)?;
            file.getattr_opt("flush")?.map_or(Ok(()), |flush| flush.call0().map(drop))
        })
    }

    /// Counts as a failed write, so that the file never gets its end mark.
    fn abandon(&self, py: Python<'_>) -> PyResult<()> {
        self.in_turn(py, || self.state().map(|mut state| state.has_failed = true))
    }

    /// Writes the end mark unless a write has failed or the base has changed, and lets go of the file.
    fn close(&self, py: Python<'_>) -> PyResult<()> {
        self.in_turn(py, || {
            let mut state = self.state()?;
            let mut result = Ok(());
            if state.file(py).is_ok() {
                result = state.finish(py);
                let signal = py.check_signals();
                result = result.and_then(|()| state.send(py)).and(signal);
            }
            let held = (state.file.take(), state.base.take());
            state.encoder = Encoder::new(Vec::new());
            drop(state);
            drop(held);
            result
        })
    }
}
