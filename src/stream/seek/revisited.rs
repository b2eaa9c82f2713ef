//! Reads a compressed base, and keeps the blocks that it comes back to.
//!
//! Data that has moved takes short stretches from all over its base, and each would cost a whole block. A base that
//! is only read forwards takes no memory here.

use super::seekable::SeekableDecoder;
use crate::model::copies::Window;
use crate::room;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

/// The binary logarithm of how many bytes are kept.
const KEPT_LOG: u8 = 27;

pub struct Revisited<R> {
    decoder: SeekableDecoder<R>,
    position: u64,
    /// The start of the furthest block that has been decoded.
    furthest: u64,
    /// The keys are the blocks' positions in the data.
    kept: Window<Vec<u8>>,
}

impl<R> Revisited<R> {
    pub fn new(decoder: SeekableDecoder<R>) -> Self {
        Self { decoder, position: 0, furthest: 0, kept: Window::default() }
    }
}

impl<R: Read + Seek> Read for Revisited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let kept = self.kept.at_or_before(self.position).and_then(|(start, block)| {
            block
                .get(usize::try_from(self.position - start).ok()?..)
                .filter(|rest| !rest.is_empty())
        });
        let len = match kept {
            Some(mut rest) => rest.read(buffer)?,
            None => {
                self.decoder.seek(SeekFrom::Start(self.position))?;
                let len = self.decoder.fill_buf()?.read(buffer)?;
                let (start, block) = self.decoder.held_block();
                // The models need memory more than a cache does.
                if start < self.furthest && room::require_scratch(block.len()).is_ok() {
                    self.kept.add(start, block.to_vec(), block.len(), KEPT_LOG);
                }
                self.furthest = self.furthest.max(start);
                len
            }
        };
        self.position += len as u64;
        Ok(len)
    }
}

impl<R: Read + Seek> Seek for Revisited<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.decoder.seek(SeekFrom::Start(self.position))?;
        self.position = self.decoder.seek(to)?;
        Ok(self.position)
    }
}
