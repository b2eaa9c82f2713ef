//! Compressing as a `Write`.

use super::chunks::Chunker;
use crate::frame::Sealer;
use crate::model::{Aligner, Base, chunk_size};
use crate::options::Options;
use crate::stream::engine::Workspace;
use crate::stream::failure::uninterrupted;
use std::fmt;
use std::io::{self, Write};

/// Compresses what is written to it, and passes that to `W`.
///
/// Call [`finish`](Self::finish) last. Dropping an encoder writes nothing, so the output of a
/// program that gave up halfway reads as truncated, never as whole. After an error from `W`, a
/// write or flush can be tried again.
///
/// [`flush`](Write::flush) ends the current block, so that a reader gets everything so far. Without
/// it, the bytes are those of [`Compressor`](crate::Compressor), however the writes were cut.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = huffpack::Encoder::new(Vec::new());
/// encoder.write_all(b"abracadabra")?;
/// assert_eq!(encoder.finish()?, huffpack::compress(b"abracadabra"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "the output is incomplete until `finish` is called"]
pub struct Encoder<W> {
    writer: W,
    space: Workspace,
    chunker: Chunker,
    sealer: Sealer,
    /// Input that does not fill a chunk yet.
    held: Vec<u8>,
    output: Vec<u8>,
    /// How much of `output` the writer has taken.
    sent: usize,
    /// Whether the end mark has been made.
    has_ended: bool,
}

impl<W: Write> Encoder<W> {
    /// An encoder at the default level. `writer` needs no buffer of its own.
    pub fn new(writer: W) -> Self {
        Self::with_options(writer, Options::new())
    }

    /// An encoder with a chosen level and model.
    pub fn with_options(writer: W, options: Options) -> Self {
        Self {
            writer,
            space: Workspace::default(),
            chunker: Chunker::new(options, None),
            sealer: Sealer::new(options),
            held: Vec::new(),
            output: Sealer::START.to_vec(),
            sent: 0,
            has_ended: false,
        }
    }

    /// Compresses against `base`, whose start is lined up with the next block. If the base cannot be read,
    /// the write or flush fails, as it would for the writer.
    pub fn base(&mut self, base: &Base) -> &mut Self {
        self.chunker.aligner = Some(Aligner::new(base));
        self
    }

    /// The writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// The writer. What is written to it directly before the end lands amid the compressed data.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.writer
    }

    /// Like [`finish`](Self::finish), but keeps the encoder, so that it can be called again after
    /// an error such as [`WouldBlock`](io::ErrorKind::WouldBlock). No more data is taken afterwards.
    ///
    /// # Errors
    /// If the writer fails. Nothing is lost.
    pub fn try_finish(&mut self) -> io::Result<()> {
        if !self.has_ended {
            self.encode_held()?;
            self.has_ended = true;
            self.sealer.finish(&mut self.output);
        }
        self.flush()
    }

    /// Writes the last block and the end mark, flushes the writer, and gives it back.
    ///
    /// # Errors
    /// If the writer fails. The output is then incomplete; see [`try_finish`](Self::try_finish).
    pub fn finish(mut self) -> io::Result<W> {
        self.try_finish()?;
        Ok(self.writer)
    }

    fn encode(&mut self, mut chunk: &[u8]) -> io::Result<()> {
        Ok(self.chunker.encode(&mut chunk, &mut self.sealer, &mut self.space, &mut self.output)?)
    }

    fn encode_held(&mut self) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        let result = self.encode(&held);
        self.held = held;
        result.inspect(|()| self.held.clear())
    }

    fn send(&mut self) -> io::Result<()> {
        while self.sent < self.output.len() {
            match uninterrupted(|| self.writer.write(&self.output[self.sent..]))? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                len => self.sent += len,
            }
        }
        self.output.clear();
        self.sent = 0;
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if self.has_ended {
            return Err(io::Error::other("the encoder has been finished"));
        }
        // Sending first means that an error never comes after some of `data` was taken.
        self.send()?;
        let chunk_size = chunk_size(self.chunker.options);
        let taken = &data[..data.len().min(chunk_size - self.held.len())];
        if taken.len() == chunk_size {
            self.encode(taken)?;
        } else {
            self.held.extend_from_slice(taken);
            if self.held.len() == chunk_size {
                self.encode_held().inspect_err(|_| self.held.truncate(chunk_size - taken.len()))?;
            }
        }
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encode_held()?;
        self.send()?;
        uninterrupted(|| self.writer.flush())
    }
}

impl<W> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Encoder")
            .field("options", &self.chunker.options)
            .finish_non_exhaustive()
    }
}
