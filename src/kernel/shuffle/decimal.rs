//! Makes a number of 16 decimal digits, the first of them lowest, on x86-64.

use std::arch::x86_64::*;

const EIGHT_DIGITS: u64 = 100_000_000;

/// Three multiplications join the digits in twos, fours and eights.
#[inline]
#[target_feature(enable = "sse4.1")]
pub fn number(digits: __m128i) -> u64 {
    let twos = _mm_maddubs_epi16(digits, _mm_set1_epi16(10 | 1 << 8));
    let fours = _mm_madd_epi16(twos, _mm_set1_epi32(100 | 1 << 16));
    let eights = _mm_madd_epi16(_mm_packus_epi32(fours, fours), _mm_set1_epi32(10_000 | 1 << 16));
    let both = _mm_cvtsi128_si64(eights) as u64;
    u64::from(both as u32) * EIGHT_DIGITS + (both >> 32)
}
