//! The shuffle kernels' vector with AVX2, which is x86-64-v3.

use crate::kernel::shuffle::decimal;
use std::arch::asm;
use std::arch::x86_64::*;

pub const NAME: &str = "avx2";

/// Whether [`supported`] proves what `with_bit_instructions` compiles for.
pub const HAS_BIT_INSTRUCTIONS: bool = true;

/// Compiles functions for what [`supported`] checks.
macro_rules! simd {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        $function
    )*};
}

pub fn supported() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

/// Two halves of 16 bytes. Shuffles and zips work within each half.
#[derive(Clone, Copy)]
pub struct Vector(__m256i);

/// For [`Vector::store_sides`], by the number of bytes that count in the low half of `self`: the shuffle that
/// puts the bytes of `next` behind those of `self`, and the one that brings what does not fit to the front.
static JOINS: [[[u8; 32]; 2]; 17] = tabulate!(|ones| {
    let taken = [ones, 16 - ones];
    [
        lanes!(|lane| (lane % 16).wrapping_sub(taken[lane / 16])),
        lanes!(|lane| lane % 16 + 16 - taken[lane / 16]),
    ]
});

/// Methods that are one instruction on two vectors.
macro_rules! binary {
    ($($(#[$doc:meta])* $name:ident = $instruction:ident;)*) => {simd!($(
        $(#[$doc])*
        #[inline]
        pub fn $name(self, other: Self) -> Self {
            Self($instruction(self.0, other.0))
        }
    )*);};
}

impl Vector {
    binary! {
        and = _mm256_and_si256;
        or = _mm256_or_si256;
        xor = _mm256_xor_si256;
        add8 = _mm256_add_epi8;
        sub8 = _mm256_sub_epi8;
        max8 = _mm256_max_epu8;
        sub32 = _mm256_sub_epi32;
        equal8 = _mm256_cmpeq_epi8;
        mul16 = _mm256_mullo_epi16;
        mul32 = _mm256_mullo_epi32;
        /// Each word of `other` says how far to shift. For SSE4's sake, that is below 31 bits to the left and below 8
        /// to the right, and a shift to the right may clear the word's top 7 bits.
        shift_each_left32 = _mm256_sllv_epi32;
        shift_each_right32 = _mm256_srlv_epi32;
        /// Picks a byte of `self` for each index below 16, and gives 0 for an index from 128.
        shuffle = _mm256_shuffle_epi8;
        /// Takes lanes from `self` and `other` by turns, from the low or the high 8 bytes.
        zip_low8 = _mm256_unpacklo_epi8;
        zip_high8 = _mm256_unpackhi_epi8;
        zip_low16 = _mm256_unpacklo_epi16;
        zip_high16 = _mm256_unpackhi_epi16;
    }

    simd!(
        #[inline]
        pub fn splat(byte: u8) -> Self {
            Self(_mm256_set1_epi8(byte as i8))
        }

        #[inline]
        pub fn load(bytes: &[u8; 32]) -> Self {
            // SAFETY: the array is one vector long.
            Self(unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) })
        }

        /// The same 16 bytes in both halves.
        #[inline]
        pub fn twice(bytes: &[u8; 16]) -> Self {
            // SAFETY: the array is half a vector long.
            Self(_mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }))
        }

        /// # Safety
        /// Each pointer is valid for reading 16 bytes.
        #[inline]
        pub unsafe fn load_halves(low: *const u8, high: *const u8) -> Self {
            // SAFETY: the caller's promise.
            Self(unsafe { _mm256_loadu2_m128i(high.cast(), low.cast()) })
        }

        /// Loads bytes of which some may never have been written. Rust cannot read those, but the CPU can.
        ///
        /// # Safety
        /// The 32 bytes `at` this distance from `start` lie in its allocation.
        #[inline]
        pub unsafe fn load_any(start: *const u8, at: usize) -> Self {
            let bytes;
            // SAFETY: the caller's promise.
            unsafe {
                asm!("vmovdqu {}, [{} + {}]", out(ymm_reg) bytes, in(reg) start, in(reg) at,
                    options(pure, readonly, nostack, preserves_flags))
            }
            Self(bytes)
        }

        /// Each lane of `self` has all bits set or none, and takes that of `set` or of `clear`.
        #[inline]
        pub fn select(self, set: Self, clear: Self) -> Self {
            Self(_mm256_blendv_epi8(clear.0, set.0, self.0))
        }

        /// `word` in the first four lanes, and 0 in the others.
        #[inline]
        pub fn from_word(word: u32) -> Self {
            Self(_mm256_zextsi128_si256(_mm_cvtsi32_si128(word as i32)))
        }

        #[inline]
        pub fn to_array(self) -> [u8; 32] {
            let mut bytes = [0; 32];
            // SAFETY: the array is one vector long.
            unsafe { self.store(bytes.as_mut_ptr()) };
            bytes
        }

        #[inline]
        pub fn first_word(self) -> u32 {
            _mm256_cvtsi256_si32(self.0) as u32
        }

        /// Each of 8 bytes as a word of 32 bits.
        #[inline]
        pub fn widen(bytes: u64) -> Self {
            Self(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(bytes as i64)))
        }

        /// # Safety
        /// `to` is valid for writing 32 bytes.
        #[inline]
        pub unsafe fn store(self, to: *mut u8) {
            // SAFETY: the caller's promise.
            unsafe { _mm256_storeu_si256(to.cast(), self.0) }
        }

        /// # Safety
        /// `to` is valid for writing 16 bytes.
        #[inline]
        pub unsafe fn store_half<const HALF: i32>(self, to: *mut u8) {
            // SAFETY: the caller's promise.
            unsafe { _mm_storeu_si128(to.cast(), _mm256_extracti128_si256::<HALF>(self.0)) }
        }

        /// Stores the low halves of `self` and `next` at `low`, and the high ones at `high`. Of
        /// `self`, the low half counts for as many bytes as `mask` has 1s and the high half for
        /// the rest of 16. Its other bytes are zero.
        ///
        /// # Safety
        /// Each pointer is valid for writing 32 bytes.
        #[inline]
        pub unsafe fn store_sides(self, next: Self, mask: u16, low: *mut u8, high: *mut u8) {
            // A store that is not aligned takes Zen 3 several cycles, so two wide ones beat four.
            let [fitting, rest] = &JOINS[mask.count_ones() as usize];
            let (first, second) =
                (self.or(next.shuffle(Self::load(fitting))).0, next.shuffle(Self::load(rest)).0);
            // SAFETY: the caller's promise.
            unsafe {
                Self(_mm256_permute2x128_si256::<0x20>(first, second)).store(low);
                Self(_mm256_permute2x128_si256::<0x31>(first, second)).store(high);
            }
        }

        /// The high half of `earlier`, and then the low half of `self`.
        #[inline]
        pub fn halves_before(self, earlier: Self) -> Self {
            Self(_mm256_permute2x128_si256::<0x21>(earlier.0, self.0))
        }

        /// The top bit of each byte.
        #[inline]
        pub fn to_bits(self) -> u32 {
            let mut bits = _mm256_movemask_epi8(self.0) as u32;
            // Left to itself, the compiler keeps the vector and takes its bits again for each use.
            // SAFETY: the assembly is only a comment, and so does nothing.
            unsafe { asm!("/* {0:e} */", inout(reg) bits, options(pure, nomem, nostack, preserves_flags)) }
            bits
        }

        /// The number whose 16 decimal digits are the two halves ORed, the first digit lowest.
        #[inline]
        pub fn to_number(self) -> u64 {
            decimal::number(_mm_or_si128(_mm256_castsi256_si128(self.0), _mm256_extracti128_si256::<1>(self.0)))
        }

        #[inline]
        pub fn shift_left16<const BITS: i32>(self) -> Self {
            Self(_mm256_slli_epi16::<BITS>(self.0))
        }

        #[inline]
        pub fn shift_right16<const BITS: i32>(self) -> Self {
            Self(_mm256_srli_epi16::<BITS>(self.0))
        }

        /// In each 8 bytes, all below `2^width`, moves the bits together at the low end.
        #[inline]
        pub fn close_up(self, width: usize) -> Self {
            // Multiplying joins neighbours: two places in 16 bits, then four in 32.
            let pairs =
                _mm256_maddubs_epi16(_mm256_set1_epi16((1u16 | 1 << (8 + width)) as i16), self.0);
            let fours = _mm256_madd_epi16(pairs, _mm256_set1_epi32(1 | 1 << (16 + 2 * width)));
            let gap = _mm256_set1_epi64x(32 - 4 * width as i64);
            let raised = _mm256_sllv_epi32(fours, gap);
            Self(_mm256_srlv_epi64(raised, gap))
        }
    );
}

