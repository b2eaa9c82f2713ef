//! Compressing as a `Write`.

use super::chunks::Chunker;
use crate::frame::Sealer;
use crate::model::{Aligner, Base};
use crate::options::Options;
use crate::stream::engine::{Workspace, thread_count};
use crate::stream::failure::uninterrupted;
use std::fmt;
use std::io::{self, Write};

/// Threads wait for each other at the end of a batch. With several chunks each, a slow chunk is evened out.
const CHUNKS_PER_THREAD: usize = 3;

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
    /// One for each thread.
    spaces: Vec<Workspace>,
    chunker: Chunker,
    sealer: Sealer,
    /// Input that is too short to say where its chunk ends, or to keep all threads busy.
    held: Vec<u8>,
    output: Vec<u8>,
    /// How much of `output` the writer has taken.
    sent: usize,
    /// Whether the end mark has been made.
    has_end_mark: bool,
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
            spaces: vec![Workspace::default()],
            chunker: Chunker::new(options, None),
            sealer: Sealer::new(options),
            held: Vec::new(),
            output: Sealer::START.to_vec(),
            sent: 0,
            has_end_mark: false,
        }
    }

    /// Uses up to `count` threads from now on, or one for each core if it is 0. The encoder then gathers a few blocks
    /// for each thread, and compresses them within one write. The compressed bytes are the same for any count.
    pub fn threads(&mut self, count: usize) -> &mut Self {
        self.spaces.resize_with(thread_count(count), Workspace::default);
        self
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
        if !self.has_end_mark {
            self.chunker.has_ended = true;
            self.encode_held(false)?;
            self.has_end_mark = true;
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

    /// How much input is gathered before any is encoded.
    fn batch_len(&self) -> usize {
        let chunks = if self.spaces.len() == 1 { 1 } else { CHUNKS_PER_THREAD * self.spaces.len() };
        self.chunker.lookahead().saturating_mul(chunks)
    }

    /// Encodes what is held, or only as much as more input could not change.
    fn encode_held(&mut self, is_flush: bool) -> io::Result<()> {
        let Self { chunker, sealer, spaces, held, output, .. } = self;
        let mut rest = &held[..];
        let result = chunker.encode(&mut rest, is_flush, sealer, spaces, output);
        held.drain(..held.len() - rest.len());
        Ok(result?)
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
        if self.chunker.has_ended {
            return Err(io::Error::other("the encoder has been finished"));
        }
        // Sending and encoding first mean that an error never comes after some of `data` was taken.
        if self.held.len() >= self.batch_len() {
            self.encode_held(false)?;
        }
        self.send()?;
        let wanted = self.batch_len() - self.held.len();
        let taken = &data[..data.len().min(wanted)];
        if self.held.is_empty() && taken.len() == wanted {
            let (Self { chunker, sealer, spaces, output, .. }, mut rest) = (self, taken);
            return match chunker.encode(&mut rest, false, sealer, spaces, output) {
                Err(failure) if rest.len() == taken.len() => Err(failure.into()),
                _ => Ok(taken.len() - rest.len()),
            };
        }
        self.held.extend_from_slice(taken);
        if taken.len() == wanted {
            // What fails here stays held, and fails again in the next call, which can then report it.
            self.encode_held(false).ok();
        }
        Ok(taken.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.encode_held(true)?;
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
