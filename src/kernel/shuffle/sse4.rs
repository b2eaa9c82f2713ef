//! The shuffle kernels' vector with SSE4, which is x86-64-v2. `avx2.rs` documents the methods.

use crate::kernel::shuffle::decimal;
use std::arch::asm;
use std::arch::x86_64::*;

pub const NAME: &str = "sse4";
pub const HAS_BIT_INSTRUCTIONS: bool = false;

/// Compiles functions for what [`supported`] checks.
macro_rules! simd {
    ($($function:item)*) => {$(
        #[target_feature(enable = "ssse3,sse4.1,popcnt")]
        $function
    )*};
}

pub fn supported() -> bool {
    is_x86_feature_detected!("ssse3")
        && is_x86_feature_detected!("sse4.1")
        && is_x86_feature_detected!("popcnt")
}

#[path = "halves.rs"]
mod halves;
pub use halves::Vector;

type Half = __m128i;

/// Methods that are one instruction on each half of two vectors.
macro_rules! binary {
    ($($name:ident = $instruction:ident;)*) => {simd!($(
        #[inline]
        pub fn $name(self, other: Self) -> Self {
            Self([$instruction(self.0[0], other.0[0]), $instruction(self.0[1], other.0[1])])
        }
    )*);};
}

impl Vector {
    binary! {
        and = _mm_and_si128;
        or = _mm_or_si128;
        xor = _mm_xor_si128;
        add8 = _mm_add_epi8;
        sub8 = _mm_sub_epi8;
        max8 = _mm_max_epu8;
        sub32 = _mm_sub_epi32;
        equal8 = _mm_cmpeq_epi8;
        mul16 = _mm_mullo_epi16;
        mul32 = _mm_mullo_epi32;
        shuffle = _mm_shuffle_epi8;
        zip_low8 = _mm_unpacklo_epi8;
        zip_high8 = _mm_unpackhi_epi8;
        zip_low16 = _mm_unpacklo_epi16;
        zip_high16 = _mm_unpackhi_epi16;
    }

