//! Arithmetic on 32 records at once, which are held as planes: a vector for each of their bytes.
//!
//! It goes a byte at a time, with carries between planes. One loop thus serves every size of number
//! and both byte orders. A number takes `value_len` planes, a power of two, or as many as are left.

use super::vector::Vector;

#[inline(always)]
fn is_top<const WIDTH: usize>(plane: usize, value_len: usize) -> bool {
    (plane + 1) & (value_len - 1) == 0 || plane + 1 == WIDTH
}

simd!(
    /// Each byte shifted left, taking in the top bit of `below`.
    #[inline]
    pub fn doubled(bytes: Vector, below: Vector) -> Vector {
        bytes.add8(bytes).or(below.shift_right16::<7>().and(Vector::splat(1)))
    }

    /// Each byte shifted right, taking in the lowest bit of `above`.
    #[inline]
    pub fn halved(bytes: Vector, above: Vector) -> Vector {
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

    /// `a - b` for each record, whose planes all make one number.
    #[inline]
    pub fn subtract<const WIDTH: usize>(
        mut a: [Vector; WIDTH],
        b: [Vector; WIDTH],
    ) -> [Vector; WIDTH] {
        let mut borrow = Vector::splat(0);
        for (a, b) in a.iter_mut().zip(b) {
            (*a, borrow) = (a.sub8(b).add8(borrow), wraps(*a, b, borrow));
        }
        a
    }

    /// Reverses [`subtract`].
    #[inline]
    pub fn add<const WIDTH: usize>(mut a: [Vector; WIDTH], b: [Vector; WIDTH]) -> [Vector; WIDTH] {
        let mut carry = Vector::splat(0);
        for (a, b) in a.iter_mut().zip(b) {
            *a = a.add8(b).sub8(carry);
            carry = wraps(*a, b, carry);
        }
        a
    }

    /// Each number less the one before it. `previous` holds the planes of the step before.
    #[inline]
    pub fn differences<const WIDTH: usize>(
        mut planes: [Vector; WIDTH],
        previous: &mut [Vector; WIDTH],
        value_len: usize,
    ) -> [Vector; WIDTH] {
        let mut borrow = Vector::splat(0);
        for (number, (plane, previous)) in planes.iter_mut().zip(previous).enumerate() {
            if number & (value_len - 1) == 0 {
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
    pub fn sums<const WIDTH: usize>(
        mut planes: [Vector; WIDTH],
        previous: &mut [Vector; WIDTH],
        value_len: usize,
    ) -> [Vector; WIDTH] {
        let mut carry = Vector::splat(0);
        for (number, (plane, previous)) in planes.iter_mut().zip(previous).enumerate() {
            if number & (value_len - 1) == 0 {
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
    pub fn zigzag<const WIDTH: usize>(
        mut planes: [Vector; WIDTH],
        value_len: usize,
    ) -> [Vector; WIDTH] {
        let mut negative = Vector::splat(0);
        for number in (0..WIDTH).rev() {
            if is_top::<WIDTH>(number, value_len) {
                negative = has_bit(planes[number], 0x80);
            }
            let below =
                if number & (value_len - 1) == 0 { Vector::splat(0) } else { planes[number - 1] };
            planes[number] = doubled(planes[number], below).xor(negative);
        }
        planes
    }

    #[inline]
    pub fn unzigzag<const WIDTH: usize>(
        mut planes: [Vector; WIDTH],
        value_len: usize,
    ) -> [Vector; WIDTH] {
        let mut negative = Vector::splat(0);
        for number in 0..WIDTH {
            if number & (value_len - 1) == 0 {
                negative = has_bit(planes[number], 1);
            }
            let above = if is_top::<WIDTH>(number, value_len) {
                Vector::splat(0)
            } else {
                planes[(number + 1) % WIDTH]
            };
            planes[number] = halved(planes[number], above).xor(negative);
        }
        planes
    }
);
