//! Hopping from header to header, to sum a file up.

use super::Failure;
use super::scanner::Scanner;
use crate::error::Error;
use crate::frame::Block;
use crate::model::Kind;
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};

/// What the headers of a file say.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// The file's length.
    pub compressed_size: u64,
    /// The length of its data.
    pub size: u64,
    /// How many blocks there are of each kind.
    pub blocks: BTreeMap<Kind, u64>,
}

/// A reader of headers that passes over payloads.
pub struct Hopper<R> {
    scanner: Scanner<R>,
    /// Passes over some bytes, and returns how many there were.
    skip: fn(&mut R, u64) -> io::Result<u64>,
}

impl<R: Read> Hopper<R> {
    /// Hops by seeking.
    pub fn seeking(reader: R) -> Self
    where
        R: Seek,
    {
        let skip = |reader: &mut R, len: u64| {
            let from = reader.stream_position()?;
            let to = reader.seek(SeekFrom::End(0))?.min(from.saturating_add(len));
            Ok(reader.seek(SeekFrom::Start(to))?.saturating_sub(from))
        };
        Self { scanner: Scanner::new(reader), skip }
    }

    /// Hops by reading, for a pipe.
    pub fn reading(reader: R) -> Self {
        Self {
            scanner: Scanner::new(reader),
            skip: |reader, len| io::copy(&mut reader.take(len), &mut io::sink()),
        }
    }

    /// Reads and checks every header.
    ///
    /// # Errors
    /// If reading fails, or the headers do not form whole frames.
    pub fn summary(mut self) -> Result<Summary, Failure> {
        let mut summary = Summary::default();
        while let Some(block) = self.scanner.next_block()? {
            self.pass(&block)?;
            summary.size += block.header.size as u64;
            *summary.blocks.entry(block.header.kind).or_default() += 1;
        }
        Ok(Summary { compressed_size: self.scanner.position(), ..summary })
    }

    fn pass(&mut self, block: &Block) -> Result<(), Failure> {
        let mut passed = self.scanner.take_buffered(block).len() as u64;
        let stored = block.header.stored as u64;
        if passed < stored {
            passed +=
                (self.skip)(&mut self.scanner.reader, stored - passed).map_err(Failure::Read)?;
        }
        if passed < stored {
            Err(Error::Truncated { at: block.payload_at + passed }.into())
        } else {
            Ok(())
        }
    }
}
