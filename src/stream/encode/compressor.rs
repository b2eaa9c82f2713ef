//! Compressing whole buffers and streams.

use super::chunks::{Chunk, Chunker};
use crate::error::Error;
use crate::frame::Sealer;
use crate::kernel::Unfilled;
use crate::model::Base;
use crate::options::{Framing, Options};
use crate::stream::engine::{self, Workspace, thread_count};
use crate::stream::failure::Failure;
use crate::stream::input::Input;
use crate::stream::outlet::{Outlet, Totals};
use std::fmt;
use std::io::{self, Read, Write};
use std::mem::MaybeUninit;
use std::sync::OnceLock;

/// Compresses `input` at the default level.
///
/// ```
/// let packed = huffpack::compress(b"abracadabra");
/// assert_eq!(huffpack::decompress(&packed)?, b"abracadabra");
/// # Ok::<(), huffpack::Error>(())
/// ```
#[must_use]
pub fn compress(input: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    Compressor::new().compress_into(input, &mut out);
    out
}

/// The most that `len` bytes can be compressed to, with any [`Options`]. It does not hold for a stream that is
/// flushed, or with a [`Base`], as either can make blocks of any length.
#[must_use]
pub const fn compress_bound(len: usize) -> usize {
    // A block that would grow is stored. Its header has at most 29 bytes, and blocks average over 8 KiB, which makes
    // 1/282. With far copies each chunk of 512 KiB or more may add 1 KiB, and an index adds 22 bytes for 64 KiB.
    len.saturating_add(len / 128).saturating_add(2048)
}

/// Compresses buffers and streams, and reuses its working memory.
pub struct Compressor {
    /// One for each thread.
    pub(crate) spaces: Vec<Workspace>,
    buffer: Vec<u8>,
    options: Options,
    base: Option<Base>,
}

impl Default for Compressor {
    fn default() -> Self {
        Self::with_options(Options::new())
    }
}

impl Compressor {
    /// A compressor at the default level.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// A compressor with a chosen level and model.
    #[must_use]
    pub fn with_options(options: Options) -> Self {
        Self { spaces: vec![Workspace::default()], buffer: Vec::new(), options, base: None }
    }

    /// Uses up to `count` threads from now on, or one for each core if it is 0. Otherwise all work
    /// is done on the calling thread. The compressed bytes are the same for any count.
    ///
    /// ```
    /// let (data, mut packed) = (vec![7; 3 << 20], Vec::new());
    /// huffpack::Compressor::new().threads(2).compress_into(&data, &mut packed);
    /// assert_eq!(packed, huffpack::compress(&data));
    /// ```
    pub fn threads(&mut self, count: usize) -> &mut Self {
        self.spaces.resize_with(thread_count(count), Workspace::default);
        self
    }

    /// Compresses against `base` from now on.
    pub fn base(&mut self, base: &Base) -> &mut Self {
        self.base = Some(base.clone());
        self
    }

    /// Writes a whole `.huf` file that holds all that `reader` gives, in constant memory. Neither
    /// side needs a buffer. `writer` is flushed at the end.
    ///
    /// # Errors
    /// If reading or writing fails. `writer` is then dropped at once, and the call returns as soon as any
    /// pending read has ended.
    pub fn compress_stream(
        &mut self,
        reader: impl Read + Send,
        writer: impl Write + Send,
    ) -> io::Result<Totals> {
        let (mut input, mut chunker) =
            (Input::reading(reader), Chunker::new(self.options, self.base.as_ref()));
        // Once the input's length is known, the end mark goes out with the last block, in one write.
        let len = OnceLock::new();
        let (sealer, mut outlet) = engine::run(
            &mut self.spaces,
            ((Sealer::new(self.options), Outlet::new(writer)), &mut self.buffer),
            |space| {
                let chunk = chunker.read(&mut input, space)?;
                if chunk.is_some() && chunker.is_done() {
                    len.get_or_init(|| chunker.total);
                }
                Ok(chunk)
            },
            |chunk: Chunk, space, out| {
                out.extend(Sealer::START.iter().filter(|_| chunk.offset == 0));
                chunk.encode(space, out)
            },
            |(sealer, outlet), out| {
                let start = if sealer.total() == 0 { Sealer::START.len() } else { 0 };
                sealer.seal(&mut out[start..]);
                if len.get() == Some(&sealer.total()) {
                    sealer.finish(out);
                }
                outlet.send(out)
            },
        )?;
        if len.get().is_none() {
            self.buffer.extend(Sealer::START.iter().filter(|_| sealer.total() == 0));
            sealer.finish(&mut self.buffer);
            outlet.send(&mut self.buffer)?;
        }
        Ok(outlet.finish(chunker.total)?)
    }

    /// Appends to `out` a whole `.huf` file that holds `input`. Where a base cannot be read, or there is no memory
    /// for a window, it does without.
    pub fn compress_into(&mut self, mut input: &[u8], out: &mut Vec<u8>) {
        out.extend_from_slice(&Sealer::START);
        let (mut chunker, mut sealer) =
            (Chunker::of_whole(self.options, self.base.as_ref()), Sealer::new(self.options));
        while chunker.encode(&mut input, false, &mut sealer, &mut self.spaces, out).is_err() {
            if chunker.aligner.take().is_none() {
                chunker.options.framing = Framing::Plain;
            }
        }
        sealer.finish(out);
    }

    /// Puts a whole `.huf` file that holds `input` at the start of `out`, and returns its length. The rest of `out`
    /// may be used as scratch space. With [`compress_bound`] bytes, it is always long enough.
    ///
    /// ```
    /// let mut out = vec![0; huffpack::compress_bound(11)];
    /// let len = huffpack::Compressor::new().compress_to_slice(b"abracadabra", &mut out)?;
    /// assert_eq!(out[..len], huffpack::compress(b"abracadabra"));
    /// # Ok::<(), huffpack::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::TooLarge`] if `out` is too short, [`Error::UnreadableBase`] or [`Error::OutOfMemory`].
    pub fn compress_to_slice(&mut self, input: &[u8], out: &mut [u8]) -> Result<usize, Error> {
        self.fill(input, out.into())
    }

    /// Like [`compress_to_slice`](Self::compress_to_slice), for memory that has not been initialised. As many bytes as
    /// it returns then are.
    ///
    /// # Errors
    /// The same.
    pub fn compress_to_uninit(
        &mut self,
        input: &[u8],
        out: &mut [MaybeUninit<u8>],
    ) -> Result<usize, Error> {
        self.fill(input, out.into())
    }

    fn fill(&mut self, input: &[u8], mut out: Unfilled) -> Result<usize, Error> {
        let Self { spaces, buffer, options, base } = self;
        let (mut chunker, mut sealer) =
            (Chunker::of_whole(*options, base.as_ref()), Sealer::new(*options));
        let limit = out.len();
        let mut write = || {
            out.write_all(&Sealer::START).map_err(Failure::Write)?;
            chunker.encode_to_slice(input, &mut sealer, spaces, &mut out)?;
            buffer.clear();
            sealer.finish(buffer);
            out.write_all(buffer).map_err(Failure::Write)
        };
        match write() {
            Ok(()) => Ok(limit - out.len()),
            Err(Failure::Data(error)) => Err(error),
            Err(_) => Err(Error::TooLarge { limit }),
        }
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Compressor").field("options", &self.options).finish_non_exhaustive()
    }
}
