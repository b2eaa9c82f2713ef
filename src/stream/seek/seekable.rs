//! Decompressing as a `Read` that can seek.

use super::locator::Locator;
use crate::frame::Block;
use crate::model::Base;
use crate::stream::decode::decode_to_slice;
use crate::stream::engine::{Workspace, thread_count};
use crate::stream::failure::Failure;
use crate::stream::hopper::Hopper;
use crate::stream::input::{Slab, read_buffered};
use crate::stream::sources::{Sources, Task};
use std::fmt;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

/// Reads any part of the data in a seekable `.huf` file, or in several that were joined.
///
/// A read at a new place costs about one block, and a few short reads. From level 2 on, 16 MiB of data
/// or more have an index for that. Otherwise the headers before the place are read, once. Reading on
/// never seeks backwards in `R`. No byte of a block is released before the whole has passed its checksum.
///
/// In a file with [far copies](crate::Options::long), a block also costs those that it copies from, which may lie
/// before it. Up to 128 MiB of them are kept for later reads.
///
/// Bad data gives an [`io::Error`] that holds an [`Error`](crate::Error). The blocks before a
/// damaged header, and all beside a damaged payload, can still be read. After an error, the bytes are read from `R` anew.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let packed = Cursor::new(huffpack::compress(b"abracadabra"));
/// let mut data = huffpack::SeekableDecoder::new(packed)?;
/// data.seek(SeekFrom::End(-4))?;
/// assert_eq!(std::io::read_to_string(&mut data)?, "abra");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct SeekableDecoder<R> {
    locator: Locator<R>,
    sources: Sources,
    position: u64,
    /// The data of one block, and where it starts.
    held: Vec<u8>,
    held_at: u64,
    spaces: Vec<Workspace>,
    base: Option<Base>,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// A decoder of the compressed data that starts at `reader`'s position.
    ///
    /// # Errors
    /// If `reader` cannot seek.
    pub fn new(reader: R) -> io::Result<Self> {
        Ok(Self::over(Hopper::seeking(reader)?, 0))
    }
}

impl<R: Read> SeekableDecoder<R> {
    pub(super) fn over(hopper: Hopper<R>, position: u64) -> Self {
        let (locator, spaces) = (Locator::new(hopper), vec![Workspace::default()]);
        Self {
            locator,
            sources: Sources::unlimited(),
            position,
            held: Vec::new(),
            held_at: 0,
            spaces,
            base: None,
        }
    }

    /// Reads what the blocks refer to from `base`.
    pub fn base(&mut self, base: &Base) -> &mut Self {
        self.base = Some(base.clone());
        self
    }

    /// The length of the data. The first call reads the index, or else all headers.
    ///
    /// # Errors
    /// If reading fails, or the headers are not those of whole frames.
    pub fn size(&mut self) -> io::Result<u64> {
        self.locator.size().map_err(|failure| self.recover(failure))
    }

    /// Like [`read`](Read::read), but fills `buffer` unless the data ends first, and decodes on up to
    /// `threads` threads, or on one for each core if that is 0.
    ///
    /// # Errors
    /// As for `read`. The position has then not moved.
    pub fn read_in_parallel(&mut self, buffer: &mut [u8], threads: usize) -> io::Result<usize>
    where
        R: Send,
    {
        let mut len = self.held_from_here().read(buffer)?;
        if len < buffer.len() {
            let Self { locator, sources, position, held, held_at, spaces, base } = self;
            let fetch = |position: u64, space: &mut Workspace| {
                Ok(fetch(locator, (sources, base.as_ref()), position, space)?
                    .map(|task| (task, None)))
            };
            let keep = |block: &Block, data: &mut Vec<u8>| {
                std::mem::swap(held, data);
                *held_at = block.output_at;
            };
            spaces.resize_with(thread_count(threads), Workspace::default);
            let start = *position + len as u64;
            len += decode_to_slice(
                spaces,
                base.as_ref(),
                fetch,
                start,
                (&mut buffer[len..]).into(),
                keep,
            )
            .map_err(|failure| self.recover(failure))?;
        }
        self.position += len as u64;
        Ok(len)
    }

    /// Gives the reader back, at any position.
    pub fn into_inner(self) -> R {
        self.locator.front.input.reader
    }

    /// Whether the data has at least `len` bytes. It looks no further than that.
    pub(super) fn has(&mut self, len: u64) -> io::Result<bool> {
        Ok(len == 0 || self.locator.locate(len - 1)?.is_some())
    }

    /// The block that was decoded last, and where it starts.
    pub(super) fn held_block(&self) -> (u64, &[u8]) {
        (self.held_at, &self.held)
    }

    fn held_from_here(&self) -> &[u8] {
        let within =
            self.position.checked_sub(self.held_at).and_then(|at| usize::try_from(at).ok());
        within.and_then(|within| self.held.get(within..)).unwrap_or_default()
    }

    /// Drops what a failure may have left undone or has been misled by, so that the same read can be tried again.
    fn recover(&mut self, failure: Failure) -> io::Error {
        self.sources.clear();
        if let Failure::Data(_) = failure {
            self.locator.restart();
        }
        failure.into()
    }

    fn hold_next_block(&mut self) -> Result<(), Failure> {
        let space = &mut self.spaces[0];
        if let Some(task) =
            fetch(&mut self.locator, (&mut self.sources, self.base.as_ref()), self.position, space)?
        {
            self.held.clear();
            self.held_at = task.block.output_at;
            task.decode(&mut space.tools, self.base.as_ref(), space.input.data(), &mut self.held)?;
        }
        Ok(())
    }
}

/// The block that holds `position`, with all that it needs. Its payload is put in `space`.
fn fetch(
    locator: &mut Locator<impl Read>,
    (sources, base): (&mut Sources, Option<&Base>),
    position: u64,
    Workspace { tools, input, .. }: &mut Workspace,
) -> Result<Option<Task>, Failure> {
    let Some(block) = locator.fetch(position, input)? else { return Ok(None) };
    let fetch_source = |position: u64, payload: &mut Slab| locator.fetch(position, payload);
    sources.admit_anywhere((tools, base), block, input.data(), fetch_source).map(Some)
}

impl<R: Read> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.held_from_here().is_empty() {
            self.hold_next_block().map_err(|failure| self.recover(failure))?;
        }
        Ok(self.held_from_here())
    }

    fn consume(&mut self, len: usize) {
        self.position += len.min(self.held_from_here().len()) as u64;
    }
}

impl<R: Read> Read for SeekableDecoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

/// As in a file, a position may be past the end, where reads give nothing.
impl<R: Read + Seek> Seek for SeekableDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.size()?.checked_add_signed(offset),
        };
        let outside =
            || io::Error::new(io::ErrorKind::InvalidInput, "seek to a position out of range");
        self.position = position.ok_or_else(outside)?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekableDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("SeekableDecoder")
            .field("position", &self.position)
            .finish_non_exhaustive()
    }
}
