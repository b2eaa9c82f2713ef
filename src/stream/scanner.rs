//! Finds the blocks in a reader.

use super::Failure;
use super::slab::Slab;
use crate::error::Error;
use crate::frame::{Block, Next, Walker};
use std::io::Read;

/// How much is read to find a header. Most of a large payload then goes straight to its buffer.
const READ_AHEAD: usize = 4096;

/// Yields blocks. The caller takes or passes each payload before it asks for the next block.
pub struct Scanner<R> {
    pub reader: R,
    walker: Walker,
    ahead: Slab,
    /// How much of `ahead` has been used.
    used: usize,
    /// The most that one read asks for.
    read_ahead: usize,
    is_one_frame: bool,
}

impl<R: Read> Scanner<R> {
    pub fn new(reader: R) -> Self {
        Self::reading_ahead(reader, READ_AHEAD)
    }

    fn reading_ahead(reader: R, read_ahead: usize) -> Self {
        Self {
            reader,
            walker: Walker::default(),
            ahead: Slab::default(),
            used: 0,
            read_ahead,
            is_one_frame: false,
        }
    }

    /// A scanner that ends with the first frame, and reads no byte after it.
    pub fn of_one_frame(reader: R) -> Self {
        Self { is_one_frame: true, ..Self::reading_ahead(reader, 1) }
    }

    /// The length of the input up to the next header.
    pub fn position(&self) -> u64 {
        self.walker.position()
    }

    /// The next block, or `None` after the last. It waits for no byte that it does not need.
    pub fn next_block(&mut self) -> Result<Option<Block>, Failure> {
        let mut ended = false;
        loop {
            if self.is_one_frame && self.walker.has_ended_a_frame() {
                return Ok(None);
            }
            match self.walker.step(&self.ahead.data()[self.used..], ended)? {
                Next::Done => return Ok(None),
                Next::Passed(len) => self.used += len,
                Next::Block(len, block) => {
                    self.used += len;
                    return Ok(Some(block));
                }
                Next::NeedMore => {
                    self.ahead.consume(std::mem::take(&mut self.used));
                    let wanted = self.ahead.len() + self.read_ahead.max(self.walker.bulk());
                    ended =
                        !self.ahead.read_once(&mut self.reader, wanted).map_err(Failure::Read)?;
                }
            }
        }
    }

    /// The part of `block`'s payload that came with its header. The rest is next in the reader.
    pub fn take_buffered(&mut self, block: &Block) -> &[u8] {
        let buffered = &self.ahead.data()[self.used..];
        let len = buffered.len().min(block.header.stored);
        self.used += len;
        &buffered[..len]
    }

    /// Puts the start of `block`'s payload in `payload`, for [`finish_payload`].
    pub fn start_payload(&mut self, block: &Block, payload: &mut Slab) {
        payload.clear();
        payload.extend(self.take_buffered(block));
    }
}

/// Reads what `payload` lacks of `block`'s. After a read error it can be called again.
pub fn finish_payload(
    reader: &mut impl Read,
    block: &Block,
    payload: &mut Slab,
) -> Result<(), Failure> {
    payload.fill(reader, block.header.stored).map_err(Failure::Read)?;
    if payload.len() < block.header.stored {
        return Err(Error::Truncated { at: block.payload_at + payload.len() as u64 }.into());
    }
    Ok(())
}
