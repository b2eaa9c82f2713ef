//! Which side of a transfer has failed.

use crate::error::Error;
use std::io;

/// What stopped a transfer, so that the message can name the right file.
#[derive(Debug)]
pub enum Failure {
    /// The input could not be read.
    Read(io::Error),
    /// The output could not be written.
    Write(io::Error),
    /// The input was refused.
    Data(Error),
}

impl Failure {
    /// Between buffers, only the data and the allocator can fail.
    pub(super) fn between_buffers(self) -> Error {
        if let Self::Data(error) = self { error } else { Error::OutOfMemory }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Data(error)
    }
}

impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Read(error) | Failure::Write(error) => error,
            Failure::Data(error) => error.into(),
        }
    }
}

/// Repeats a read or write that a signal has interrupted.
pub fn uninterrupted<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
