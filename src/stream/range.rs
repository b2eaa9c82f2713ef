//! Decompressing only a part of the data.

use super::SeekableDecoder;
use crate::model::Base;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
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
/// If reading or writing fails. Or, with an [`Error`](crate::Error) inside, if a block that is needed
/// or a header on the way to it is damaged.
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
    let reached = copy_range(reader, range.clone(), None, &mut writer)?;
    Ok(reached.saturating_sub(range.start))
}

/// Writes the data in `range`, and returns where that has ended. That is before the range's start
/// only if the data ends there.
///
/// # Errors
/// As for [`decompress_range`].
pub fn copy_range(
    reader: impl Read + Seek,
    range: Range<u64>,
    base: Option<&Base>,
    writer: &mut impl Write,
) -> io::Result<u64> {
    let mut data = SeekableDecoder::new(reader)?;
    base.inspect(|base| _ = data.base(base));
    data.seek(SeekFrom::Start(range.start))?;
    let (mut part, mut reached) =
        ((&mut data).take(range.end.saturating_sub(range.start)), range.start);
    while let piece @ [_, ..] = part.fill_buf()? {
        let len = piece.len();
        writer.write_all(piece)?;
        part.consume(len);
        reached += len as u64;
    }
    if reached > range.start || range.is_empty() && data.has(range.start)? {
        Ok(reached)
    } else {
        data.size()
    }
}

/// A pipe that seeks forwards by reading, which is all that [`copy_range`] needs.
pub struct Forwards<R> {
    reader: R,
    position: u64,
}

impl<R: Read> Forwards<R> {
    /// Positions count from where `reader` stands.
    pub fn new(reader: R) -> Self {
        Self { reader, position: 0 }
    }
}

impl<R: Read> Read for Forwards<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.reader.read(out).inspect(|&len| self.position += len as u64)
    }
}

/// It stops at the end of the input.
impl<R: Read> Seek for Forwards<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let ahead = match to {
            SeekFrom::Start(position) => position.checked_sub(self.position),
            SeekFrom::Current(ahead) => ahead.try_into().ok(),
            SeekFrom::End(_) => None,
        };
        io::copy(&mut self.take(ahead.ok_or(io::ErrorKind::NotSeekable)?), &mut io::sink())?;
        Ok(self.position)
    }
}