    simd!(
        #[inline]
        pub fn splat(byte: u8) -> Self {
            Self([_mm_set1_epi8(byte as i8); 2])
        }

        #[inline]
        pub fn twice(bytes: &[u8; 16]) -> Self {
            // SAFETY: the array is one half long.
            Self([unsafe { _mm_loadu_si128(bytes.as_ptr().cast()) }; 2])
        }

        /// # Safety
        /// Each pointer is valid for reading 16 bytes.
        #[inline]
        pub unsafe fn load_halves(low: *const u8, high: *const u8) -> Self {
            // SAFETY: the caller's promise.
            Self(unsafe { [_mm_loadu_si128(low.cast()), _mm_loadu_si128(high.cast())] })
        }

        /// # Safety
        /// The 32 bytes `at` this distance from `start` lie in its allocation.
        #[inline]
        pub unsafe fn load_any(start: *const u8, at: usize) -> Self {
            let (low, high);
            // SAFETY: the caller's promise.
            unsafe {
                asm!("movdqu {0}, [{2} + {3}]", "movdqu {1}, [{2} + {3} + 16]", out(xmm_reg) low, out(xmm_reg) high,
                    in(reg) start, in(reg) at, options(pure, readonly, nostack, preserves_flags))
            }
            Self([low, high])
        }

        #[inline]
        pub fn select(self, set: Self, clear: Self) -> Self {
            let half = |half: usize| _mm_blendv_epi8(clear.0[half], set.0[half], self.0[half]);
            Self([half(0), half(1)])
        }

        #[inline]
        pub fn from_word(word: u32) -> Self {
            Self([_mm_cvtsi32_si128(word as i32), _mm_setzero_si128()])
        }

        #[inline]
        pub fn first_word(self) -> u32 {
            _mm_cvtsi128_si32(self.0[0]) as u32
        }

        #[inline]
        pub fn widen(bytes: u64) -> Self {
            let half = |bytes: u64| _mm_cvtepu8_epi32(_mm_cvtsi32_si128(bytes as i32));
            Self([half(bytes), half(bytes >> 32)])
        }

        /// # Safety
        /// `to` is valid for writing 16 bytes.
        #[inline]
        pub unsafe fn store_half<const HALF: i32>(self, to: *mut u8) {
            // SAFETY: the caller's promise.
            unsafe { _mm_storeu_si128(to.cast(), self.0[HALF as usize]) }
        }

        #[inline]
        pub fn to_bits(self) -> u32 {
            (_mm_movemask_epi8(self.0[0]) | _mm_movemask_epi8(self.0[1]) << 16) as u32
        }

        #[inline]
        pub fn to_number(self) -> u64 {
            decimal::number(_mm_or_si128(self.0[0], self.0[1]))
        }

        #[inline]
        pub fn shift_left16<const BITS: i32>(self) -> Self {
            self.each_half(|half| _mm_slli_epi16::<BITS>(half))
        }

        #[inline]
        pub fn shift_right16<const BITS: i32>(self) -> Self {
            self.each_half(|half| _mm_srli_epi16::<BITS>(half))
        }

        #[inline]
        pub fn shift_each_left32(self, bits: Self) -> Self {
            // A float with that exponent is the power of two to multiply by.
            self.mul32(bits.each_half(|bits| {
                let float = _mm_add_epi32(_mm_slli_epi32::<23>(bits), _mm_set1_epi32(1f32.to_bits() as i32));
                _mm_cvttps_epi32(_mm_castsi128_ps(float))
            }))
        }

        #[inline]
        pub fn shift_each_right32(self, bits: Self) -> Self {
            let raised = self.shift_each_left32(bits.xor(Self([_mm_set1_epi32(7); 2])));
            raised.each_half(|half| _mm_srli_epi32::<7>(half))
        }

        #[inline]
        pub fn close_up(self, width: usize) -> Self {
            // Multiplying joins neighbours: two places in 16 bits, four in 32, and eight in 64.
            self.each_half(|places| {
                let pairs =
                    _mm_maddubs_epi16(_mm_set1_epi16((1u16 | 1 << (8 + width)) as i16), places);
                let fours = _mm_madd_epi16(pairs, _mm_set1_epi32(1 | 1 << (16 + 2 * width)));
                let upper =
                    _mm_mul_epu32(_mm_srli_epi64::<32>(fours), _mm_set1_epi32(1 << (4 * width)));
                _mm_or_si128(_mm_and_si128(fours, _mm_set1_epi64x(u32::MAX.into())), upper)
            })
        }
    );
}

/// A lookup table of `ROWS` rows of 16 bytes: 1, 2, 4, 8 or 16.
pub struct LookupTable<const ROWS: usize>([__m128i; ROWS]);

impl<const ROWS: usize> LookupTable<ROWS> {
    simd!(
        #[inline]
        pub fn new(entries: &[u8]) -> Self {
            let row = |number: usize| Vector::twice(&entries.as_chunks().0[number]).0[0];
            Self(std::array::from_fn(|number| match number % 8 {
                0 => row(number),
                _ => _mm_xor_si128(row(number), row(number - 1)),
            }))
        }

        #[inline]
        pub fn look_up(&self, indices: Vector) -> Vector {
            indices.each_half(|indices| {
                let mut index =
                    if ROWS == 16 { _mm_and_si128(indices, _mm_set1_epi8(0x7F)) } else { indices };
                let [mut low, mut high] = [_mm_setzero_si128(); 2];
                for row in 0..ROWS.min(8) {
                    low = _mm_xor_si128(low, _mm_shuffle_epi8(self.0[row], index));
                    if ROWS == 16 {
                        high = _mm_xor_si128(high, _mm_shuffle_epi8(self.0[row + 8], index));
                    }
                    index = _mm_subs_epi8(index, _mm_set1_epi8(16));
                }
                if ROWS == 16 { _mm_blendv_epi8(low, high, indices) } else { low }
            })
        }
    );
}
