//! An input buffer that is zero-filled only when it grows, not before each read.

use super::uninterrupted;
use crate::kernel::PAGE;
use std::io::{self, Read};

/// Bytes that have been read, in a larger buffer.
///
/// They start on a page. An allocator puts large buffers 16 bytes into one, and there the system's
/// copy from a file runs at a third of its speed on Zen 3.
#[derive(Default)]
pub struct Slab {
    buffer: Vec<u8>,
    start: usize,
    len: usize,
}

impl Slab {
    pub fn data(&self) -> &[u8] {
        &self.buffer[self.start..][..self.len]
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Drops the first `len` bytes.
    pub fn consume(&mut self, len: usize) {
        if len > 0 {
            self.buffer[self.start..].copy_within(len..self.len, 0);
            self.len -= len;
        }
    }

    /// Makes `other` hold the first `len` bytes, and drops them here. Only the rest is copied.
    pub fn move_start_to(&mut self, len: usize, other: &mut Self) {
        std::mem::swap(self, other);
        self.clear();
        self.extend(&other.data()[len..]);
        other.len = len;
    }

    pub fn extend(&mut self, bytes: &[u8]) {
        self.room_up_to(self.len + bytes.len()).copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Reads once, up to a length of `wanted`. Returns whether the reader had anything left.
    pub fn read_once(&mut self, reader: &mut impl Read, wanted: usize) -> io::Result<bool> {
        let room = self.room_up_to(wanted);
        let len = uninterrupted(|| reader.read(room))?.min(room.len());
        self.len += len;
        Ok(len > 0)
    }

    /// Reads until it holds `wanted` bytes, or the reader ends. An error loses nothing.
    pub fn fill(&mut self, reader: &mut impl Read, wanted: usize) -> io::Result<()> {
        while self.len < wanted && self.read_once(reader, wanted)? {}
        Ok(())
    }

    fn room_up_to(&mut self, end: usize) -> &mut [u8] {
        if self.buffer.len() < self.start + end {
            // Fresh zeros come from the system untouched, so a small file faults in few pages.
            let mut larger = vec![0; end.next_power_of_two() + PAGE];
            let start = larger.as_ptr().addr().wrapping_neg() % PAGE;
            larger[start..][..self.len].copy_from_slice(self.data());
            (self.buffer, self.start) = (larger, start);
        }
        &mut self.buffer[self.start..][self.len..end]
    }
}
