//! Frames over `Read` and `Write`: the streaming types, the threaded pipeline, ranges and salvage.
#![forbid(unsafe_code)]

mod decoder;
mod encoder;
mod hop;
mod jobs;
mod pipeline;
mod salvage;
mod scanner;
mod slab;
mod source;
mod timed;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use hop::{Hopper, Summary, decompress_range};
pub use jobs::{compress_stream, decompress_stream};
pub use pipeline::{Totals, Workspace};
pub use salvage::{Loss, Rescued, salvage};
pub use source::{ReadAt, Source};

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
fn uninterrupted<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            result => return result,
        }
    }
}
