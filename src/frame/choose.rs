//! Cuts input into blocks, and chooses each one's model.
//!
//! Each model has a block size that suits it. A level sets one large block of its own model against
//! the blocks of the level below, so a higher level loses nothing on data that has no use for it.

use super::write::{Sealer, write_block};
use crate::model::{MAX_BLOCK, Models, keep_shorter};
use crate::options::{Model, Options};

/// Small enough to stay in cache from its read to its write.
const BYTES_BLOCK: usize = 512 << 10;
/// Large enough to pay for a dictionary.
const GROUPS_BLOCK: usize = 1 << 20;

/// From this level on, trying the other models costs little beside the search for repeats.
const ALWAYS_COMPARE: u8 = 7;

/// How much input [`write_chunk`] takes at a time.
pub fn chunk_size(options: Options) -> usize {
    match (options.model, options.level) {
        (Model::Auto, 1) | (Model::Bytes | Model::Numbers, _) => BYTES_BLOCK,
        (Model::Auto, 2) | (Model::Groups, _) => GROUPS_BLOCK,
        (Model::Auto | Model::Repeats, _) => MAX_BLOCK,
    }
}

/// Appends the blocks for `chunk`, which starts at `offset` in its frame. They need a
/// [`Sealer`].
pub fn write_chunk(
    models: &mut Models,
    options: Options,
    chunk: &[u8],
    offset: u64,
    out: &mut Vec<u8>,
) {
    match (options.model, options.level) {
        _ if chunk.is_empty() => {}
        (Model::Auto, 1) => bytes_or_numbers(models, chunk, offset, out),
        (Model::Auto, 2) => up_to_groups(models, chunk, offset, out),
        (Model::Auto, level) => up_to_repeats(models, level, chunk, offset, out),
        (model, level) => {
            write_block(chunk, offset, out, |out| models.as_model(model, level, chunk, out))
        }
    }
}

/// Appends the finished blocks for the next `chunk` of `sealer`'s frame.
pub fn write_sealed_chunk(
    models: &mut Models,
    options: Options,
    chunk: &[u8],
    sealer: &mut Sealer,
    out: &mut Vec<u8>,
) {
    let start = out.len();
    write_chunk(models, options, chunk, sealer.total(), out);
    sealer.seal(&mut out[start..]);
}

fn bytes_or_numbers(models: &mut Models, data: &[u8], offset: u64, out: &mut Vec<u8>) {
    for (block, offset) in data.chunks(BYTES_BLOCK).zip((offset..).step_by(BYTES_BLOCK)) {
        write_block(block, offset, out, |out| models.as_bytes_or_numbers(block, out));
    }
}

fn up_to_groups(models: &mut Models, data: &[u8], offset: u64, out: &mut Vec<u8>) {
    for (block, offset) in data.chunks(GROUPS_BLOCK).zip((offset..).step_by(GROUPS_BLOCK)) {
        let start = out.len();
        bytes_or_numbers(models, block, offset, out);
        let middle = out.len();
        if let Some(plan) = models.plan_groups(block, middle - start) {
            write_block(block, offset, out, |out| models.as_groups(Some(plan), block, out));
            keep_shorter(out, start, middle);
        }
    }
}

fn up_to_repeats(models: &mut Models, level: u8, data: &[u8], offset: u64, out: &mut Vec<u8>) {
    let start = out.len();
    write_block(data, offset, out, |out| models.as_repeats(level, data, out));
    let middle = out.len();
    if level >= ALWAYS_COMPARE || may_be_beaten(models, data, middle - start) {
        up_to_groups(models, data, offset, out);
        keep_shorter(out, start, middle);
    }
}

/// Whether samples say that level 2 may come near `size`, or below it.
fn may_be_beaten(models: &mut Models, data: &[u8], size: usize) -> bool {
    let mut guesses: Vec<usize> = data
        .chunks(GROUPS_BLOCK)
        .map(|block| {
            block.chunks(BYTES_BLOCK).map(|half| models.guess_bytes_or_numbers(half)).sum()
        })
        .collect();
    // A group of four costs at least as much as one of its bytes, and in practice more.
    if 3 * size < guesses.iter().sum() {
        return false;
    }
    for (guess, block) in guesses.iter_mut().zip(data.chunks(GROUPS_BLOCK)) {
        *guess = models.guess_groups(block).min(*guess);
    }
    size + size / 32 + 64 > guesses.iter().sum()
}
