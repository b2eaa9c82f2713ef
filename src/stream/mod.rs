//! Frames over buffers, `Read` and `Write`: the public types, the threads, ranges and salvage.
#![forbid(unsafe_code)]

mod base;
mod compressor;
mod decoder;
mod decompressor;
mod encoder;
mod hop;
mod jobs;
mod locator;
pub mod memory;
mod pipeline;
mod range;
mod salvage;
mod scanner;
mod scatter;
mod seekable;
mod slab;
mod tail;
mod window;

pub use compressor::{Compressor, compress};
pub use decoder::Decoder;
pub use decompressor::{Decompressor, decompress, decompressed_size};
pub use encoder::Encoder;
pub use hop::{Hopper, Summary};
pub use pipeline::Totals;
pub use range::{Forwards, copy_range, decompress_range};
pub use salvage::{Loss, Rescued, salvage};
pub use seekable::SeekableDecoder;

use crate::error::Error;
use std::io::{self, BufRead, Read, Write};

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

/// `Read::read` for a type that is a `BufRead` first.
fn read_buffered(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    if buffer.is_empty() {
        return Ok(0);
    }
    let len = reader.fill_buf()?.read(buffer)?;
    reader.consume(len);
    Ok(len)
}

fn drain_into(mut writer: impl Write + Send) -> impl pipeline::Drain {
    move |out: &mut Vec<u8>, last: bool| {
        writer.write_all(out).map_err(Failure::Write)?;
        if last { uninterrupted(|| writer.flush()).map_err(Failure::Write) } else { Ok(()) }
    }
}

/// How many threads to use when `count` are asked for: one for each core if that is 0. More than
/// 256 only cost memory.
pub fn thread_count(count: usize) -> usize {
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    (if count == 0 { cores() } else { count }).min(256)
}
