//! Records to byte planes and back, 32 records a step.
//!
//! The transforms run on the planes while they are in registers, a byte at a time with carries
//! between planes. One loop thus serves every size of number and both byte orders.

use super::{Vector, filled};
use crate::kernel::buffer::{commit, spare};
use crate::kernel::layout::{check_planes, check_records, in_order, with_width};
use crate::kernel::{Buffer, Layout, Transform};

simd!(
    pub fn split(records: &[u8], layout: Layout, planes: &mut [Buffer]) {
        with_width!(layout, split_by(records, layout, planes));
    }

    pub fn join(planes: &[&[u8]], layout: Layout, out: &mut Vec<u8>) {
        with_width!(layout, join_by(planes, layout, out));
    }

    fn split_by<const WIDTH: usize>(records: &[u8], layout: Layout, planes: &mut [Buffer]) {
        let count = check_records::<WIDTH>(records, planes);
        let to: [*mut u8; WIDTH] = std::array::from_fn(|plane| spare(planes[plane].tail(), count));
        let last = filled::<256>(&records[count / 32 * 32 * WIDTH..], 0);
        let mut previous = [Vector::splat(0); WIDTH];
        for done in (0..count).step_by(32) {
            let from = records.get(done * WIDTH..(done + 32) * WIDTH).unwrap_or(&last).as_ptr();
            let mut rows = previous;
            for (number, row) in rows.iter_mut().enumerate() {
                // SAFETY: `from` is the start of 32 records, and each half takes 16 of them.
                *row = unsafe {
                    Vector::load_halves(from.add(16 * number), from.add(16 * (WIDTH + number)))
                };
            }
            let mut bytes = in_order(riffle(riffle(riffle(riffle(rows)))), layout);
            match layout.transform {
                Transform::Plain => {}
                Transform::Float => {
                    let (low, high) = (bytes[WIDTH - 2], bytes[WIDTH - 1]);
                    (bytes[WIDTH - 2], bytes[WIDTH - 1]) = (doubled(low, high), doubled(high, low));
                }
                Transform::Delta { lane } => {
                    bytes = zigzag(differences(bytes, &mut previous, lane), lane)
                }
            }
            for (to, bytes) in to.iter().zip(&bytes) {
                // SAFETY: `done` is below `count`, so this vector ends in the slack at most.
                unsafe { bytes.store(to.add(done)) }
            }
        }
        for plane in planes {
            // SAFETY: the loop stored `count` bytes or more in each plane.
            unsafe { commit(plane.tail(), count) }
        }
    }

    fn join_by<const WIDTH: usize>(planes: &[&[u8]], layout: Layout, out: &mut Vec<u8>) {
        let count = check_planes::<WIDTH>(planes);
        let last: [[u8; 32]; WIDTH] =
            std::array::from_fn(|plane| filled(&planes[plane][count / 32 * 32..], 0));
        let whole: [&[[u8; 32]]; WIDTH] =
            std::array::from_fn(|plane| &planes[plane].as_chunks().0[..count / 32]);
        let to = spare(out, count.next_multiple_of(32) * WIDTH);
        let mut previous = [Vector::splat(0); WIDTH];
        for step in 0..count.div_ceil(32) {
            let mut bytes = previous;
            for (plane, bytes) in bytes.iter_mut().enumerate() {
                *bytes = Vector::load(whole[plane].get(step).unwrap_or(&last[plane]));
            }
            match layout.transform {
                Transform::Plain => {}
                Transform::Float => {
                    let (low, high) = (bytes[WIDTH - 2], bytes[WIDTH - 1]);
                    (bytes[WIDTH - 2], bytes[WIDTH - 1]) = (halved(low, high), halved(high, low));
                }
                Transform::Delta { lane } => {
                    bytes = sums(unzigzag(bytes, lane), &mut previous, lane)
                }
            }
            let mut rows = in_order(bytes, layout);
            for _ in 0..WIDTH.ilog2() {
                rows = riffle(rows);
            }
            for (number, row) in rows.iter().enumerate() {
                // SAFETY: there is room for 32 records for each step.
                unsafe {
                    row.store_half::<0>(to.add(32 * WIDTH * step + 16 * number));
                    row.store_half::<1>(to.add(32 * WIDTH * step + 16 * (WIDTH + number)));
                }
            }
        }
        // SAFETY: the loop stored `count` records or more.
        unsafe { commit(out, count * WIDTH) }
    }

    /// Shuffles the bytes like a deck of cards, which turns the bits of each one's position left by
    /// one. Four turns take 16 records to planes, and the rest of the circle takes them back.
    #[inline]
    fn riffle<const WIDTH: usize>(deck: [Vector; WIDTH]) -> [Vector; WIDTH] {
        let mut mixed = deck;
        for pair in 0..WIDTH / 2 {
            mixed[2 * pair] = deck[pair].zip_low8(deck[pair + WIDTH / 2]);
            mixed[2 * pair + 1] = deck[pair].zip_high8(deck[pair + WIDTH / 2]);
        }
        mixed
    }

    /// Each byte shifted left, taking in the top bit of `below`.
    #[inline]
    fn doubled(bytes: Vector, below: Vector) -> Vector {
        bytes.add8(bytes).or(below.shift_right16::<7>().and(Vector::splat(1)))
    }

    /// Each byte shifted right, taking in the lowest bit of `above`.
    #[inline]
    fn halved(bytes: Vector, above: Vector) -> Vector {
        bytes
            .shift_right16::<1>()
            .and(Vector::splat(0x7F))
            .or(above.shift_left16::<7>().and(Vector::splat(0x80)))
    }

    /// All ones in each byte that has `bit` set.
    #[inline]
    fn has_bit(bytes: Vector, bit: u8) -> Vector {
        bytes.and(Vector::splat(bit)).equal8(Vector::splat(bit))
    }

    /// All ones where `a` is below `b`, or equal to it with a `carry`.
    #[inline]
    fn wraps(a: Vector, b: Vector, carry: Vector) -> Vector {
        a.max8(b).equal8(a).xor(Vector::splat(0xFF)).or(a.equal8(b).and(carry))
    }

    #[inline]
    fn differences<const WIDTH: usize>(
        mut planes: [Vector; WIDTH],
        previous: &mut [Vector; WIDTH],
        lane: usize,
    ) -> [Vector; WIDTH] {
        let mut borrow = Vector::splat(0);
        for (number, (plane, previous)) in planes.iter_mut().zip(previous).enumerate() {
            if number & (lane - 1) == 0 {
                borrow = Vector::splat(0);
            }
            let last_to_first =
                Vector::twice(&const { lanes!(|lane| if lane == 0 { 15 } else { 0x80 }) });
            let before =
                later::<1>(*plane).or(plane.halves_before(*previous).shuffle(last_to_first));
            *previous = *plane;
            (*plane, borrow) = (plane.sub8(before).add8(borrow), wraps(*plane, before, borrow));
        }
        planes
    }

    /// Reverses [`differences`]. `previous` holds the last sum of each plane, in every byte.
    #[inline]
    fn sums<const WIDTH: usize>(
        mut planes: [Vector; WIDTH],
        previous: &mut [Vector; WIDTH],
        lane: usize,
    ) -> [Vector; WIDTH] {
        let mut carry = Vector::splat(0);
        for (number, (plane, previous)) in planes.iter_mut().zip(previous).enumerate() {
            if number & (lane - 1) == 0 {
                carry = Vector::splat(0);
            }
            let mut sums = plane.sub8(carry);
            sums = sums.add8(later::<1>(sums));
            sums = sums.add8(later::<2>(sums));
            sums = sums.add8(later::<4>(sums));
            sums = sums.add8(later::<8>(sums));
            let totals = sums.shuffle(Vector::splat(15));
            sums = sums.add8(totals.halves_before(Vector::splat(0))).add8(*previous);
            *previous = previous.add8(totals.add8(totals.halves_before(totals)));
            (*plane, carry) = (sums, wraps(sums, *plane, carry));
        }
        planes
    }

    /// Moves the bytes of each half up by `PLACES`, and fills in zeros.
    #[inline]
    fn later<const PLACES: usize>(bytes: Vector) -> Vector {
        bytes.shuffle(Vector::twice(&const { lanes!(|lane| lane.wrapping_sub(PLACES)) }))
    }

    #[inline]
    fn zigzag<const WIDTH: usize>(mut planes: [Vector; WIDTH], lane: usize) -> [Vector; WIDTH] {
        let mut negative = Vector::splat(0);
        for number in (0..WIDTH).rev() {
            if (number + 1) & (lane - 1) == 0 {
                negative = has_bit(planes[number], 0x80);
            }
            let below =
                if number & (lane - 1) == 0 { Vector::splat(0) } else { planes[number - 1] };
            planes[number] = doubled(planes[number], below).xor(negative);
        }
        planes
    }

    #[inline]
    fn unzigzag<const WIDTH: usize>(mut planes: [Vector; WIDTH], lane: usize) -> [Vector; WIDTH] {
        let mut negative = Vector::splat(0);
        for number in 0..WIDTH {
            if number & (lane - 1) == 0 {
                negative = has_bit(planes[number], 1);
            }
            let above = if (number + 1) & (lane - 1) == 0 {
                Vector::splat(0)
            } else {
                planes[(number + 1) % WIDTH]
            };
            planes[number] = halved(planes[number], above).xor(negative);
        }
        planes
    }
);
