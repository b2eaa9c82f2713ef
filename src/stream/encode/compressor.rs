//! Compressing whole buffers and streams.

use super::chunks::{Chunk, Chunker};
use crate::frame::Sealer;
use crate::model::{Base, chunk_size};
use crate::options::Options;
use crate::stream::engine::{self, Workspace, thread_count};
use crate::stream::input::Input;
use crate::stream::outlet::{Outlet, Totals};
use std::fmt;
use std::io::{self, Read, Write};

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
        let (sealer, mut outlet) = engine::run(
            &mut self.spaces,
            ((Sealer::new(self.options), Outlet::new(writer)), &mut self.buffer),
            |space| chunker.read(&mut input, space),
            |chunk: Chunk, space, out| {
                out.extend(Sealer::START.iter().filter(|_| chunk.offset == 0));
                chunk.encode(space, out)
            },
            |(sealer, outlet), out| {
                let start = if sealer.total() == 0 { Sealer::START.len() } else { 0 };
                sealer.seal(&mut out[start..]);
                outlet.send(out)
            },
        )?;
        self.buffer.extend(Sealer::START.iter().filter(|_| sealer.total() == 0));
        sealer.finish(&mut self.buffer);
        outlet.send(&mut self.buffer)?;
        Ok(outlet.finish(chunker.total)?)
    }

    /// Appends to `out` a whole `.huf` file that holds `input`. Where a base cannot be read, it does
    /// without.
    pub fn compress_into(&mut self, mut input: &[u8], out: &mut Vec<u8>) {
        let (before, is_shared) =
            (out.len(), self.spaces.len() > 1 && input.len() > chunk_size(self.options));
        if is_shared && self.compress_stream(input, &mut *out).is_ok() {
            return;
        }
        out.truncate(before);
        out.extend_from_slice(&Sealer::START);
        let (mut chunker, mut sealer) =
            (Chunker::new(self.options, self.base.as_ref()), Sealer::new(self.options));
        while chunker.encode(&mut input, true, &mut sealer, &mut self.spaces[0], out).is_err() {
            chunker.aligner = None;
        }
        sealer.finish(out);
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Compressor").field("options", &self.options).finish_non_exhaustive()
    }
}
