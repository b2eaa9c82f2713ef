//! Between a number and its 16 decimal digits, the first of them lowest, on x86-64.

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

/// Each division is a multiplication by a rounded-up inverse, which is exact for so few digits.
#[inline]
#[target_feature(enable = "sse4.1")]
pub fn digits(number: u64) -> __m128i {
    let eights = _mm_set_epi64x((number % EIGHT_DIGITS) as i64, (number / EIGHT_DIGITS) as i64);
    let high = _mm_srli_epi64::<45>(_mm_mul_epu32(eights, _mm_set1_epi64x((1 << 45) / 10_000 + 1)));
    let low = _mm_sub_epi64(eights, _mm_mul_epu32(high, _mm_set1_epi64x(10_000)));
    let fours = _mm_or_si128(high, _mm_slli_epi64::<32>(low));
    let high = _mm_srli_epi16::<3>(_mm_mulhi_epu16(fours, _mm_set1_epi32((1 << 19) / 100 + 1)));
    let low = _mm_sub_epi16(fours, _mm_mullo_epi16(high, _mm_set1_epi16(100)));
    let twos = _mm_or_si128(high, _mm_slli_epi32::<16>(low));
    let high = _mm_mulhi_epu16(twos, _mm_set1_epi16(((1 << 16) / 10 + 1) as i16));
    let low = _mm_sub_epi16(twos, _mm_mullo_epi16(high, _mm_set1_epi16(10)));
    _mm_or_si128(high, _mm_slli_epi16::<8>(low))
}
