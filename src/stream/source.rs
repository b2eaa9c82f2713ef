//! Where the pipeline's input comes from.

use std::io::{self, Read};
use std::sync::Arc;

/// A file that several threads can read at once.
pub trait ReadAt: Send + Sync {
    /// Like [`Read::read`], from byte `offset`.
    ///
    /// # Errors
    /// If the read fails.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;
}

/// An input, with the way to read it.
pub enum Source {
    /// The workers take turns.
    Stream(Box<dyn Read + Send>),
    /// Each worker reads its own part, from the position given here on. A mapping would save a
    /// copy, but it kills the process if the file shrinks.
    File(Arc<dyn ReadAt>, u64),
}

impl Source {
    /// Passes over `len` bytes of a file, and returns a reader for them. A stream cannot do that.
    pub(super) fn split_off(&mut self, len: usize) -> Option<Self> {
        let Self::File(file, position) = self else { return None };
        let start = std::mem::replace(position, *position + len as u64);
        Some(Self::File(Arc::clone(file), start))
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Stream(reader) => reader.read(buffer),
            Self::File(file, position) => {
                file.read_at(buffer, *position).inspect(|&len| *position += len as u64)
            }
        }
    }
}
