//! The most memory that a thread takes, for a caller that must fit its threads under a limit.
//!
//! The figures count what is allocated, whether or not it is touched, as `ulimit -v` does. A thread frees
//! its scratch space when the kind of data changes, so each is about that of the worst kind.
//! `tests/memory.rs` builds those worst cases and holds the figures to them.

use super::sources::front;
use crate::frame::Block;
use crate::model::copies::TABLE_BYTES;
use crate::model::{MAX_BLOCK, Toolbox, chunk_size, is_dense};
use crate::options::{Framing, Options};

const MIB: u64 = 1 << 20;

/// A thread's stack, and the second output buffer that lets it run ahead of a slower thread.
const PER_THREAD: u64 = 2 * MIB + 2 * MAX_BLOCK as u64;

/// What a thread needs to decompress any file that this release writes, in bytes.
pub const TO_DECOMPRESS: u64 = PER_THREAD + 54 * MIB;

/// The same for any file at all. A *dense* block, which has up to one field for each byte, takes this much.
pub const TO_DECOMPRESS_DENSE: u64 = PER_THREAD + 502 * MIB;

/// What a base adds to a thread's needs, in either direction: its stretches, and the differences.
pub const FOR_A_BASE: u64 = 48 * MIB;

/// What the table of a base's anchors takes, once for all threads.
pub const FOR_ANCHORS_OF_A_BASE: u64 = crate::model::MOST_ATLAS_BYTES as u64;

/// What a compressed base takes, once for all threads: its decoder with a window, and the blocks that it keeps.
pub const FOR_A_COMPRESSED_BASE: u64 = TO_DECOMPRESS_DENSE + 400 * MIB;

/// What a thread needs to compress any input, in bytes.
#[must_use]
pub fn to_compress(options: Options) -> u64 {
    // In MiB, by the length of a chunk and by the level.
    let models = match (chunk_size(options) >> 20, options.level) {
        (0, _) => 6,
        (1, _) => 40,
        (_, ..=7) => 70,
        _ => 120,
    };
    // Far copies need a remainder and a list of copies. An rsyncable frame needs a whole piece and the input after it.
    let framing = if options.framing == Framing::Plain { 0 } else { 24 };
    PER_THREAD + MIB * (models + framing)
}

/// What compressing one input needs beside its threads, in bytes: the window and its table.
#[must_use]
pub fn for_a_window(options: Options) -> u64 {
    match options.framing {
        Framing::Long { window_log } => window(window_log) + TABLE_BYTES as u64,
        Framing::Plain | Framing::Rsyncable => 0,
    }
}

/// The remainders in a window are of all lengths, so the allocator is given a quarter more for the gaps between them.
fn window(log: u8) -> u64 {
    (1 << log) / 4 * 5 + 2 * MAX_BLOCK as u64
}

/// Whether `threads` that decode blocks such as this one could take more than `room` bytes, though they were
/// counted at [`TO_DECOMPRESS`] each. Looking for dense blocks takes some time, so it is done only if they matter.
pub(super) fn needs_one_thread(
    tools: &mut Toolbox,
    block: &Block,
    payload: &[u8],
    threads: usize,
    room: u64,
) -> bool {
    let worst = threads as u64 * TO_DECOMPRESS_DENSE;
    threads > 1
        && match front(block, payload) {
            Ok(Some(front)) => worst + window(front.window_log) > room,
            _ => worst > room && is_dense(tools, block.header.kind, payload, block.header.size),
        }
}
