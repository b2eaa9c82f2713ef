//! Takes a range of bytes or the last lines of some data: by seeking if it can, and otherwise as the data passes.

use crate::request::Part;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};

/// How much is read at a time, also backwards in search of line ends.
const STEP_BYTES: usize = 64 << 10;

/// Writes a `part` of `data`, which has `size` bytes from where it stands.
pub fn copy_part(
    mut data: impl Read + Seek,
    size: u64,
    part: Part,
    sink: &mut impl Write,
) -> io::Result<()> {
    let origin = data.stream_position()?;
    let (start, len) = match part {
        Part::Range { start, .. } if start > size => return Err(starts_too_late(start, size)),
        Part::Range { start, len } => (start, len),
        Part::FromEnd { back, len } => (size.saturating_sub(back), len),
        Part::Lines(count) => {
            let (mut counter, mut piece, mut end) = (LineCounter::new(count), Vec::new(), size);
            let start = loop {
                let start = end.saturating_sub(STEP_BYTES as u64);
                piece.resize((end - start) as usize, 0);
                data.seek(SeekFrom::Start(origin + start))?;
                data.read_exact(&mut piece)?;
                match counter.start_within(&piece) {
                    Some(within) => break start + within as u64,
                    None if start == 0 => break 0,
                    None => end = start,
                }
            };
            (start, u64::MAX)
        }
    };
    data.seek(SeekFrom::Start(origin + start))?;
    io::copy(&mut BufReader::with_capacity(STEP_BYTES, data.take(len.min(size - start))), sink)
        .map(drop)
}

pub fn starts_too_late(start: u64, size: u64) -> io::Error {
    io::Error::other(format!(
        "the range starts at byte {start}, but the data has only {size} bytes"
    ))
}

/// Finds where the last lines of a text start. It is given the text in pieces, from the end backwards. As for `tail`,
/// the last line need not end in a line feed.
struct LineCounter {
    wanted: u64,
    is_at_end: bool,
}

impl LineCounter {
    fn new(wanted: u64) -> Self {
        Self { wanted, is_at_end: true }
    }

    fn start_within(&mut self, piece: &[u8]) -> Option<usize> {
        if self.wanted == 0 {
            return Some(piece.len());
        }
        let searched =
            &piece[..piece.len().saturating_sub(std::mem::take(&mut self.is_at_end).into())];
        let last = memchr::memrchr_iter(b'\n', searched).find(|_| {
            self.wanted -= 1;
            self.wanted == 0
        });
        last.map(|at| at + 1)
    }
}

/// Passes on a part of what is written to it.
pub struct Keeper<W> {
    part: Part,
    sink: W,
    /// How much has been written to it, and whether the range is complete. It then fails writes to stop the producer.
    seen: u64,
    is_done: bool,
    /// The latest data, for a part that counts from the end. It is trimmed whenever it grows beyond `limit`.
    held: Vec<u8>,
    limit: usize,
}

/// Writes a `part` of all that `produce` writes. If that fails, the end of what came before is still written, so that
/// the last lines of a log show while it is being compressed.
pub fn keep_part<W: Write>(
    part: Part,
    sink: W,
    produce: impl FnOnce(&mut Keeper<W>) -> io::Result<u64>,
) -> io::Result<()> {
    let mut keeper = Keeper { part, sink, seen: 0, is_done: false, held: Vec::new(), limit: 0 };
    let result = produce(&mut keeper);
    keeper.trim();
    match part {
        Part::Range { .. } if keeper.is_done => return Ok(()),
        Part::Range { start, .. } if result.is_ok() && start > keeper.seen => {
            return Err(starts_too_late(start, keeper.seen));
        }
        Part::FromEnd { len, .. } => keeper.held.truncate(len.try_into().unwrap_or(usize::MAX)),
        Part::Range { .. } | Part::Lines(_) => {}
    }
    keeper.sink.write_all(&keeper.held).and(result).map(drop)
}

impl<W> Keeper<W> {
    fn trim(&mut self) {
        let start = match self.part {
            Part::FromEnd { back, .. } => (self.held.len() as u64).saturating_sub(back) as usize,
            Part::Lines(count) => LineCounter::new(count).start_within(&self.held).unwrap_or(0),
            Part::Range { .. } => 0,
        };
        self.held.drain(..start);
        self.limit = 2 * self.held.len() + 4 * STEP_BYTES;
    }
}

impl<W: Write> Write for Keeper<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let seen = self.seen;
        self.seen += data.len() as u64;
        if let Part::Range { start, len } = self.part {
            let within = |at: u64| at.saturating_sub(seen).min(data.len() as u64) as usize;
            let end = start.saturating_add(len);
            self.sink.write_all(&data[within(start)..within(end)])?;
            self.is_done = self.seen >= end;
            return if self.is_done {
                Err(io::Error::other("the range is complete"))
            } else {
                Ok(data.len())
            };
        }
        self.held.try_reserve(data.len())?;
        self.held.extend_from_slice(data);
        if self.held.len() > self.limit {
            self.trim();
        }
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}
