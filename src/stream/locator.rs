//! Finds the block that holds a position of the data, in a reader that can seek.

use super::Failure;
use super::slab::Slab;
use crate::error::Error;
use crate::frame::{Block, MAX_HEADER, Next, Walker};
use std::io::{self, Read, Seek, SeekFrom};

/// How much of the zeros after the last frame is read at a time.
const PADDING_STEP: usize = 64 << 10;

/// Reads headers as far as they are needed, each once.
///
/// Asked for one block after the other, it never seeks backwards. That would start a member of a zip
/// archive again from its first byte.
pub struct Locator<R> {
    pub reader: R,
    /// Where the compressed data starts in the reader.
    origin: u64,
    /// What was read last and may be needed again, and where it starts in the compressed data.
    window: Slab,
    window_at: u64,
    walker: Walker,
    /// The blocks found so far, and whether they are all.
    blocks: Vec<Block>,
    is_complete: bool,
}

impl<R: Read + Seek> Locator<R> {
    pub fn new(mut reader: R) -> io::Result<Self> {
        Ok(Self {
            origin: reader.stream_position()?,
            reader,
            window: Slab::default(),
            window_at: 0,
            walker: Walker::default(),
            blocks: Vec::new(),
            is_complete: false,
        })
    }

    /// The length of the data.
    pub fn size(&mut self) -> Result<u64, Failure> {
        self.walk_past(u64::MAX)?;
        Ok(self.found())
    }

    /// The block that holds `position`, whose payload is put in `payload`.
    pub fn fetch(&mut self, position: u64, payload: &mut Slab) -> Result<Option<Block>, Failure> {
        self.walk_past(position)?;
        let index = self.blocks.partition_point(|block| block.output().end <= position);
        let Some(&block) = self.blocks.get(index) else { return Ok(None) };
        let len = block.header.stored;
        self.load(block.payload_at, len)?;
        if self.window.len() < len {
            let at = block.payload_at + self.window.len() as u64;
            return Err(Error::Truncated { at }.into());
        }
        self.window.move_start_to(len, payload);
        self.window_at += len as u64;
        Ok(Some(block))
    }

    /// How much data the blocks found so far hold.
    fn found(&self) -> u64 {
        self.blocks.last().map_or(0, |block| block.output().end)
    }

    fn walk_past(&mut self, position: u64) -> Result<(), Failure> {
        while !self.is_complete && self.found() <= position {
            let wanted = if self.walker.is_in_padding() { PADDING_STEP } else { MAX_HEADER };
            self.load(self.walker.position(), wanted)?;
            match self.walker.step(self.window.data(), self.window.len() < wanted)? {
                Next::Block(_, block) => self.blocks.push(block),
                Next::Done => self.is_complete = true,
                Next::Passed(_) | Next::NeedMore => {}
            }
        }
        Ok(())
    }

    /// Makes the window start at `at`, and hold `len` bytes or all that there are. After an error,
    /// the next call goes on where this one stopped.
    fn load(&mut self, at: u64, len: usize) -> Result<(), Failure> {
        let held = self.window.len() as u64;
        self.window.consume(at.wrapping_sub(self.window_at).min(held) as usize);
        self.window_at = at;
        if self.window.len() < len {
            // Others may share the reader's position, so it is set even if we have not moved.
            let next = self.origin.saturating_add(at + self.window.len() as u64);
            self.reader.seek(SeekFrom::Start(next)).map_err(Failure::Read)?;
            self.window.fill(&mut self.reader, len).map_err(Failure::Read)?;
        }
        Ok(())
    }
}
