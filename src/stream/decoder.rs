//! Decompressing as a `Read`.

use super::Failure;
use super::scanner::{Scanner, finish_payload};
use super::slab::Slab;
use crate::error::Error;
use crate::frame::Block;
use crate::model::{Base, Toolbox};
use std::fmt;
use std::io::{self, BufRead, Read};

/// Decompresses what it reads from `R`, to the end: one `.huf` file, or several that were joined.
///
/// It holds one block at a time, and releases no byte of a block before the whole has passed its
/// checksum. After an error from `R`, a read can be tried again. Bad data gives an [`io::Error`]
/// that holds an [`Error`], and so does every read after it.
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
    scanner: Scanner<R>,
    tools: Toolbox,
    base: Option<Base>,
    /// The block whose payload is being read.
    unfinished: Option<Block>,
    payload: Slab,
    data: Vec<u8>,
    /// How much of `data` has been handed out.
    released: usize,
    refusal: Option<Error>,
}

impl<R: Read> Decoder<R> {
    /// A decoder over `reader`, which needs no buffer of its own.
    pub fn new(reader: R) -> Self {
        Self::over(Scanner::new(reader))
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
        Self::over(Scanner::of_one_frame(reader))
    }

    fn over(scanner: Scanner<R>) -> Self {
        Self {
            scanner,
            tools: Toolbox::default(),
            base: None,
            unfinished: None,
            payload: Slab::default(),
            data: Vec::new(),
            released: 0,
            refusal: None,
        }
    }

    /// Reads what the blocks refer to from `base`.
    pub fn base(&mut self, base: &Base) -> &mut Self {
        self.base = Some(base.clone());
        self
    }

    /// The reader.
    pub fn get_ref(&self) -> &R {
        &self.scanner.reader
    }

    /// The reader. Reading from it takes bytes away from the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.scanner.reader
    }

    /// Gives the reader back. What has been read ahead from it is lost.
    pub fn into_inner(self) -> R {
        self.scanner.reader
    }

    /// Leaves `data` empty at the end of the input.
    fn decode_next_block(&mut self) -> Result<(), Failure> {
        self.data.clear();
        self.released = 0;
        if self.unfinished.is_none() {
            self.unfinished = self.scanner.next_block()?;
            self.unfinished.inspect(|block| self.scanner.start_payload(block, &mut self.payload));
        }
        if let Some(block) = self.unfinished {
            finish_payload(&mut self.scanner.reader, &block, &mut self.payload)?;
            self.unfinished = None;
            block.decode(
                &mut self.tools,
                self.base.as_ref(),
                self.payload.data(),
                &mut self.data,
            )?;
        }
        Ok(())
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.released == self.data.len() && self.refusal.is_none() {
            match self.decode_next_block() {
                Err(Failure::Data(error)) => self.refusal = Some(error),
                other => other?,
            }
        }
        self.refusal.clone().map_or(Ok(&self.data[self.released..]), |error| Err(error.into()))
    }

    fn consume(&mut self, len: usize) {
        self.released += len.min(self.data.len() - self.released);
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        super::read_buffered(self, buffer)
    }
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decoder").finish_non_exhaustive()
    }
}
