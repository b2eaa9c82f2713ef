//! Python's buffers, while the GIL is released.
//!
//! Another thread may change a buffer at any moment, and the library relies on its input to stay as
//! it is. So the library never sees one: it reads a block at a time into memory of its own.

use pyo3::exceptions::{PyBufferError, PyTypeError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyMemoryView};
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::{Deref, Range};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// How often Ctrl-C is looked for. Each look waits for the GIL.
const PATIENCE: Duration = Duration::from_millis(100);

/// An object's contiguous memory, which cannot move or shrink while this lives.
pub struct Buffer {
    /// Boxed, since an exporter may point into it.
    view: Box<ffi::Py_buffer>,
    is_writable: bool,
}

// SAFETY: the view's fields never change, and it is released with the GIL held.
unsafe impl Send for Buffer {}
// SAFETY: likewise.
unsafe impl Sync for Buffer {}

impl Buffer {
    fn new(object: &Bound<'_, PyAny>, flags: i32, is_writable: bool) -> PyResult<Self> {
        // No format is asked for, since numpy has none for bfloat16. So it does not object to these.
        let is_view = object.is_instance_of::<PyMemoryView>();
        let owner = if is_view { &object.getattr("obj")? } else { object };
        if !owner.is_instance_of::<PyBytes>()
            && !owner.is_instance_of::<PyByteArray>()
            && !owner.is_none()
            && owner
                .getattr("dtype")
                .and_then(|dtype| dtype.getattr("hasobject")?.is_truthy())
                .unwrap_or(false)
        {
            return Err(PyTypeError::new_err("an array of objects holds addresses, and no data"));
        }
        let mut view = Box::new(ffi::Py_buffer::new());
        // SAFETY: the GIL is held, and the call fills in the view.
        if unsafe { ffi::PyObject_GetBuffer(object.as_ptr(), &mut *view, flags) } != 0 {
            return Err(PyErr::fetch(object.py()));
        }
        let buffer = Self { view, is_writable };
        // Some exporters, such as Cython's, give strides whatever has been asked for.
        let order = if flags & ffi::PyBUF_ANY_CONTIGUOUS == ffi::PyBUF_ANY_CONTIGUOUS {
            b'A'
        } else {
            b'C'
        };
        // SAFETY: the view has been filled in, and is only read.
        match unsafe { ffi::PyBuffer_IsContiguous(&*buffer.view, order as _) } {
            0 => Err(PyBufferError::new_err("the buffer is not contiguous")),
            _ => Ok(buffer),
        }
    }

    pub fn to_read(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::new(object, ffi::PyBUF_ANY_CONTIGUOUS, false)
    }

    /// Refuses an array whose memory is not row by row, as files do.
    pub fn to_read_in_order(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::new(object, ffi::PyBUF_C_CONTIGUOUS, false)
    }

    pub fn to_write(object: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::new(object, ffi::PyBUF_ANY_CONTIGUOUS | ffi::PyBUF_WRITABLE, true)
    }

    /// # Safety
    /// `bytes` is a new object that no other code has seen, or is empty.
    pub unsafe fn to_fill(bytes: &Bound<'_, PyAny>) -> PyResult<Self> {
        Self::new(bytes, ffi::PyBUF_SIMPLE, true)
    }

    pub fn len(&self) -> usize {
        self.view.len as usize
    }

    /// Copies as much as fits `out` from `start` on, and returns how much that was.
    pub fn copy_to(&self, start: u64, out: &mut [u8]) -> usize {
        let len = (self.len() as u64).saturating_sub(start).min(out.len() as u64) as usize;
        if len > 0 {
            // SAFETY: both ranges are within their buffers, and `out` is not Python's.
            unsafe {
                let from = self.view.buf.cast::<u8>().add(start as usize);
                from.copy_to_nonoverlapping(out.as_mut_ptr(), len);
            }
        }
        len
    }

    pub fn to_vec(&self) -> Vec<u8> {
        let mut copy = vec![0; self.len()];
        self.copy_to(0, &mut copy);
        copy
    }

    pub fn addresses(&self) -> Range<usize> {
        self.view.buf.addr()..self.view.buf.addr() + self.len()
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let (a, b) = (self.addresses(), other.addresses());
        a.start < b.end && b.start < a.end
    }

    /// To copy finished bytes into. Nothing is read back, so another writer can only spoil the result.
    pub fn bytes(&mut self) -> &mut [u8] {
        assert!(self.is_writable);
        if self.len() == 0 {
            return &mut [];
        }
        // SAFETY: the exporter keeps this many writable bytes in place until the view is released.
        unsafe { std::slice::from_raw_parts_mut(self.view.buf.cast(), self.len()) }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // SAFETY: the GIL is held, and the view is released once.
        Python::attach(|_| unsafe { ffi::PyBuffer_Release(&mut *self.view) });
    }
}

/// Copies out of a buffer, and fails with the exception of a signal's handler.
pub struct BufferReader<B> {
    buffer: B,
    position: u64,
    /// Only the thread that has called us can run handlers.
    caller: Option<ThreadId>,
    last_look: Instant,
}

impl<B> BufferReader<B> {
    pub fn new(buffer: B) -> Self {
        Self { caller: Some(thread::current().id()), ..Self::deaf(buffer) }
    }

    /// One that leaves signals to others.
    pub fn deaf(buffer: B) -> Self {
        Self { buffer, position: 0, caller: None, last_look: Instant::now() }
    }
}

impl<B: Deref<Target = Buffer>> Read for BufferReader<B> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        if self.last_look.elapsed() > PATIENCE && Some(thread::current().id()) == self.caller {
            Python::attach(|py| py.check_signals()).map_err(io::Error::other)?;
            self.last_look = Instant::now();
        }
        let len = self.buffer.copy_to(self.position, out);
        self.position += len as u64;
        Ok(len)
    }
}

impl<B: Deref<Target = Buffer>> Seek for BufferReader<B> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
            SeekFrom::End(offset) => (self.buffer.len() as u64).saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}
