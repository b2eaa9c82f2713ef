//! Hopping from header to header: to sum a file up, or to decode only a part of it.

use super::Failure;
use super::scanner::{Scanner, finish_payload};
use super::slab::Slab;
use crate::error::Error;
use crate::frame::Block;
use crate::model::{Base, Kind, Toolbox};
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::{Bound, Range, RangeBounds};

/// Writes the bytes at `range` of the original data, and decodes only the blocks that hold them.
///
/// The compressed data starts at `reader`'s current position. Returns how many bytes were written,
/// which is fewer than asked for if the data ends first.
///
/// ```
/// use std::io::Cursor;
///
/// let packed = Cursor::new(huffpack::compress(b"abracadabra"));
/// let mut part = Vec::new();
/// huffpack::decompress_range(packed, 4..7, &mut part)?;
/// assert_eq!(part, b"cad");
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Errors
/// If reading or writing fails. Or, with an [`Error`] inside, if a block that is needed or a header
/// before it is damaged.
pub fn decompress_range(
    reader: impl Read + Seek,
    range: impl RangeBounds<u64>,
    mut writer: impl Write,
) -> io::Result<u64> {
    let position = |bound: Bound<&u64>, included: u64, unbounded: u64| match bound {
        Bound::Included(at) => at.saturating_add(included),
        Bound::Excluded(at) => at.saturating_add(1 - included),
        Bound::Unbounded => unbounded,
    };
    let range = position(range.start_bound(), 0, 0)..position(range.end_bound(), 1, u64::MAX);
    let reached = Hopper::seeking(reader).copy_range(range.clone(), None, &mut writer)?;
    Ok(reached.min(range.end).saturating_sub(range.start))
}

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

    /// Writes the data in `range`. Returns how far the data is known to go, which is its whole
    /// length if that is less than the range's end.
    ///
    /// # Errors
    /// As for [`decompress_range`].
    pub fn copy_range(
        mut self,
        range: Range<u64>,
        base: Option<&Base>,
        writer: &mut impl Write,
    ) -> Result<u64, Failure> {
        let (mut tools, mut payload, mut data) = (Toolbox::default(), Slab::default(), Vec::new());
        let mut reached = 0;
        while let Some(block) = self.scanner.next_block()? {
            reached = block.output().end;
            let wanted = range.start.max(block.output_at)..range.end.min(reached);
            if wanted.is_empty() {
                self.pass(&block)?;
            } else {
                self.scanner.start_payload(&block, &mut payload);
                finish_payload(&mut self.scanner.reader, &block, &mut payload)?;
                data.clear();
                block.decode(&mut tools, base, payload.data(), &mut data)?;
                let within = |at: u64| (at - block.output_at) as usize;
                writer
                    .write_all(&data[within(wanted.start)..within(wanted.end)])
                    .map_err(Failure::Write)?;
            }
            if reached >= range.end {
                break;
            }
        }
        Ok(reached)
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
