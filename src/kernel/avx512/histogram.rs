//! An exact histogram that is several times faster than one increment a byte.
//!
//! A sample tells which byte values are *hot*. Those are counted eight values at a time: a lookup
//! turns each byte into one of eight bits, or none, and a carry-save adder sums the bits by
//! position (the Harley-Seal method). The other bytes are sifted out and get a round of their own.
//! A misleading sample costs time and never changes a count.

use super::vector::{load, load_some, load_table, look_up, look_up_low, store_selected, to_array};
use crate::kernel::sink::Sink;
use crate::kernel::{Histogram, Pool, scalar};
use std::arch::x86_64::*;

/// Shorter data does not repay the sampling.
const MIN_ROUND: usize = 3000;
const MAX_ROUNDS: usize = 3;
/// A value's *slot* is its index among the hot ones. All other values share this one.
const COLD: u8 = 63;
/// This many vectors of slots are counted at a time, so that they stay in the first-level cache.
const BATCH: usize = 128;
/// Eight more hot values are worth a pass if they make up this many of the 512 sampled bytes.
const MIN_GROUP_HITS: u16 = 14;

/// For each group of eight slots, the table from a slot to its bit.
static ONE_HOT: [[u8; 64]; 8] =
    tabulate!(|group| lanes!(|slot| if slot / 8 == group { 1 << (slot % 8) } else { 0 }));

