//! An *anchor* is a position that the data's own content picks, so a copy of the data has its anchors in the same
//! places, wherever it lies. A table of anchors therefore finds long repeats from one position in 128.
//!
//! The idea is that of Udi Manber's "Finding similar files in a large file system", and of zstd's long mode.

use crate::kernel::{Backend, hash, hot};

/// The mean distance between anchors.
pub const SPACING_BYTES: usize = 128;

/// A position is an anchor if the sum of its next bytes, each times one of these, has one of [`PICKED`] as its
/// top byte. The factors are arbitrary odd numbers, and 16 bits wide so that vectors can work on many positions.
const FACTORS: [u16; 8] = [0x9E37, 0x79B9, 0x7F4B, 0x7C15, 0xF39D, 0xC061, 0x5CED, 0xC835];
const PICKED: [u8; 2] = [0x56, 0xD7];

/// In a run of one byte, every position could be an anchor. This is the least distance between two.
const CLOSEST_BYTES: usize = 16;

/// The sums are made for this many positions at a time, which stay in the first cache.
const TILE_BYTES: usize = 8 << 10;

#[derive(Clone, Copy)]
pub struct Anchor {
    pub at: usize,
    /// Of the bytes that follow. All of its bits are good.
    pub hash: u64,
}

/// Makes `anchors` those of `data` that have `SPAN` bytes after them to hash, in order.
pub fn find<const SPAN: usize>(kernel: Backend, data: &[u8], anchors: &mut Vec<Anchor>) {
    anchors.clear();
    let (mut sums, mut masks, mut next) = ([0u8; TILE_BYTES], Vec::new(), 0);
    let positions = (data.len() + 1).saturating_sub(SPAN);
    for start in (0..positions).step_by(TILE_BYTES) {
        let sums = &mut sums[..TILE_BYTES.min(positions - start)];
        hot!(kernel, sum(&data[start..], sums));
        kernel.mask(sums, &PICKED, &mut masks);
        for (first, mut mask) in (start..).step_by(64).zip(masks.iter().copied()) {
            while mask != 0 {
                let at = first + mask.trailing_zeros() as usize;
                mask &= mask - 1;
                if (next..positions).contains(&at) {
                    anchors.push(Anchor { at, hash: hash_of(&data[at..][..SPAN]) });
                    next = at + CLOSEST_BYTES;
                }
            }
        }
    }
}

#[inline(always)]
fn sum(data: &[u8], sums: &mut [u8]) {
    let shifted: [&[u8]; FACTORS.len()] = std::array::from_fn(|it| &data[it..][..sums.len()]);
    for (at, sum) in sums.iter_mut().enumerate() {
        let mut total = 0u16;
        for (bytes, factor) in shifted.iter().zip(FACTORS) {
            total = total.wrapping_add(u16::from(bytes[at]).wrapping_mul(factor));
        }
        *sum = (total >> 8) as u8;
    }
}

#[inline(always)]
fn hash_of(span: &[u8]) -> u64 {
    let words = span.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
    let folded = words.fold(0u64, |sum, word| hash(sum.rotate_left(29) ^ word, 8));
    let mixed = hash(folded ^ folded >> 32, 8);
    mixed ^ mixed >> 32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::available;
    use crate::testing::data;

    fn places(kernel: Backend, data: &[u8], shift: usize) -> Vec<(usize, u64)> {
        let mut anchors = Vec::new();
        find::<32>(kernel, data, &mut anchors);
        anchors.iter().map(|anchor| (anchor.at + shift, anchor.hash)).collect()
    }

    #[test]
    fn anchors_move_with_the_data() {
        for data in [data::noise(200_000), data::text(200_000)] {
            let all = places(crate::kernel::active(), &data, 0);
            let spacing = data.len() / all.len();
            assert!((SPACING_BYTES / 2..2 * SPACING_BYTES).contains(&spacing), "{spacing}");
            for kernel in available() {
                assert!(all.ends_with(&places(kernel, &data[9999..], 9999)[2..]));
            }
        }
    }
}
