//! Hashes of fields.

use crate::kernel::fields::{Field, LOAD_BYTES, load};
use crate::kernel::hash;

/// Fields up to this length fit in their keys.
pub const SHORT_BYTES: u32 = 7;

#[inline(always)]
fn word(bytes: &[u8; LOAD_BYTES], index: usize) -> u64 {
    u64::from_le_bytes(bytes.as_chunks().0[index])
}

/// The key of a field of up to [`SHORT_BYTES`]. No other such field has it, so their text need not be compared.
#[inline(always)]
pub fn short_key(text: &[u8], Field { start, len }: Field) -> u64 {
    let end = 1 << (8 * len);
    hash(word(load(text, start), 0) & (end - 1) | end, 8)
}

/// A hash of any field.
#[inline(always)]
pub fn key(text: &[u8], Field { mut start, mut len }: Field) -> u64 {
    static MASKS: [[u8; LOAD_BYTES]; 2] = [[u8::MAX; LOAD_BYTES], [0; LOAD_BYTES]];
    // The halves of a wide product depend on all bits of both words.
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        product as u64 ^ (product >> 64) as u64
    };
    let mix = |sum: u64, [a, b, c, d]: [u64; 4]| {
        fold(a ^ sum, b ^ hash(3, 8)) ^ fold(c ^ !sum, d ^ hash(5, 8))
    };
    let mut sum = hash(len.into(), 8);
    while len as usize > LOAD_BYTES {
        let bytes = load(text, start);
        sum = mix(sum, [word(bytes, 0), word(bytes, 1), word(bytes, 2), word(bytes, 3)]);
        (start, len) = (start + LOAD_BYTES as u32, len - LOAD_BYTES as u32);
    }
    let (bytes, mask) = (load(text, start), load(MASKS.as_flattened(), LOAD_BYTES as u32 - len));
    let masked = |index: usize| word(bytes, index) & word(mask, index);
    mix(sum, [masked(0), masked(1), masked(2), masked(3)])
}
