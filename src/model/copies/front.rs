//! The first fields of a block of copies, which tell a reader what it must have at hand to decode the rest.

use crate::error::{Damage, require};
use crate::kernel::Sink;
use crate::model::kind::MAX_BLOCK;
use crate::options::WINDOW_LOGS;
use crate::wire::{Cursor, put_check, put_varint};

/// How many sources a block may name.
pub(super) const MOST_SOURCES: usize = 64;

/// How much longer than its data a payload may be. Data that does not shrink must still serve as a source, so it
/// cannot become a stored block.
pub const EXTRA_BYTES: usize = 1024;

/// How long the remainders of a block's sources may be together. A reader that seeks must decode them all, so this
/// keeps its time in proportion to its output.
pub fn most_source_bytes(size: usize) -> usize {
    MAX_BLOCK + 32 * size
}

pub struct Front {
    /// The binary logarithm of the frame's window.
    pub window_log: u8,
    /// The length of the block's remainder.
    pub remainder_len: usize,
    /// For each source, how many bytes of data before this block it starts. They ascend.
    pub distances: Vec<u64>,
}

impl Front {
    pub fn write(&self, out: &mut dyn Sink) {
        let (start, mut last) = (out.len(), 0);
        out.push(self.window_log);
        put_varint(self.remainder_len as u64, out);
        out.push(self.distances.len() as u8);
        for &distance in &self.distances {
            put_varint(distance - last - 1, out);
            last = distance;
        }
        put_check(start, out);
    }

    /// Reads the front of a block of `size` bytes.
    pub fn read(input: &mut Cursor, size: usize) -> Result<Self, Damage> {
        let (start, mut distances, mut last) = (*input, Vec::new(), 0u64);
        let (window_log, remainder_len) = (input.byte()?, input.count(size)?);
        for _ in 0..input.count(MOST_SOURCES)? {
            last = last.saturating_add(input.varint()? + 1);
            distances.push(last);
        }
        input.check(start, "a block's sources fail their check")?;
        require(WINDOW_LOGS.contains(&window_log.into()), "a window is out of range")?;
        Ok(Self { window_log, remainder_len, distances })
    }
}