avx512!(
    pub fn histogram(data: &[u8], pool: &mut Pool) -> Histogram {
        let mut counts = [0; 256];
        add_counts(data, MAX_ROUNDS, pool, &mut counts);
        counts
    }

    pub fn count_unseen(data: &[u8], counts: &mut Histogram) {
        let unseen = load_table(&counts.map(|count| if count == 0 { 0x80 } else { 0 }));
        // Text needs only half of the table, as a byte from 128 has its top bit set already.
        if counts[128..] == [0; 128] {
            count_marked(data, |bytes| _mm512_or_si512(look_up_low(unseen, bytes), bytes), counts);
        } else {
            count_marked(data, |bytes| look_up(unseen, bytes), counts);
        }
    }

    /// Counts the bytes for which `mark` sets the top bit.
    #[inline]
    fn count_marked(data: &[u8], mark: impl Fn(__m512i) -> __m512i, counts: &mut Histogram) {
        let mut count =
            |bytes: &[u8], marks| scalar::add_marked(bytes, _mm512_movepi8_mask(marks), counts);
        let (fours, rest) = data.as_chunks::<256>();
        for four in fours {
            let (vectors, _) = four.as_chunks::<64>();
            let marks = [
                mark(load(&vectors[0])),
                mark(load(&vectors[1])),
                mark(load(&vectors[2])),
                mark(load(&vectors[3])),
            ];
            let any = _mm512_or_si512(
                _mm512_or_si512(marks[0], marks[1]),
                _mm512_or_si512(marks[2], marks[3]),
            );
            if _mm512_movepi8_mask(any) != 0 {
                vectors.iter().zip(marks).for_each(|(bytes, marks)| count(bytes, marks));
            }
        }
        rest.chunks(64).for_each(|bytes| count(bytes, mark(load_some(bytes))));
    }

    fn add_counts(data: &[u8], rounds: usize, pool: &mut Pool, counts: &mut Histogram) {
        if data.len() < MIN_ROUND || rounds == 0 {
            return scalar::add_counts(data, counts);
        }
        let (values, hot) = hot_values(data);
        let (vectors, rest) = data.as_chunks::<64>();
        let mut cold = pool.take(data.len());
        count_hot(vectors, &values[..hot], counts, cold.tail());
        cold.tail().extend_from_slice(rest);
        add_counts(cold.data(), rounds - 1, pool, counts);
        pool.give(cold);
    }

    /// Distinct values, the commonest first, and how many of them are hot.
    fn hot_values(data: &[u8]) -> ([u8; 128], usize) {
        let hits = scalar::sample_counts(data);
        // Sorting by bands of frequency is close enough, and takes one compress a band.
        let capped = hits.map(|hits| hits.min(255) as u8);
        let (mut values, mut found) = ([0; 128], 0);
        for (least, most) in [(24, 255u8), (12, 23), (6, 11), (4, 5), (3, 3), (2, 2), (1, 1)] {
            for (row, hits) in capped.as_chunks::<64>().0.iter().enumerate() {
                let above_least = _mm512_sub_epi8(load(hits), _mm512_set1_epi8(least as i8));
                let in_band =
                    _mm512_cmple_epu8_mask(above_least, _mm512_set1_epi8((most - least) as i8));
                let row_values = _mm512_add_epi8(
                    load(&const { lanes!(|lane| lane) }),
                    _mm512_set1_epi8((row * 64) as i8),
                );
                values[found..][..64]
                    .copy_from_slice(&to_array(_mm512_maskz_compress_epi8(in_band, row_values)));
                found = (found + in_band.count_ones() as usize).min(usize::from(COLD));
            }
        }
        let worth_a_pass = |group: &&[u8]| {
            group.iter().map(|&value| hits[usize::from(value)]).sum::<u16>() >= MIN_GROUP_HITS
        };
        let hot = values[..found].chunks(8).take_while(worth_a_pass).map(<[u8]>::len).sum();
        (values, hot)
    }

    /// Adds the `hot` values to `counts`, and appends all other bytes to `cold`.
    fn count_hot(vectors: &[[u8; 64]], hot: &[u8], counts: &mut Histogram, cold: &mut Vec<u8>) {
        let mut slot_of = [COLD; 256];
        for (slot, &value) in hot.iter().enumerate() {
            slot_of[usize::from(value)] = slot as u8;
        }
        let (slot_of, cold_slot) = (load_table(&slot_of), _mm512_set1_epi8(COLD as i8));
        let cold_start = cold.spare(vectors.len() * 64);
        let mut to_cold = cold_start;
        let mut slots = [cold_slot; BATCH];
        let mut totals = [_mm512_setzero_si512(); 8];
        for batch in vectors.chunks(BATCH) {
            for (slots, bytes) in slots.iter_mut().zip(batch) {
                let bytes = load(bytes);
                *slots = look_up(slot_of, bytes);
                // SAFETY: `cold` has room for all the vectors, and holds part of the earlier ones.
                to_cold = unsafe {
                    store_selected(to_cold, _mm512_cmpeq_epi8_mask(*slots, cold_slot), bytes)
                };
            }
            let padded = batch.len().next_multiple_of(16);
            slots[batch.len()..padded].fill(cold_slot);
            for (total, one_hot) in totals.iter_mut().zip(&ONE_HOT).take(hot.len().div_ceil(8)) {
                *total = _mm512_add_epi64(
                    *total,
                    count_group(slots[..padded].as_chunks().0, load(one_hot)),
                );
            }
        }
        // SAFETY: everything up to `to_cold` was stored.
        unsafe { cold.commit(to_cold.addr() - cold_start.addr()) }
        for (values, total) in hot.chunks(8).zip(totals) {
            for (&value, &count) in values.iter().zip(to_array(total).as_chunks::<8>().0) {
                counts[usize::from(value)] += u64::from_le_bytes(count) as u32;
            }
        }
    }

    /// How often each of a group's eight slots occurs, as eight 64-bit lanes.
    #[inline]
    fn count_group(slots: &[[__m512i; 16]], one_hot: __m512i) -> __m512i {
        let [mut ones, mut twos, mut fours, mut eights, mut sixteens] = [_mm512_setzero_si512(); 5];
        for slots in slots {
            let bits = |i: usize| _mm512_permutexvar_epi8(slots[i], one_hot);
            let mut add_two = |i: usize| add_carrying(&mut ones, bits(i), bits(i + 1));
            let mut add_four = |i: usize| add_carrying(&mut twos, add_two(i), add_two(i + 2));
            let mut add_eight = |i: usize| add_carrying(&mut fours, add_four(i), add_four(i + 4));
            let carry = add_carrying(&mut eights, add_eight(0), add_eight(8));
            // At most 8 a step and 8 steps a batch, so a byte holds the sum.
            sixteens = _mm512_add_epi8(sixteens, count_by_position(carry));
        }
        let mut rest = count_by_position(eights);
        for digit in [fours, twos, ones] {
            rest = _mm512_add_epi8(_mm512_add_epi8(rest, rest), count_by_position(digit));
        }
        let transpose = load(&const { lanes!(|lane| lane % 8 * 8 + lane / 8) });
        let sum_words = |counts| {
            _mm512_sad_epu8(_mm512_permutexvar_epi8(transpose, counts), _mm512_setzero_si512())
        };
        _mm512_add_epi64(_mm512_slli_epi64::<4>(sum_words(sixteens)), sum_words(rest))
    }

    /// Adds `a` and `b` to `sum` bit by bit, and returns the carries.
    #[inline]
    fn add_carrying(sum: &mut __m512i, a: __m512i, b: __m512i) -> __m512i {
        *sum = _mm512_ternarylogic_epi64::<0x96>(*sum, a, b);
        // The majority of the three inputs, told from the new sum so that no register is copied.
        _mm512_ternarylogic_epi64::<0xD4>(a, b, *sum)
    }

    /// Byte `i` of each word becomes the number of the word's bytes that have bit `i` set.
    #[inline]
    fn count_by_position(bits: __m512i) -> __m512i {
        let identity = _mm512_set1_epi64(0x8040_2010_0804_0201_u64 as i64);
        _mm512_popcnt_epi8(_mm512_gf2p8affine_epi64_epi8::<0>(identity, bits))
    }
);
