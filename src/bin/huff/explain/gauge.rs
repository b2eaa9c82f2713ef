//! Finds what compressing a stream would give, without keeping the result.

use super::reasons::Reasons;
use anyhow::Result;
use huffpack::internal::Inspector;
use huffpack::{Encoder, Options};
use std::io::Write;
use std::time::{Duration, Instant};

/// What one level has given so far.
pub struct Gauge {
    pub level: u32,
    pub size: u64,
    pub compressing: Duration,
    pub decompressing: Duration,
    pub reasons: Reasons,
    encoder: Encoder<Vec<u8>>,
    inspector: Inspector,
}

impl Gauge {
    /// The length of all pieces but the last. Blocks end there at every level.
    pub const PIECE: usize = 4 << 20;

    pub fn new(level: u32) -> Self {
        Self {
            level,
            size: 0,
            compressing: Duration::ZERO,
            decompressing: Duration::ZERO,
            reasons: Reasons::default(),
            encoder: Encoder::with_options(Vec::new(), Options::new().level(level)),
            inspector: Inspector::default(),
        }
    }

    /// Takes the stream's next piece. A short one is the last.
    pub fn add(&mut self, piece: &[u8]) -> Result<()> {
        let start = Instant::now();
        self.encoder.write_all(piece)?;
        if piece.len() < Self::PIECE {
            self.encoder.try_finish()?
        } else {
            self.encoder.flush()?
        }
        let (middle, packed) = (Instant::now(), self.encoder.get_mut());
        self.inspector
            .add(packed, |kind, sizes, finding| self.reasons.add(kind, sizes, finding))?;
        self.compressing += middle - start;
        self.decompressing += middle.elapsed();
        self.size += packed.len() as u64;
        packed.clear();
        Ok(())
    }
}