/// A lookup table of `ROWS` rows of 16 bytes: 1, 2, 4, 8 or 16.
///
/// A shuffle reads one row, at the index's low four bits, and gives 0 for a negative index. So with
/// 16 taken off the index for each row, it reads every row up to the right one. Each row is kept
/// XORed with the one before, and all but the right one cancel out.
pub struct LookupTable<const ROWS: usize>([Vector; ROWS]);

impl<const ROWS: usize> LookupTable<ROWS> {
    simd!(
        #[inline]
        pub fn new(entries: &[u8]) -> Self {
            let (rows, _) = entries.as_chunks::<16>();
            let mut table = [Vector::splat(0); ROWS];
            for (number, row) in table.iter_mut().enumerate() {
                *row = Vector::twice(&rows[number]);
                if number % 8 != 0 {
                    *row = row.xor(Vector::twice(&rows[number - 1]));
                }
            }
            Self(table)
        }

        /// Indices are within the table, except that with 8 rows those from 128 give 0.
        #[inline]
        pub fn look_up(&self, indices: Vector) -> Vector {
            let mut index = if ROWS == 16 { indices.and(Vector::splat(0x7F)) } else { indices };
            let [mut low, mut high] = [Vector::splat(0); 2];
            for row in 0..ROWS.min(8) {
                low = low.xor(self.0[row].shuffle(index));
                if ROWS == 16 {
                    high = high.xor(self.0[row + 8].shuffle(index));
                }
                index = Vector(_mm256_subs_epi8(index.0, _mm256_set1_epi8(16)));
            }
            if ROWS == 16 { Vector(_mm256_blendv_epi8(low.0, high.0, indices.0)) } else { low }
        }
    );
}
