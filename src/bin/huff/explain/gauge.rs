//! Finds what compressing a stream would give, without keeping the result.

use super::reasons::Reasons;
use anyhow::Result;
use huffpack::internal::Inspector;
use huffpack::{Base, Decoder, Encoder, Options};
use std::collections::VecDeque;
use std::io::{BufRead, Write};
use std::time::{Duration, Instant};

/// What one level has given so far.
pub struct Gauge {
    pub level: u32,
    pub size: u64,
    pub compressing: Duration,
    pub decompressing: Duration,
    pub reasons: Reasons,
    encoder: Encoder<Vec<u8>>,
    decoder: Decoder<VecDeque<u8>>,
    inspector: Inspector,
}

impl Gauge {
    /// The length of all pieces but the last. A chunk ends there at every level, so a flush cuts no block short.
    pub const PIECE: usize = 4 << 20;

    pub fn new(level: u32, window_log: Option<u32>, base: Option<&Base>) -> Self {
        let (mut options, mut decoder) =
            (Options::new().level(level), Decoder::new(VecDeque::new()));
        if let Some(window_log) = window_log {
            options = options.long(window_log);
            decoder.max_window_log(window_log);
        }
        let mut encoder = Encoder::with_options(Vec::new(), options);
        if let Some(base) = base {
            encoder.base(base);
            decoder.base(base);
        }
        Self {
            level,
            size: 0,
            compressing: Duration::ZERO,
            decompressing: Duration::ZERO,
            reasons: Reasons::default(),
            encoder,
            decoder,
            inspector: Inspector::default(),
        }
    }

    /// Takes the stream's next piece.
    pub fn add(&mut self, piece: &[u8], is_last: bool) -> Result<()> {
        let start = Instant::now();
        self.encoder.write_all(piece)?;
        if is_last {
            self.encoder.try_finish()?
        } else {
            self.encoder.flush()?
        }
        self.compressing += start.elapsed();
        let packed = self.encoder.get_mut();
        self.inspector
            .add(packed, |kind, sizes, finding| self.reasons.add(kind, sizes, finding))?;
        self.decoder.get_mut().extend(&packed[..]);
        let (start, mut left) = (Instant::now(), piece.len());
        while left > 0 {
            let len = self.decoder.fill_buf()?.len();
            self.decoder.consume(len);
            left -= len;
        }
        self.decompressing += start.elapsed();
        self.size += packed.len() as u64;
        packed.clear();
        Ok(())
    }
}
