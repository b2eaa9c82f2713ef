//! Partition without a compress instruction: two table shuffles for each 16 bytes.
//!
//! One table indexed by all 16 bits would not fit the cache. So the first shuffle closes up the
//! upper eight bytes, and the second closes up the lower eight and pulls the upper ones down. The
//! low half of the vector does this for the right side, and the high half for the left.

use super::vector::Vector;
use crate::kernel::Ahead;
use crate::kernel::buffer::filled;
use crate::kernel::sink::Sink;

/// A shuffle for each value of eight mask bits.
#[repr(align(64))]
struct Shuffles([[u8; 32]; 256]);

static CLOSE_UPPER: Shuffles = closing(8);
static CLOSE_LOWER: Shuffles = closing(0);

/// Drops the other side's bytes among the eight from `start`, keeps all the rest in order, and
/// fills up with zeros.
const fn closing(start: usize) -> Shuffles {
    let mut shuffles = [[0x80; 32]; 256];
    let mut index = 0;
    while index < 2 * 256 {
        let (mask, half) = (index / 2, index % 2);
        let (mut from, mut to) = (0, 16 * half);
        while from < 16 {
            if from < start || from >= start + 8 || (mask >> (from - start)) & 1 != half {
                shuffles[mask][to] = from as u8;
                to += 1;
            }
            from += 1;
        }
        index += 1;
    }
    Shuffles(shuffles)
}

simd!(
    pub fn partition(
        ranks: &[u8],
        pivot: u8,
        bits: &mut dyn Sink,
        sides: [&mut Vec<u8>; 2],
        ahead: &mut Ahead,
    ) {
        let pivot = Vector::splat(pivot);
        let [left, right] = sides;
        let mut share = ahead.share(ranks.len()).halved();
        let goes_right = |ranks: Vector| {
            share.step();
            ranks.max8(pivot).equal8(ranks).to_bits()
        };
        split_by(ranks, goes_right, bits, Some(left), right);
    }

    pub fn sift(
        data: &[u8],
        common: u8,
        bits: &mut dyn Sink,
        others: &mut Vec<u8>,
        ahead: &mut Ahead,
    ) {
        let common = Vector::splat(common);
        let mut share = ahead.share(data.len()).halved();
        let differs = |bytes: Vector| {
            share.step();
            !bytes.equal8(common).to_bits()
        };
        split_by(data, differs, bits, None, others);
    }

    #[inline]
    pub fn split_by(
        data: &[u8],
        mut goes_right: impl FnMut(Vector) -> u32,
        bits: &mut dyn Sink,
        mut left: Option<&mut Vec<u8>>,
        right: &mut Vec<u8>,
    ) {
        let to_bits = bits.spare(data.len() / 8).cast::<u32>();
        let to_left = left.as_mut().map(|left| left.spare(data.len()));
        let to_right = right.spare(data.len());
        let mut right_len = 0;
        let mut step = |number: usize, bytes: &[u8; 32], mask: u32| {
            // SAFETY: the bits have room for an eighth of the data, and the slack.
            unsafe { to_bits.add(number).write_unaligned(mask) }
            let close = |bytes: &[u8; 16], mask: u16| {
                Vector::twice(bytes)
                    .shuffle(Vector::load(&CLOSE_UPPER.0[usize::from(mask >> 8)]))
                    .shuffle(Vector::load(&CLOSE_LOWER.0[usize::from(mask & 0xFF)]))
            };
            let (halves, _) = bytes.as_chunks::<16>();
            let (first, second) =
                (close(&halves[0], mask as u16), close(&halves[1], (mask >> 16) as u16));
            // SAFETY: the two sides share the data read so far, and each has room for all of it
            // and the slack.
            unsafe {
                let to_right = to_right.add(right_len);
                if let Some(to_left) = to_left {
                    let to_left = to_left.add(32 * number).sub(right_len);
                    first.store_sides(second, mask as u16, to_right, to_left);
                } else {
                    first.store_half::<0>(to_right);
                    second.store_half::<0>(to_right.add((mask as u16).count_ones() as usize));
                }
            }
            right_len += mask.count_ones() as usize;
        };
        // Each mask is made a step early, so that the table loads need not wait for it.
        let (vectors, rest) = data.as_chunks::<32>();
        let last = filled(rest, 0);
        let mut mask = goes_right(Vector::load(vectors.first().unwrap_or(&last)));
        for (number, pair) in vectors.windows(2).enumerate() {
            let next = goes_right(Vector::load(&pair[1]));
            step(number, &pair[0], std::mem::replace(&mut mask, next));
        }
        if let Some(vector) = vectors.last() {
            step(vectors.len() - 1, vector, mask);
        }
        step(vectors.len(), &last, goes_right(Vector::load(&last)) & ((1 << rest.len()) - 1));
        // SAFETY: each byte of `data` was given a bit, and stored on exactly one side.
        unsafe {
            bits.commit(data.len().div_ceil(8));
            right.commit(right_len);
            if let Some(left) = left {
                left.commit(data.len() - right_len);
            }
        }
    }
);
