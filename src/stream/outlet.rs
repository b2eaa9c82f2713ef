//! Where the results of a stream go: a writer, and a count of what it has taken.

use super::failure::{Failure, uninterrupted};
use std::io::Write;

/// The bytes that a transfer has read and written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    /// The input's length.
    pub read: u64,
    /// The output's length.
    pub written: u64,
}

pub struct Outlet<W> {
    writer: W,
    written: u64,
}

impl<W: Write> Outlet<W> {
    pub fn new(writer: W) -> Self {
        Self { writer, written: 0 }
    }

    /// Writes `bytes`, and leaves them empty.
    pub fn send(&mut self, bytes: &mut Vec<u8>) -> Result<(), Failure> {
        self.writer.write_all(bytes).map_err(Failure::Write)?;
        self.written += bytes.len() as u64;
        bytes.clear();
        Ok(())
    }

    /// Flushes the writer, at the end of an input of `read` bytes.
    pub fn finish(mut self, read: u64) -> Result<Totals, Failure> {
        uninterrupted(|| self.writer.flush()).map_err(Failure::Write)?;
        Ok(Totals { read, written: self.written })
    }
}
