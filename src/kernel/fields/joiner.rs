//! Joins short strings with moves of a fixed length, where a call to copy each would cost far more.

use super::{Field, LOAD_BYTES};
use crate::kernel::buffer::SLACK;
use crate::kernel::sink::Sink;

/// Appends to a vector, which has the bytes once this is dropped.
pub struct Joiner<'a> {
    out: &'a mut Vec<u8>,
    /// All bytes from `start` to `to` have been written. Those up to `end` may be, and the slack.
    start: *mut u8,
    to: *mut u8,
    end: usize,
}

impl<'a> Joiner<'a> {
    /// It takes up to `room` bytes.
    #[inline(always)]
    pub fn new(out: &'a mut Vec<u8>, room: usize) -> Self {
        let start = out.spare(room);
        Self { out, start, to: start, end: start.addr() + room }
    }

    /// How many more bytes it takes.
    #[inline(always)]
    pub fn room(&self) -> usize {
        self.end - self.to.addr()
    }

    /// How many bytes it has taken.
    #[inline(always)]
    pub fn taken(&self) -> usize {
        self.to.addr() - self.start.addr()
    }

    /// # Panics
    /// Unless there is room, and `text` has [`LOAD_BYTES`] bytes after the `field`.
    #[inline(always)]
    pub fn push(&mut self, text: &[u8], field: Field) {
        let len = field.len as usize;
        let end = u64::from(field.start) + u64::from(field.len);
        assert!(len <= self.room() && end + LOAD_BYTES as u64 <= text.len() as u64);
        // SAFETY: by that check, as no move ends more than a load after the field.
        unsafe {
            let from = text.as_ptr().add(field.start as usize);
            from.copy_to_nonoverlapping(self.to, LOAD_BYTES);
            if len > LOAD_BYTES {
                from.add(LOAD_BYTES).copy_to_nonoverlapping(self.to.add(LOAD_BYTES), LOAD_BYTES);
                if len > 2 * LOAD_BYTES {
                    from.copy_to_nonoverlapping(self.to, len);
                }
            }
            self.to = self.to.add(len);
        }
    }

    /// Appends the first `len` of `bytes`, with a move of `MOVE` bytes.
    ///
    /// # Panics
    /// Unless that covers them, and there is room.
    #[inline(always)]
    pub(super) fn push_loaded<const MOVE: usize>(&mut self, bytes: [u8; LOAD_BYTES], len: usize) {
        const { assert!(MOVE <= LOAD_BYTES && LOAD_BYTES <= SLACK) };
        assert!(len <= MOVE && len <= self.room());
        // SAFETY: the move is within `bytes`, and ends in the room or the slack.
        unsafe {
            bytes.as_ptr().copy_to_nonoverlapping(self.to, MOVE);
            self.to = self.to.add(len);
        }
    }
}

impl Drop for Joiner<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: these bytes have been written.
        unsafe { self.out.commit(self.to.addr() - self.start.addr()) }
    }
}
