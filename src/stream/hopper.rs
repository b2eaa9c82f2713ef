//! Finds the blocks in a reader, by hopping from one header to the next.

use super::failure::Failure;
use super::input::{Input, Slab};
use crate::error::Error;
use crate::frame::{Block, MAX_HEADER, Next, Walker};
use crate::model::Kind;
use std::collections::BTreeMap;
use std::io::{self, Read, Seek};

/// How much is read for a header. An end mark and the start of a frame may come before it.
const HEADER_BYTES: usize = 2 * MAX_HEADER;

/// After a block as short as this, more are likely, so one long read brings all their headers.
const SHORT_BLOCK_BYTES: usize = 8 << 10;
const READ_AHEAD_BYTES: usize = 128 << 10;

/// What the headers of a file say.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The file's length.
    pub compressed_size: u64,
    /// The length of its data.
    pub size: u64,
    /// How many blocks there are of each model.
    pub blocks: BTreeMap<Kind, u64>,
}

/// A walk through the headers. Several walks can share one input.
#[derive(Default)]
pub struct Walk {
    pub walker: Walker,
    /// The block that it came to last.
    pub last: Option<Block>,
    /// Whether it ends with the first frame, and must read no byte after that.
    pub is_one_frame: bool,
    pub is_done: bool,
}

impl Walk {
    /// The next block, or `None` after the last. It waits for no byte that it does not need.
    pub fn next(&mut self, input: &mut Input<impl Read>) -> Result<Option<Block>, Failure> {
        let mut has_ended = false;
        while !(self.is_done || self.is_one_frame && self.walker.has_ended_a_frame()) {
            let at = self.walker.position();
            let step = self.walker.step(input.after(at), has_ended);
            if let Err(Error::Truncated { at }) = step {
                // The last hop may have gone past the end.
                let len = input.len()?.unwrap_or(input.reached());
                return Err(Error::Truncated { at: at.min(len) }.into());
            }
            match step? {
                Next::Block(_, block) => return Ok(Some(*self.last.insert(block))),
                Next::Done => self.is_done = true,
                Next::Passed(_) => {}
                Next::NeedMore => {
                    has_ended = !input.read_more(at, self.read_ahead() + self.walker.bulk())?;
                }
            }
        }
        Ok(None)
    }

    fn read_ahead(&self) -> usize {
        match self.last {
            _ if self.is_one_frame => 0,
            Some(last) if last.header.stored < SHORT_BLOCK_BYTES => READ_AHEAD_BYTES,
            _ => HEADER_BYTES,
        }
    }
}

/// A reader of compressed data, and a walk through it from its start.
pub struct Hopper<R> {
    pub(super) input: Input<R>,
    pub(super) walk: Walk,
}

impl<R: Read> Hopper<R> {
    /// Hops by seeking.
    ///
    /// # Errors
    /// If `reader` cannot seek.
    pub fn seeking(reader: R) -> io::Result<Self>
    where
        R: Seek,
    {
        Ok(Self { input: Input::seeking(reader)?, walk: Walk::default() })
    }

    /// Hops by reading, for a pipe.
    pub fn reading(reader: R) -> Self {
        Self { input: Input::reading(reader), walk: Walk::default() }
    }

    pub(super) fn next_block(&mut self) -> Result<Option<Block>, Failure> {
        self.walk.next(&mut self.input)
    }

    /// Puts `block`'s payload in `payload`. The same read most often brings the next header too.
    pub(super) fn fetch(&mut self, block: &Block, payload: &mut Slab) -> Result<(), Failure> {
        let extra = if self.walk.is_one_frame { 0 } else { HEADER_BYTES };
        self.input.take(block.payload_at, block.header.stored, extra, payload)?;
        match payload.data().len() {
            len if len == block.header.stored => Ok(()),
            len => Err(Error::Truncated { at: block.payload_at + len as u64 }.into()),
        }
    }

    /// Reads and checks every header.
    ///
    /// # Errors
    /// If reading fails, or the headers do not form whole frames.
    pub fn summary(mut self) -> Result<Summary, Failure> {
        let mut summary = Summary::default();
        while let Some(block) = self.next_block()? {
            summary.size += block.header.size as u64;
            // That a block needs a base matters more to a reader than its copies do.
            let kind = block.header.kind;
            let model = if kind.needs_base() { Kind::Base } else { kind.model() };
            *summary.blocks.entry(model).or_default() += 1;
        }
        Ok(Summary { compressed_size: self.walk.walker.position(), ..summary })
    }
}
