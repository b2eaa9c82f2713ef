//! The comparisons of the match finders. They need at most SSE2, which every x86-64 CPU has, so all back ends share them.

/// How many bytes at the start of two arrays are equal.
#[inline(always)]
pub fn common_start(a: &[u8; 32], b: &[u8; 32]) -> usize {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: each load is of one half of an array, and every x86-64 CPU has SSE2.
    unsafe {
        use std::arch::x86_64::*;
        let equal = |half: usize| {
            let [a, b] = [a, b].map(|bytes| _mm_loadu_si128(bytes.as_ptr().add(half).cast()));
            _mm_movemask_epi8(_mm_cmpeq_epi8(a, b)) as u32
        };
        (equal(0) | equal(16) << 16).trailing_ones() as usize
    }
    #[cfg(not(target_arch = "x86_64"))]
    portable_common_start(a, b)
}

/// How many bytes at the start of two slices are equal, in whole lines of 64. It is for long runs.
#[inline(always)]
pub fn equal_lines(a: &[u8], b: &[u8]) -> usize {
    let are_equal = |(a, b): &(&[u8; 64], &[u8; 64])| {
        let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
        words.fold(0, |any, (&a, &b)| any | u64::from_ne_bytes(a) ^ u64::from_ne_bytes(b)) == 0
    };
    64 * a.as_chunks().0.iter().zip(b.as_chunks().0).take_while(are_equal).count()
}

/// A bit for each byte, which is 1 where two arrays are equal. It needs no vectors.
#[inline(always)]
pub fn portable_equal_bits(a: &[u8; 32], b: &[u8; 32]) -> u32 {
    const LOW: u64 = u64::from_ne_bytes([0x7F; 8]);
    /// Brings the top bits of all bytes together, in the top byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
    words.rev().fold(0, |later, (&a, &b)| {
        let difference = u64::from_le_bytes(a) ^ u64::from_le_bytes(b);
        let zeros = !(((difference & LOW) + LOW) | difference | LOW);
        later << 8 | (zeros.wrapping_mul(GATHER) >> 56) as u32
    })
}

/// [`common_start`] with no vectors.
#[cfg(any(test, not(target_arch = "x86_64")))]
#[inline(always)]
pub fn portable_common_start(a: &[u8; 32], b: &[u8; 32]) -> usize {
    let words = a.as_chunks().0.iter().zip(b.as_chunks().0);
    words.rev().fold(0, |later, (&a, &b)| {
        let equal = (u64::from_le_bytes(a) ^ u64::from_le_bytes(b)).trailing_zeros() / 8;
        equal as usize + if equal == 8 { later } else { 0 }
    })
}

/// A bit for each of `entries` that equals `wanted` under `mask`. `N` is below 4, or a multiple of 4
/// up to 64.
#[inline(always)]
pub fn matching<const N: usize>(entries: &[u32; N], mask: u32, wanted: u32) -> u64 {
    let one_by_one = |entries: &[u32]| {
        entries.iter().rev().fold(0, |bits, entry| bits << 1 | u64::from(entry & mask == wanted))
    };
    if N < 4 {
        return one_by_one(entries);
    }
    let of_four = |four: &[u32; 4]| {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the array is 16 bytes, and every x86-64 CPU has SSE2.
        unsafe {
            use std::arch::x86_64::*;
            let masked =
                _mm_and_si128(_mm_loadu_si128(four.as_ptr().cast()), _mm_set1_epi32(mask as i32));
            _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(
                masked,
                _mm_set1_epi32(wanted as i32),
            ))) as u64
        }
        #[cfg(not(target_arch = "x86_64"))]
        one_by_one(four)
    };
    entries.as_chunks().0.iter().rev().fold(0, |bits, four| bits << 4 | of_four(four))
}
