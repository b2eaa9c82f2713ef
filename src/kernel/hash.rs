//! The one hash, for all tables and for all places that must not fall in time with the data.
#![forbid(unsafe_code)]

/// 2^64 over the golden ratio, as in Knuth's multiplicative hashing.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A hash of the first `len` bytes, 1 to 8, of a little-endian `word`. Its top bits are the best.
#[inline(always)]
pub const fn hash(word: u64, len: usize) -> u64 {
    // The shift drops the other bytes.
    word.wrapping_mul(MULTIPLIER << (64 - 8 * len))
}

/// A number below `room` for each `number`, with no period. Even steps could fall in time with lines
/// or rows of the data.
#[inline(always)]
pub const fn scatter(number: usize, room: usize) -> usize {
    // In 64 bits, so that every target picks the same places.
    ((number as u64 * (MULTIPLIER >> 48) % (1 << 16) * room as u64) >> 16) as usize
}
