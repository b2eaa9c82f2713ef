//! Decompressing only a part of the data.

use super::locator::Locator;
use super::seekable::SeekableDecoder;
use crate::error::Error;
use crate::model::Base;
use crate::stream::decode::Decoder;
use crate::stream::failure::Failure;
use crate::stream::hopper::Hopper;
use std::io::{self, BufRead, Read, Seek, Write};
use std::ops::{Bound, Range, RangeBounds};

/// The length of the data in `input`, from its index or else its headers.
///
/// ```
/// assert_eq!(huffpack::decompressed_size(&huffpack::compress(b"abracadabra"))?, 11);
/// # Ok::<(), huffpack::Error>(())
/// ```
///
/// # Errors
/// If the headers that it reads are not those of whole frames. Damage within a block is not seen.
pub fn decompressed_size(input: &[u8]) -> Result<u64, Error> {
    let locator = Hopper::seeking(io::Cursor::new(input)).map(Locator::new).map_err(Failure::Read);
    locator.and_then(|mut locator| locator.size()).map_err(Failure::between_buffers)
}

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
    let reached = copy_range(Hopper::seeking(reader)?, range.clone(), None, 0, &mut writer)?;
    Ok(reached.saturating_sub(range.start))
}

/// Writes the data in `range`, and returns the position at which that has ended. If the data is too short
/// to reach the range, this is the data's length. `most_window_log` limits the window of an input that cannot seek.
///
/// # Errors
/// As for [`decompress_range`].
pub fn copy_range(
    hopper: Hopper<impl Read>,
    range: Range<u64>,
    base: Option<&Base>,
    most_window_log: u32,
    writer: &mut impl Write,
) -> io::Result<u64> {
    if !hopper.input.can_seek() {
        let mut data = Decoder::over(hopper, range.start);
        base.inspect(|base| _ = data.base(base));
        return Ok(
            data.max_window_log(most_window_log).reach_start()? + copy(data, &range, writer)?
        );
    }
    let mut data = SeekableDecoder::over(hopper, range.start);
    base.inspect(|base| _ = data.base(base));
    let len = copy(&mut data, &range, writer)?;
    if len > 0 || range.is_empty() && data.has(range.start)? {
        Ok(range.start + len)
    } else {
        data.size()
    }
}

/// Writes as much as `range` is long, or all that `data` has. Returns how much that was.
fn copy(data: impl BufRead, range: &Range<u64>, writer: &mut impl Write) -> io::Result<u64> {
    let (mut part, mut copied) = (data.take(range.end.saturating_sub(range.start)), 0);
    while let piece @ [_, ..] = part.fill_buf()? {
        let len = piece.len();
        writer.write_all(piece)?;
        part.consume(len);
        copied += len as u64;
    }
    Ok(copied)
}
