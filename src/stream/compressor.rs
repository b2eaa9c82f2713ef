//! Compressing whole buffers and streams.

use super::pipeline::{Totals, Workspace};
use super::{jobs, thread_count};
use crate::frame::{Sealer, write_sealed_chunk};
use crate::model::{Aligner, Base, chunk_size};
use crate::options::Options;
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
#[derive(Default)]
pub struct Compressor {
    pub(crate) space: Workspace,
    options: Options,
    base: Option<Base>,
    /// Beside the caller's.
    more_threads: usize,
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

    /// Uses up to `count` threads from now on, or one for each core if it is 0. Otherwise all work
    /// is done on the calling thread. The compressed bytes are the same for any count.
    ///
    /// ```
    /// let (data, mut packed) = (vec![7; 3 << 20], Vec::new());
    /// huffpack::Compressor::new().threads(2).compress_into(&data, &mut packed);
    /// assert_eq!(packed, huffpack::compress(&data));
    /// ```
    pub fn threads(&mut self, count: usize) -> &mut Self {
        self.more_threads = thread_count(count) - 1;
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
    /// If reading or writing fails. `writer` is then dropped at once, and the call returns when a
    /// read that is under way has.
    pub fn compress_stream(
        &mut self,
        reader: impl Read + Send,
        writer: impl Write + Send,
    ) -> io::Result<Totals> {
        let threads = self.more_threads + 1;
        Ok(jobs::compress(
            reader,
            super::drain_into(writer),
            (self.options, self.base.as_ref()),
            threads,
            &mut self.space,
        )?)
    }

    /// Appends to `out` a whole `.huf` file that holds `input`. Where a base cannot be read, it does
    /// without.
    pub fn compress_into(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let (before, is_shared) =
            (out.len(), self.more_threads > 0 && input.len() > chunk_size(self.options));
        if is_shared && self.compress_stream(input, &mut *out).is_ok() {
            return;
        }
        out.truncate(before);
        let (mut sealer, tools) = (Sealer::new(self.options), &mut self.space.tools);
        let mut aligner = self.base.as_ref().map(Aligner::new);
        out.extend_from_slice(&Sealer::START);
        let size = chunk_size(self.options);
        for start in (0..input.len()).step_by(size) {
            let [chunk, with_next] =
                [size, 2 * size].map(|len| &input[start..input.len().min(start + len)]);
            tools.expect(with_next);
            aligner.iter_mut().for_each(|aligner| drop(aligner.follow(tools, chunk)));
            write_sealed_chunk(tools, self.options, chunk, &mut sealer, out);
        }
        sealer.finish(out);
    }
}

impl fmt::Debug for Compressor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Compressor").field("options", &self.options).finish_non_exhaustive()
    }
}
