//! Merge without an expand instruction: one shuffle of each side for each 16 bytes.
//!
//! A byte's index in the right side is the number of 1 bits before it. Loading those indices from
//! tables takes four loads a vector. Computing them for 128 bits at once, by nibbles, is cheaper.

use super::vector::Vector;
use crate::kernel::backend::check_sides;
use crate::kernel::sink::Sink;
use crate::kernel::{Ahead, Bitmap, Left, Padded, scalar};

/// Makes a shuffle give 0.
const NOTHING: u8 = 0x80;

/// For each bit of a nibble: the 1s before it, with [`NOTHING`] added if it is a 0.
const INDEX_IN_NIBBLE: [[u8; 16]; 4] = tabulate!(|bit| lanes!(|nibble| {
    let before = (nibble & ((1 << bit) - 1)).count_ones() as u8;
    if nibble >> bit & 1 == 1 { before } else { before + NOTHING }
}));

simd!(
    pub fn count_ones(bytes: &[u8], len: usize) -> usize {
        scalar::count_ones(bytes, len)
    }

    pub fn merge(bitmap: Bitmap, left: Left, right: Padded, out: &mut dyn Sink, ahead: &mut Ahead) {
        check_sides(bitmap, left, right);
        match left {
            Left::Constant(byte) => {
                // XORing before and after the shuffle turns its zeros into the constant.
                let constant = Vector::splat(byte);
                let combine =
                    |right: Vector, indices, _| right.xor(constant).shuffle(indices).xor(constant);
                merge_with(bitmap, right, combine, out, ahead);
            }
            Left::Bytes(left) => {
                let mut from = left.as_ptr();
                let positions = Vector::twice(&const { lanes!(|lane| lane + NOTHING as usize) });
                let combine = |right: Vector, indices, [low_ones, ones]: [usize; 2]| {
                    // SAFETY: `from` has passed one byte for each earlier 0 of the bitmap, and
                    // `left` has one for every 0, then padding for the last two steps.
                    let left = unsafe { Vector::load_halves(from, from.add(16 - low_ones)) };
                    from = from.wrapping_add(32 - ones);
                    right.shuffle(indices).or(left.shuffle(positions.sub8(indices)))
                };
                merge_with(bitmap, right, combine, out, ahead);
            }
        }
    }

    /// Calls `combine` for each 32 bits of the bitmap, in order, with the bytes of the right side,
    /// their indices, and the number of 1s in the first 16 bits and in all 32.
    #[inline]
    fn merge_with(
        bitmap: Bitmap,
        right: Padded,
        mut combine: impl FnMut(Vector, Vector, [usize; 2]) -> Vector,
        out: &mut dyn Sink,
        ahead: &mut Ahead,
    ) {
        assert_eq!(right.data().len(), bitmap.ones());
        let (mut from, mut to) = (right.as_ptr(), out.spare(bitmap.len()));
        let mut step = |bits: &[u8; 4], indices: Vector| {
            let bits = u32::from_le_bytes(*bits);
            let (low_ones, ones) =
                ((bits & 0xFFFF).count_ones() as usize, bits.count_ones() as usize);
            // SAFETY: `right` has a byte for every 1 of the bitmap, then padding for the last two steps.
            // `to` has passed a byte for each earlier bit, and those steps end in the slack at most.
            unsafe {
                combine(Vector::load_halves(from, from.add(low_ones)), indices, [low_ones, ones])
                    .store(to);
                from = from.add(ones);
                to = to.add(32);
            }
        };
        let (rows, rest) = bitmap.pieces::<16>();
        let mut share = ahead.share(bitmap.len());
        for row in rows {
            share.step();
            share.step();
            let indices = right_indices(row);
            for (bits, &indices) in row.as_chunks::<4>().0.iter().zip(&indices) {
                step(bits, indices);
            }
        }
        // The rest goes in halves, so that few branches depend on its length. A half starts within both sides and the
        // output, or at their end, and so ends in their padding and slack.
        let (indices, rest) = (right_indices(&rest), rest.as_chunks::<4>().0);
        step(&rest[0], indices[0]);
        step(&rest[1], indices[1]);
        if bitmap.len() > 128 * rows.len() + 64 {
            step(&rest[2], indices[2]);
            step(&rest[3], indices[3]);
        }
        // SAFETY: a byte was stored for each bit.
        unsafe { out.commit(bitmap.len()) }
    }

    /// For each of 128 bits: the 1s before it in its group of 16, or a negative index for a 0.
    #[inline]
    fn right_indices(bits: &[u8; 16]) -> [Vector; 4] {
        // Even groups go to the low half and odd ones to the high half, as their bytes will.
        let spread = const {
            lanes!(|lane| match lane % 2 {
                0 => lane % 16 / 4 * 4 + lane / 16 * 2 + lane / 2 % 2,
                _ => NOTHING as usize,
            })
        };
        let bytes = Vector::twice(bits).shuffle(Vector::load(&spread));
        let nibbles = bytes.or(bytes.shift_left16::<4>()).and(Vector::splat(0x0F));
        let ones = Vector::twice(&const { lanes!(|nibble| nibble.count_ones()) }).shuffle(nibbles);
        // A group is four nibbles, so multiplying by 0x01010100 sums the earlier ones.
        let before = ones.mul32(Vector::twice(&const { lanes!(|lane| !lane.is_multiple_of(4)) }));
        let of_bit =
            |bit: usize| Vector::twice(&INDEX_IN_NIBBLE[bit]).shuffle(nibbles).add8(before);
        let [first, second, third, fourth] = [of_bit(0), of_bit(1), of_bit(2), of_bit(3)];
        let (a, b) = (first.zip_low8(second), third.zip_low8(fourth));
        let (c, d) = (first.zip_high8(second), third.zip_high8(fourth));
        [a.zip_low16(b), a.zip_high16(b), c.zip_low16(d), c.zip_high16(d)]
    }
);
