//! The one hash, for all tables, and for picking samples that no period of the data can bias.
#![forbid(unsafe_code)]

/// 2^64 over the golden ratio, as in Knuth's multiplicative hashing.
const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A hash of the first `len` bytes, 1 to 8, of a little-endian `word`. Its top bits are the best.
#[inline(always)]
pub const fn hash(word: u64, len: usize) -> u64 {
    // The shift drops the other bytes.
    word.wrapping_mul(MULTIPLIER << (64 - 8 * len))
}

/// A number below `room` for each `number`, with no period. Samples at even steps could all hit
/// the same column of the data's lines or rows.
#[inline(always)]
pub const fn scatter(number: usize, room: usize) -> usize {
    // In 64 bits, so that every target picks the same places.
    ((number as u64 * (MULTIPLIER >> 48) % (1 << 16) * room as u64) >> 16) as usize
}
