//! Finds what compressing a stream would give, without keeping the result.

use super::{Block, Item, Sealer, chunk_size, parse, write_sealed_chunk};
use crate::error::Error;
use crate::model::{MAX_BLOCK, Toolbox};
use crate::options::Options;
use std::time::{Duration, Instant};

/// What one set of options has given so far.
pub struct Reading {
    /// The options.
    pub options: Options,
    /// The time spent compressing.
    pub compressing: Duration,
    /// The time spent decompressing, if that was asked for.
    pub decompressing: Duration,
    sealer: Sealer,
    blocks_len: u64,
}

impl Reading {
    /// The length of the whole compressed file.
    pub fn size(&self) -> u64 {
        let mut ends = Sealer::START.to_vec();
        self.sealer.finish(&mut ends);
        self.blocks_len + ends.len() as u64
    }
}

/// Compresses one stream in several ways at once.
pub struct Gauge {
    /// One for each set of options.
    pub readings: Vec<Reading>,
    decompress_too: bool,
    tools: Toolbox,
    packed: Vec<u8>,
    unpacked: Vec<u8>,
}

impl Gauge {
    /// The length of all pieces but the last: a multiple of every chunk size.
    pub const PIECE: usize = MAX_BLOCK;

    /// A gauge for each of `options`.
    pub fn new(options: impl IntoIterator<Item = Options>, decompress_too: bool) -> Self {
        let reading = |options| Reading {
            options,
            compressing: Duration::ZERO,
            decompressing: Duration::ZERO,
            sealer: Sealer::default(),
            blocks_len: 0,
        };
        let readings = options.into_iter().map(reading).collect();
        Self {
            readings,
            decompress_too,
            tools: Toolbox::default(),
            packed: Vec::new(),
            unpacked: Vec::new(),
        }
    }

    /// Takes the stream's next piece.
    ///
    /// # Errors
    /// If a block does not decompress, which would be a fault of ours or of the machine.
    pub fn add(&mut self, piece: &[u8]) -> Result<(), Error> {
        for reading in &mut self.readings {
            for chunk in piece.chunks(chunk_size(reading.options)) {
                let start = Instant::now();
                self.packed.clear();
                write_sealed_chunk(
                    &mut self.tools,
                    reading.options,
                    chunk,
                    &mut reading.sealer,
                    &mut self.packed,
                );
                reading.compressing += start.elapsed();
                reading.blocks_len += self.packed.len() as u64;
                if self.decompress_too {
                    let start = Instant::now();
                    decode_blocks(&mut self.tools, &self.packed, &mut self.unpacked)?;
                    reading.decompressing += start.elapsed();
                }
            }
        }
        Ok(())
    }
}

fn decode_blocks(
    tools: &mut Toolbox,
    mut blocks: &[u8],
    scratch: &mut Vec<u8>,
) -> Result<(), Error> {
    while let Some((Item::Block(header), len)) = parse(blocks, 0)? {
        let payload;
        (payload, blocks) = blocks[len..].split_at(header.stored);
        scratch.clear();
        Block { header, at: 0, payload_at: 0, output_at: 0 }.decode(tools, payload, scratch)?;
    }
    Ok(())
}
