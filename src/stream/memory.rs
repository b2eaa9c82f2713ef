//! The most memory that a thread takes, for a caller that must fit its threads under a limit.
//!
//! The figures count what is allocated, whether or not it is touched, as `ulimit -v` does. A thread keeps
//! the scratch space of every model that it has used, so each is the sum over the models at their worst.
//! `tests/memory.rs` builds those worst cases and holds the figures to them.

use super::decode::Decompressor;
use crate::model::{MAX_BLOCK, chunk_size};
use crate::options::Options;

const MIB: u64 = 1 << 20;

/// A thread's stack, and the second output buffer that lets it run ahead of a slower thread.
const PER_THREAD: u64 = 2 * MIB + 2 * MAX_BLOCK as u64;

/// What a thread needs to decompress any file that this release writes, in bytes.
pub const TO_DECOMPRESS: u64 = PER_THREAD + 118 * MIB;

/// The same for any file at all. A *dense* block, which has up to one field for each byte, takes this much.
pub const TO_DECOMPRESS_DENSE: u64 = PER_THREAD + 502 * MIB;

/// What a base adds to a thread's needs, in either direction: its stretches, and the differences.
pub const FOR_A_BASE: u64 = 48 * MIB;

/// What a thread needs to compress any input, in bytes.
#[must_use]
pub fn to_compress(options: Options) -> u64 {
    PER_THREAD
        + MIB
            * match (chunk_size(options) >> 20, options.level) {
                (0, _) => 6,
                (1, _) => 100,
                (_, ..=7) => 190,
                _ => 240,
            }
}

/// Makes a stream's threads give way to one as soon as a dense block comes, so that they can be counted
/// at [`TO_DECOMPRESS`] each. Looking out for such blocks takes some time.
pub fn spare(decompressor: &mut Decompressor) {
    decompressor.is_memory_short = true;
}
