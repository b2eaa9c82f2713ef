//! An *anchor* is a position that the data's own content picks, so a copy of the data has its anchors in the same
//! places, wherever it lies. A table of anchors therefore finds long repeats from one position in 128.
//!
//! A sum of the eight bytes at a position decides whether it is one, which vectors do quickly. In data of few values,
//! such as a mask, eight bytes say too little, and may never pick any. So in a long gap between anchors, a rolling hash of
//! 64 bytes picks more, and those are told apart by a hash of 256 bytes.
//!
//! The idea is that of Udi Manber's "Finding similar files in a large file system", and of zstd's long mode.

use crate::kernel::{Backend, equal_lines, hash, hot};
use crate::wire::first_word;
use std::ops::Range;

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

/// An anchor is *weak*, and does not count, if fewer of its first 32 bytes than this differ from the next.
const FEWEST_CHANGES: u8 = 8;

/// In ordinary data, one gap in a few thousand is this long. Such a gap gets anchors from the rolling hash.
const GAP_BYTES: usize = 12 * SPACING_BYTES;
const WIDE_SPAN_BYTES: usize = 256;

#[derive(Clone, Copy)]
pub struct Anchor {
    pub at: usize,
    /// A hash of the bytes that follow. It is well mixed, so callers may take any of its bits.
    pub hash: u64,
}

/// Fills `anchors` with those of `data`, in order. Each is hashed over `SPAN` bytes, so none lies nearer to the end.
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
                if (next..positions).contains(&at) && !is_weak(&data[at..][..SPAN]) {
                    fill_gap(data, next..at, anchors);
                    anchors.push(Anchor { at, hash: hash_of(&data[at..][..SPAN]) });
                    next = at + CLOSEST_BYTES;
                }
            }
        }
    }
    fill_gap(data, next..positions, anchors);
}

#[inline(always)]
fn is_weak(span: &[u8]) -> bool {
    const LOW: u64 = u64::MAX / 0xFF * 0x7F;
    let word = |at: usize| first_word(&span[at..]);
    // Each byte that is not 0 gets its top bit set, and those are added up in their places.
    let changed = [0, 8, 16, 23]
        .map(|at| word(at) ^ word(at + 1))
        .map(|it| (((it & LOW) + LOW) | it) >> 7 & (LOW / 0x7F));
    ((changed.iter().sum::<u64>().wrapping_mul(LOW / 0x7F) >> 56) as u8) < FEWEST_CHANGES
}

/// If a `gap` is long, appends the positions in it whose 64 bytes before them have a certain hash.
#[inline(always)]
fn fill_gap(data: &[u8], gap: Range<usize>, anchors: &mut Vec<Anchor>) {
    let end = gap.end.min((data.len() + 1).saturating_sub(WIDE_SPAN_BYTES));
    if gap.len() >= GAP_BYTES && gap.start < end {
        pick_widely(data, gap.start..end, anchors);
    }
}

/// This is the gear hash of Wen Xia's FastCDC: each byte shifts the sum, so a byte counts for only 64 positions.
#[inline(never)]
fn pick_widely(data: &[u8], gap: Range<usize>, anchors: &mut Vec<Anchor>) {
    static GEARS: [u64; 256] = {
        let (mut gears, mut byte) = ([0; 256], 0);
        while byte < 256 {
            let mixed = hash(byte as u64 + 1, 8);
            (gears[byte], byte) = (hash(mixed ^ mixed >> 29, 8), byte + 1);
        }
        gears
    };
    let (mut sum, mut at, mut next) = (0u64, gap.start, gap.start + 64);
    while at < gap.end {
        let line = &data[at..gap.end.min(at + 64)];
        for (&byte, after) in line.iter().zip(at + 1..) {
            let before = sum;
            sum = (sum << 1).wrapping_add(GEARS[usize::from(byte)]);
            if sum < u64::MAX / SPACING_BYTES as u64
                && sum != before
                && (next..gap.end).contains(&after)
            {
                anchors
                    .push(Anchor { at: after, hash: hash_of(&data[after..][..WIDE_SPAN_BYTES]) });
                next = after + CLOSEST_BYTES;
            }
        }
        // Within a run the sum stays as it is.
        let run = equal_lines(&data[at..gap.end - 1], &data[at + 1..gap.end]);
        at += run.max(line.len());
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
    fn data_of_few_values_has_anchors_that_tell_its_places_apart() {
        let noise = data::noise(200_000);
        let pairs = [[0, 1], [0, 255], *b"01", *b"ab", *b". ", [1, 2], *b"TF"];
        for ([common, rare], rare_below) in pairs.into_iter().flat_map(|it| [(it, 128), (it, 12)]) {
            let data: Vec<u8> =
                noise.iter().map(|&it| if it < rare_below { rare } else { common }).collect();
            let all = places(crate::kernel::active(), &data, 0);
            let hashes: std::collections::BTreeSet<_> = all.iter().map(|it| it.1).collect();
            let spacing = data.len() / hashes.len().max(1);
            assert!((SPACING_BYTES / 4..3 * SPACING_BYTES).contains(&spacing), "{rare}: {spacing}");
            let later = places(crate::kernel::active(), &data[9999..], 9999);
            assert!(all.ends_with(&later[later.len() / 20..]));
        }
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
