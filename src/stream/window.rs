//! Reads by position from a reader that can seek, and keeps what it read last.

use super::Failure;
use super::slab::Slab;
use std::io::{self, Read, Seek, SeekFrom};

/// Positions count from where the reader stood at first. After an error, a call can be made again.
pub struct Window<R> {
    pub reader: R,
    origin: u64,
    bytes: Slab,
    /// The position of the first of `bytes`.
    start: u64,
}

impl<R: Read + Seek> Window<R> {
    pub fn new(mut reader: R) -> io::Result<Self> {
        Ok(Self { origin: reader.stream_position()?, reader, bytes: Slab::default(), start: 0 })
    }

    /// The position of the end, if the reader can tell it.
    pub fn end(&mut self) -> Result<Option<u64>, Failure> {
        match self.reader.seek(SeekFrom::End(0)) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Err(Failure::Read(error)),
            end => Ok(end.ok().and_then(|end| end.checked_sub(self.origin))),
        }
    }

    /// The position of the end, after a read has found nothing.
    pub fn reached(&mut self) -> Result<u64, Failure> {
        let here = self.reader.stream_position().map_err(Failure::Read)?;
        Ok(self.end()?.unwrap_or(here.saturating_sub(self.origin)))
    }

    /// What is held from `at` on.
    pub fn after(&self, at: u64) -> &[u8] {
        self.within(at).map_or(&[], |within| &self.bytes.data()[within..])
    }

    /// What is held up to `end`.
    pub fn before(&self, end: u64) -> &[u8] {
        self.within(end).map_or(&[], |within| &self.bytes.data()[..within])
    }

    fn within(&self, at: u64) -> Option<usize> {
        usize::try_from(at.checked_sub(self.start)?).ok().filter(|&it| it <= self.bytes.len())
    }

    /// Reads once, to hold up to `wanted` bytes from `at` on. Returns whether there were any more.
    pub fn read_more(&mut self, at: u64, wanted: usize) -> Result<bool, Failure> {
        self.move_to(at)?;
        self.bytes
            .read_once(&mut self.reader, wanted.max(self.bytes.len() + 1))
            .map_err(Failure::Read)
    }

    /// The `len` bytes at `at`, or as many as there are.
    pub fn load(&mut self, at: u64, len: usize) -> Result<&[u8], Failure> {
        if self.after(at).len() < len {
            self.move_to(at)?;
            self.bytes.fill(&mut self.reader, len).map_err(Failure::Read)?;
        }
        let bytes = self.after(at);
        Ok(&bytes[..len.min(bytes.len())])
    }

    /// Puts in `out` what [`load`](Self::load) gives, most often with no copy. The same read may bring
    /// so many `more` bytes.
    pub fn take(
        &mut self,
        at: u64,
        len: usize,
        more: usize,
        out: &mut Slab,
    ) -> Result<(), Failure> {
        while self.after(at).len() < len && self.read_more(at, len + more)? {}
        let len = len.min(self.after(at).len());
        if at == self.start && 2 * len > self.bytes.len() {
            self.bytes.move_start_to(len, out);
            self.start += len as u64;
        } else {
            out.clear();
            out.extend(&self.after(at)[..len]);
        }
        Ok(())
    }

    /// Drops what is held before `at`, and puts the reader after the rest.
    fn move_to(&mut self, at: u64) -> Result<(), Failure> {
        self.bytes.consume(self.within(at).unwrap_or(self.bytes.len()));
        self.start = at;
        // Others may share the reader's position, so it is set even if we have not moved.
        let next = self.origin.saturating_add(at + self.bytes.len() as u64);
        self.reader.seek(SeekFrom::Start(next)).map(drop).map_err(Failure::Read)
    }
}
