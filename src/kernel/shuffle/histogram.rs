//! An exact histogram that spares most bytes their increment in memory.
//!
//! A sample tells which values are *hot*. Those are counted eight values at a time: two shuffles
//! turn each byte into one of eight bits, or none, and a carry-save adder sums the bits by position
//! (the Harley-Seal method). The other bytes are sifted out, and counted one by one. A misleading
//! sample costs time and never changes a count.

use super::partition::split_by;
use super::set::ByteSet;
use super::vector::Vector;
use crate::kernel::buffer::filled;
use crate::kernel::scalar::{self, SAMPLED};
use crate::kernel::{Histogram, Pool};

/// Shorter data does not repay the sampling.
const MIN_LEN: usize = 8192;
const MAX_GROUPS: usize = 4;

/// What a group of hot values costs, and what the sifting does. The unit is a byte of the sample, so a cost is
/// the share of the data that would take as long to count one by one.
const GROUP_COST: usize = SAMPLED / 11;
const SIFT_COST: usize = SAMPLED * 3 / 8;

/// Eight hot values, each with a bit.
struct Group {
    /// For each low nibble and each high one, the bits of the values that have it.
    bits: [Vector; 2],
    /// The adder's binary digits: ones, twos, fours and eights.
    digits: [Vector; 4],
    /// What the adder has carried out, each bit worth sixteen.
    carries: Vec<Vector>,
}

simd!(
    pub fn histogram(data: &[u8], pool: &mut Pool) -> Histogram {
        let (mut counts, hot) = ([0; 256], hot_values(data));
        if hot.is_empty() {
            scalar::add_counts(data, &mut counts);
            return counts;
        }
        let (counted, rest) = data.split_at(data.len() / 512 * 512);
        count_hot(counted.as_chunks().0.as_chunks().0, &hot, &mut counts);
        let (mut unused, mut cold) = (pool.take(data.len()), pool.take(data.len()));
        sift_cold(counted, &hot, unused.tail(), cold.tail());
        cold.tail().extend_from_slice(rest);
        scalar::add_counts(cold.data(), &mut counts);
        pool.give(unused);
        pool.give(cold);
        counts
    }

    fn count_hot(batches: &[[[u8; 32]; 16]], hot: &[u8], counts: &mut Histogram) {
        let mut groups: Vec<Group> =
            hot.chunks(8).map(|values| Group::new(values, batches.len())).collect();
        let mut split = [[Vector::splat(0); 2]; 16];
        for batch in batches {
            for (split, bytes) in split.iter_mut().zip(batch) {
                *split = nibbles(Vector::load(bytes));
            }
            for group in &mut groups {
                group.add(&split);
            }
        }
        for (group, values) in groups.iter().zip(hot.chunks(8)) {
            for (bit, &value) in values.iter().enumerate() {
                let mask = Vector::splat(1 << bit);
                let ones = |bits: &Vector| bits.and(mask).equal8(mask).to_bits().count_ones();
                let sixteens = group.carries.iter().map(ones).sum();
                counts[usize::from(value)] =
                    group.digits.iter().rev().fold(sixteens, |sum, digit| 2 * sum + ones(digit));
            }
        }
    }

    fn sift_cold(data: &[u8], hot: &[u8], bits: &mut Vec<u8>, cold: &mut Vec<u8>) {
        let hot = ByteSet::new(hot.iter().copied());
        split_by(data, |bytes| hot.lacks(bytes), bits, None, cold);
    }

    pub fn count_unseen(data: &[u8], counts: &mut Histogram) {
        let seen = ByteSet::new((0..=255).filter(|&value| counts[usize::from(value)] > 0));
        let (vectors, rest) = data.as_chunks::<32>();
        for bytes in vectors {
            scalar::add_marked(bytes, seen.lacks(Vector::load(bytes)).into(), counts);
        }
        scalar::add_marked(rest, seen.lacks(Vector::load(&filled(rest, 0))).into(), counts);
    }

    #[inline]
    fn nibbles(bytes: Vector) -> [Vector; 2] {
        [bytes.and(Vector::splat(15)), bytes.shift_right16::<4>().and(Vector::splat(15))]
    }

    /// Adds `a` and `b` to `sum` bit by bit, and returns the carries.
    #[inline]
    fn add_carrying(sum: &mut Vector, a: Vector, b: Vector) -> Vector {
        let (either, before) = (a.xor(b), *sum);
        *sum = before.xor(either);
        a.and(b).or(either.and(before))
    }
);

impl Group {
    simd!(
        fn new(values: &[u8], batches: usize) -> Self {
            let mut bits = [[0; 16]; 2];
            for (bit, value) in values.iter().map(|&value| usize::from(value)).enumerate() {
                bits[0][value % 16] |= 1 << bit;
                bits[1][value / 16] |= 1 << bit;
            }
            Self {
                bits: [Vector::twice(&bits[0]), Vector::twice(&bits[1])],
                digits: [Vector::splat(0); 4],
                carries: Vec::with_capacity(batches),
            }
        }

        #[inline]
        fn add(&mut self, nibbles: &[[Vector; 2]; 16]) {
            let ([low, high], [mut ones, mut twos, mut fours, mut eights]) =
                (self.bits, self.digits);
            let bits = |i: usize| low.shuffle(nibbles[i][0]).and(high.shuffle(nibbles[i][1]));
            let mut add_two = |i: usize| add_carrying(&mut ones, bits(i), bits(i + 1));
            let mut add_four = |i: usize| add_carrying(&mut twos, add_two(i), add_two(i + 2));
            let mut carries = [Vector::splat(0); 2];
            for (half, carry) in carries.iter_mut().enumerate() {
                *carry = add_carrying(&mut fours, add_four(8 * half), add_four(8 * half + 4));
            }
            let sixteens = add_carrying(&mut eights, carries[0], carries[1]);
            self.digits = [ones, twos, fours, eights];
            self.carries.push(sixteens);
        }
    );
}

/// The values that are worth counting with vectors, the commonest first.
fn hot_values(data: &[u8]) -> Vec<u8> {
    if data.len() < MIN_LEN {
        return Vec::new();
    }
    let hits = scalar::sample_counts(data);
    let of = |value: &u8| usize::from(hits[usize::from(*value)]);
    let mut values: Vec<u8> = (0..=255).filter(|value| of(value) > GROUP_COST / 12).collect();
    values.sort_unstable_by_key(|value| std::cmp::Reverse(of(value)));
    let gains = values
        .chunks(8)
        .take(MAX_GROUPS)
        .map_while(|group| group.iter().map(of).sum::<usize>().checked_sub(GROUP_COST));
    let (groups, gain) = gains.fold((0, 0), |(groups, sum), gain| (groups + 1, sum + gain));
    values.truncate(if gain > SIFT_COST { 8 * groups } else { 0 });
    values
}
