//! Compressing and decompressing whole buffers.
#![forbid(unsafe_code)]

use crate::error::Error;
use crate::frame::{Sealer, Walker, chunk_size, write_sealed_chunk};
use crate::kernel::SLACK;
use crate::model::Toolbox;
use crate::options::Options;
use std::fmt;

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

/// Decompresses one `.huf` file, or several that were joined.
///
/// A small input can stand for a very large output. For input that you do not trust, set a cap
/// with [`Decompressor::with_limit`].
///
/// # Errors
/// If `input` is not whole and intact.
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    Decompressor::new().decompress_into(input, &mut out)?;
    Ok(out)
}

/// Compresses buffers on the calling thread, and reuses its working memory.
#[derive(Default)]
pub struct Compressor {
    pub(crate) tools: Toolbox,
    pub(crate) options: Options,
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
        Self { options, ..Self::default() }
    }

    /// Appends to `out` a whole `.huf` file that holds `input`.
    pub fn compress_into(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let mut sealer = Sealer::default();
        out.extend_from_slice(&Sealer::START);
        self.tools.expect(input);
        for chunk in input.chunks(chunk_size(self.options)) {
            write_sealed_chunk(&mut self.tools, self.options, chunk, &mut sealer, out);
        }
        sealer.finish(out);
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Compressor").field("options", &self.options).finish_non_exhaustive()
    }
}

/// Decompresses buffers on the calling thread, and reuses its working memory.
pub struct Decompressor {
    pub(crate) tools: Toolbox,
    limit: usize,
}

impl Decompressor {
    /// A decompressor with no cap on its output.
    #[must_use]
    pub fn new() -> Self {
        Self::with_limit(usize::MAX)
    }

    /// A decompressor that refuses an input which holds more than `limit` bytes, before it
    /// allocates anything for them.
    ///
    /// ```
    /// use huffpack::{Decompressor, Error};
    ///
    /// let packed = huffpack::compress(&vec![0; 1 << 20]);
    /// let result = Decompressor::with_limit(1000).decompress_into(&packed, &mut Vec::new());
    /// assert!(matches!(result, Err(Error::TooLarge { .. })));
    /// ```
    #[must_use]
    pub fn with_limit(limit: usize) -> Self {
        Self { tools: Toolbox::default(), limit }
    }

    /// Appends the data in `input` to `out`, and returns its length.
    ///
    /// # Errors
    /// If `input` is not whole and intact, or holds too much. `out` then holds what it did before.
    pub fn decompress_into(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<usize, Error> {
        let size = self.claimed_size(input)?;
        // One allocation saves copying. But headers can lie, so believe only a likely ratio.
        let believed = size.min(input.len().saturating_mul(16));
        out.try_reserve(believed.saturating_add(SLACK)).map_err(|_| Error::OutOfMemory)?;
        let start = out.len();
        self.decode_blocks(input, out).inspect_err(|_| out.truncate(start))?;
        Ok(size)
    }

    fn claimed_size(&self, input: &[u8]) -> Result<usize, Error> {
        let (mut walker, mut size) = (Walker::default(), 0usize);
        while let Some((block, _)) = walker.next_in(input)? {
            let sum = size.checked_add(block.header.size).filter(|&sum| sum <= self.limit);
            size = sum.ok_or(Error::TooLarge { limit: self.limit })?;
        }
        Ok(size)
    }

    fn decode_blocks(&mut self, input: &[u8], out: &mut Vec<u8>) -> Result<(), Error> {
        let mut walker = Walker::default();
        while let Some((block, payload)) = walker.next_in(input)? {
            out.try_reserve(block.header.size + SLACK).map_err(|_| Error::OutOfMemory)?;
            block.decode(&mut self.tools, payload, out)?;
        }
        Ok(())
    }
}

impl Default for Decompressor {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Decompressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Decompressor").field("limit", &self.limit).finish_non_exhaustive()
    }
}
