//! Where a reader's compressed bytes come from: a file on disk, or any file object.

use crate::buffer::Buffer;
use pyo3::exceptions::{
    PyAssertionError, PyBlockingIOError, PyNotImplementedError, PyOSError, PyTypeError,
    PyValueError,
};
use pyo3::prelude::*;
use std::fs::{File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::Arc;

pub trait Source: Read + Seek + Send {}
impl<T: Read + Seek + Send> Source for T {}

/// A regular file, read by position: the system's own offset is shared with forked processes.
/// A clone has a position of its own.
#[derive(Clone)]
pub struct RegularFile {
    file: Arc<File>,
    position: u64,
}

impl RegularFile {
    pub fn open(path: &Bound<'_, PyAny>) -> PyResult<Self> {
        let name = path.extract::<PathBuf>()?;
        match path.py().detach(|| File::open(name)) {
            Ok(file) => Ok(Self { file: file.into(), position: 0 }),
            Err(error) => Err(match error.raw_os_error() {
                Some(code) => {
                    let message = error.to_string().replace(&format!(" (os error {code})"), "");
                    // OSError takes a code of Windows in the fourth place.
                    let windows_code = cfg!(windows).then_some(code);
                    PyOSError::new_err((code, message, path.clone().unbind(), windows_code))
                }
                None => error.into(),
            }),
        }
    }

    pub fn metadata(&self) -> io::Result<Metadata> {
        self.file.metadata()
    }
}

impl Read for RegularFile {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let len = std::os::unix::fs::FileExt::read_at(&*self.file, out, self.position)?;
        #[cfg(windows)]
        let len = std::os::windows::fs::FileExt::seek_read(&*self.file, out, self.position)?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for RegularFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(offset) => self.position.saturating_add_signed(offset),
            SeekFrom::End(offset) => self.metadata()?.len().saturating_add_signed(offset),
        };
        Ok(self.position)
    }
}

/// A Python file object. Its exceptions come back inside the errors.
pub struct FileObject {
    file: Py<PyAny>,
    /// Whether to try `read1` first. On a live pipe, `read` would wait for more than there is.
    is_eager: bool,
}

impl FileObject {
    pub fn new(file: &Bound<'_, PyAny>, can_seek: bool) -> PyResult<Self> {
        Ok(Self { file: file.clone().unbind(), is_eager: !can_seek && file.hasattr("read1")? })
    }

    /// Unlike `readinto`, these methods leave the object with no pointer into our memory.
    fn next_bytes(&mut self, py: Python<'_>, mut most: usize) -> PyResult<Buffer> {
        let file = self.file.bind(py);
        if self.is_eager {
            match file.call_method1("read1", (most,)) {
                Ok(data) if data.is_truthy()? => return Buffer::to_read(&data),
                // Only `read` tells the end from data that is not ready.
                Ok(_) => most = 1,
                Err(error) if is_unsupported(py, &error)? => self.is_eager = false,
                Err(error) => return Err(error),
            }
        }
        let data = file.call_method1("read", (most,))?;
        if data.is_none() {
            let again: i32 = py.import("errno")?.getattr("EAGAIN")?.extract()?;
            return Err(PyBlockingIOError::new_err((again, "the file has no data ready")));
        }
        Buffer::to_read(&data)
    }
}

fn is_unsupported(py: Python<'_>, error: &PyErr) -> PyResult<bool> {
    Ok(error.is_instance(py, &py.import("io")?.getattr("UnsupportedOperation")?)
        || error.is_instance_of::<PyNotImplementedError>(py))
}

/// Whether `error` is one that objects raise for a `whence` that they lack.
fn cannot_seek(py: Python<'_>, error: &PyErr) -> bool {
    error.is_instance_of::<PyValueError>(py)
        || error.is_instance_of::<PyTypeError>(py)
        || error.is_instance_of::<PyAssertionError>(py)
        || error.is_instance_of::<PyNotImplementedError>(py)
        || error.value(py).is_exact_instance_of::<PyOSError>()
}

impl Read for FileObject {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match Python::attach(|py| self.next_bytes(py, out.len())).map_err(io::Error::other)? {
            data if data.len() > out.len() => {
                Err(io::Error::other("read() gave more than was asked for"))
            }
            data => Ok(data.copy_to(0, out)),
        }
    }
}

impl Seek for FileObject {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let moved = Python::attach(|py| {
            match to {
                SeekFrom::Current(0) => Ok(py.None()),
                SeekFrom::Start(position) => self.file.call_method1(py, "seek", (position,)),
                SeekFrom::Current(offset) => self.file.call_method1(py, "seek", (offset, 1)),
                SeekFrom::End(offset) => self.file.call_method1(py, "seek", (offset, 2)),
            }?;
            self.file.call_method0(py, "tell")?.extract::<u64>(py)
        });
        // The decoder does without an index if the end cannot be sought, but must not swallow a signal.
        let kind = |error: &PyErr| match (to, Python::attach(|py| cannot_seek(py, error))) {
            (SeekFrom::End(_), false) => io::ErrorKind::Interrupted,
            _ => io::ErrorKind::Other,
        };
        moved.map_err(|error| io::Error::new(kind(&error), error))
    }
}
