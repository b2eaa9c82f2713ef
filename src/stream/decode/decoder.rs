//! Decompressing as a `Read`.

use crate::error::Error;
use crate::frame::Block;
use crate::model::{Base, Kind};
use crate::options::Options;
use crate::stream::engine::Workspace;
use crate::stream::failure::Failure;
use crate::stream::hopper::Hopper;
use crate::stream::input::read_buffered;
use crate::stream::sources::Sources;
use std::fmt;
use std::io::{self, BufRead, Read};

/// Decompresses what it reads from `R`, to the end: one `.huf` file, or several that were joined.
///
/// It holds one block at a time, and the [window](crate::Options::long) if there is one. It releases no byte of a
/// block before the whole has passed its checksum. After an error from `R`, a read can be tried again. Bad data gives an
/// [`io::Error`] that holds an [`Error`], and so does every read after it.
///
/// ```
/// use std::io::Read;
///
/// let packed = huffpack::compress(b"abracadabra");
/// let mut text = String::new();
/// huffpack::Decoder::new(&packed[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    hopper: Hopper<R>,
    space: Workspace,
    base: Option<Base>,
    sources: Sources,
    /// The data before this position is not wanted.
    start: u64,
    /// The block whose payload is being read. It stays here after a failed read, so that the next can go on with it.
    unfinished: Option<Block>,
    /// How much of the decoded block has been handed out.
    released: usize,
    refusal: Option<Error>,
}

impl<R: Read> Decoder<R> {
    /// A decoder over `reader`, which needs no buffer of its own.
    pub fn new(reader: R) -> Self {
        Self::over(Hopper::reading(reader), 0)
    }

    /// A decoder of the data from `start` on. Of the blocks before that, it decodes only what later ones may need.
    pub(crate) fn over(hopper: Hopper<R>, start: u64) -> Self {
        Self {
            hopper,
            space: Workspace::default(),
            base: None,
            sources: Sources::allowing(Options::DEFAULT_WINDOW_LOG),
            start,
            unfinished: None,
            released: 0,
            refusal: None,
        }
    }

    /// A decoder that ends with the first frame, which is what one [`Encoder`](crate::Encoder) or
    /// call of [`compress`](crate::compress) writes. Once a read has given 0, `reader` stands right
    /// after that frame. Headers are read a byte at a time, so `reader` had best be a [`BufRead`].
    ///
    /// ```
    /// let message = [huffpack::compress(b"body"), b"trailer".to_vec()].concat();
    /// let mut rest = &message[..];
    /// assert_eq!(std::io::read_to_string(huffpack::Decoder::single_frame(&mut rest))?, "body");
    /// assert_eq!(rest, b"trailer");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn single_frame(reader: R) -> Self {
        let mut decoder = Self::new(reader);
        decoder.hopper.walk.is_one_frame = true;
        decoder
    }

    /// Reads what the blocks refer to from `base`.
    pub fn base(&mut self, base: &Base) -> &mut Self {
        self.base = Some(base.clone());
        self
    }

    /// Allows a [window](crate::Options::long) of up to `2^window_log` bytes, in place of 128 MiB.
    pub fn max_window_log(&mut self, window_log: u32) -> &mut Self {
        self.sources.most_window_log = window_log;
        self
    }

    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.hopper.input.reader
    }

    /// The reader. Reading from it takes bytes away from the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.hopper.input.reader
    }

    /// Gives the reader back. What has been read ahead from it is lost.
    pub fn into_inner(self) -> R {
        self.hopper.input.reader
    }

    /// Passes the blocks that end before the start, and returns the start, or the data's length if that is less.
    pub(crate) fn reach_start(&mut self) -> Result<u64, Failure> {
        while self.hopper.walk.walker.output_position() < self.start || self.unfinished.is_some() {
            match self.next_block()? {
                Some(block) if block.output().end <= self.start => self.pass(block)?,
                _ => break,
            }
        }
        Ok(self.start.min(self.hopper.walk.walker.output_position()))
    }

    fn next_block(&mut self) -> Result<Option<Block>, Failure> {
        if self.unfinished.is_none() {
            self.unfinished = self.hopper.next_block()?;
        }
        Ok(self.unfinished)
    }

    /// Damage to a block that is passed matters only if a later one copies from it.
    fn pass(&mut self, block: Block) -> Result<(), Failure> {
        let Workspace { tools, input, .. } = &mut self.space;
        if block.header.kind.model() == Kind::Copies {
            self.hopper.fetch(&block, input)?;
            match self.sources.admit(block, input.data()) {
                Ok(task) => task.pass(tools, self.base.as_ref(), input.data()),
                Err(Error::Damaged { .. }) => {}
                Err(error) => return Err(error.into()),
            }
        }
        self.unfinished = None;
        Ok(())
    }

    /// Replaces the decoded block with the next one, or with nothing at the end of the input.
    fn decode_next_block(&mut self) -> Result<(), Failure> {
        self.space.decoded.clear();
        self.released = 0;
        self.reach_start()?;
        if let Some(block) = self.next_block()? {
            let Workspace { tools, input, decoded, .. } = &mut self.space;
            self.hopper.fetch(&block, input)?;
            self.unfinished = None;
            let task = self.sources.admit(block, input.data())?;
            task.decode(tools, self.base.as_ref(), input.data(), decoded)?;
            self.released = self.start.saturating_sub(block.output_at) as usize;
        }
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.released == self.space.decoded.len() && self.refusal.is_none() {
            match self.decode_next_block() {
                Err(Failure::Data(error)) => self.refusal = Some(error),
                other => other?,
            }
        }
        self.refusal
            .clone()
            .map_or(Ok(&self.space.decoded[self.released..]), |error| Err(error.into()))
    }

    fn consume(&mut self, len: usize) {
        self.released += len.min(self.space.decoded.len() - self.released);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decoder").finish_non_exhaustive()
    }
}
