//! The shuffle kernels' vector on 64-bit ARM. `avx2.rs` documents the methods.

use std::arch::asm;
use std::arch::aarch64::*;

pub const NAME: &str = "neon";
pub const HAS_BIT_INSTRUCTIONS: bool = false;

/// Compiles functions for what [`supported`] checks.
macro_rules! simd {
    ($($function:item)*) => {$(
        #[target_feature(enable = "neon")]
        $function
    )*};
}

pub fn supported() -> bool {
    std::arch::is_aarch64_feature_detected!("neon")
}

#[path = "halves.rs"]
mod halves;
pub use halves::Vector;

type Half = uint8x16_t;

/// Applies an instruction to two registers, seen as lanes of some width.
macro_rules! in_lanes {
    (8, $instruction:ident, $a:expr, $b:expr) => {
        $instruction($a, $b)
    };
    (16, $instruction:ident, $a:expr, $b:expr) => {
        vreinterpretq_u8_u16($instruction(vreinterpretq_u16_u8($a), vreinterpretq_u16_u8($b)))
    };
    (32, $instruction:ident, $a:expr, $b:expr) => {
        vreinterpretq_u8_u32($instruction(vreinterpretq_u32_u8($a), vreinterpretq_u32_u8($b)))
    };
}

/// Methods that are one instruction on each half of two vectors.
macro_rules! binary {
    ($($name:ident = $instruction:ident / $bits:tt;)*) => {simd!($(
        #[inline]
        pub fn $name(self, other: Self) -> Self {
            let ([a, b], [c, d]) = (self.0, other.0);
            Self([in_lanes!($bits, $instruction, a, c), in_lanes!($bits, $instruction, b, d)])
        }
    )*);};
}

impl Vector {
    binary! {
        and = vandq_u8 / 8;
        or = vorrq_u8 / 8;
        xor = veorq_u8 / 8;
        add8 = vaddq_u8 / 8;
        sub8 = vsubq_u8 / 8;
        max8 = vmaxq_u8 / 8;
        sub32 = vsubq_u32 / 32;
        equal8 = vceqq_u8 / 8;
        mul16 = vmulq_u16 / 16;
        mul32 = vmulq_u32 / 32;
        shuffle = vqtbl1q_u8 / 8;
        zip_low8 = vzip1q_u8 / 8;
        zip_high8 = vzip2q_u8 / 8;
        zip_low16 = vzip1q_u16 / 16;
        zip_high16 = vzip2q_u16 / 16;
    }

    simd!(
        #[inline]
        pub fn splat(byte: u8) -> Self {
            Self([vdupq_n_u8(byte); 2])
        }

        #[inline]
        pub fn twice(bytes: &[u8; 16]) -> Self {
            // SAFETY: the array is one half long.
            Self([unsafe { vld1q_u8(bytes.as_ptr()) }; 2])
        }

        /// # Safety
        /// Each pointer is valid for reading 16 bytes.
        #[inline]
        pub unsafe fn load_halves(low: *const u8, high: *const u8) -> Self {
            // SAFETY: the caller's promise.
            Self(unsafe { [vld1q_u8(low), vld1q_u8(high)] })
        }

        /// # Safety
        /// The 32 bytes `at` this distance from `start` lie in its allocation.
        #[inline]
        pub unsafe fn load_any(start: *const u8, at: usize) -> Self {
            let (low, high);
            // SAFETY: the caller's promise.
            unsafe {
                asm!("ldp {0:q}, {1:q}, [{2}]", out(vreg) low, out(vreg) high, in(reg) start.add(at),
                    options(pure, readonly, nostack, preserves_flags))
            }
            Self([low, high])
        }

        #[inline]
        pub fn select(self, set: Self, clear: Self) -> Self {
            let half = |half: usize| vbslq_u8(self.0[half], set.0[half], clear.0[half]);
            Self([half(0), half(1)])
        }

        #[inline]
        pub fn from_word(word: u32) -> Self {
            Self([vreinterpretq_u8_u32(vsetq_lane_u32::<0>(word, vdupq_n_u32(0))), vdupq_n_u8(0)])
        }

        #[inline]
        pub fn first_word(self) -> u32 {
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(self.0[0]))
        }

        #[inline]
        pub fn widen(bytes: u64) -> Self {
            let wide = vmovl_u8(vcreate_u8(bytes));
            Self([vreinterpretq_u8_u32(vmovl_u16(vget_low_u16(wide))), vreinterpretq_u8_u32(vmovl_high_u16(wide))])
        }

        /// # Safety
        /// `to` is valid for writing 16 bytes.
        #[inline]
        pub unsafe fn store_half<const HALF: i32>(self, to: *mut u8) {
            // SAFETY: the caller's promise.
            unsafe { vst1q_u8(to, self.0[HALF as usize]) }
        }

        #[inline]
        pub fn to_bits(self) -> u32 {
            // Each byte gets its own bit, and three pairwise sums gather eight of them.
            let negative = self.each_half(|half| vcltzq_s8(vreinterpretq_s8_u8(half)));
            let [low, high] =
                negative.and(Self::twice(&const { lanes!(|lane| 1 << (lane % 8)) })).0;
            let twos = vpaddq_u8(low, high);
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }

        #[inline]
        pub fn to_number(self) -> u64 {
            let digits = vorrq_u8(self.0[0], self.0[1]);
            let twos = vpaddlq_u8(vmulq_u8(digits, vreinterpretq_u8_u16(vdupq_n_u16(10 | 1 << 8))));
            let fours = vpaddlq_u16(vmulq_u16(twos, vreinterpretq_u16_u32(vdupq_n_u32(100 | 1 << 16))));
            let eights = vpaddlq_u32(vmulq_u32(fours, vreinterpretq_u32_u64(vdupq_n_u64(10_000 | 1 << 32))));
            vgetq_lane_u64::<0>(eights) * 100_000_000 + vgetq_lane_u64::<1>(eights)
        }

        #[inline]
        pub fn shift_left16<const BITS: i32>(self) -> Self {
            self.each_half(|half| {
                vreinterpretq_u8_u16(vshlq_n_u16::<BITS>(vreinterpretq_u16_u8(half)))
            })
        }

        #[inline]
        pub fn shift_right16<const BITS: i32>(self) -> Self {
            self.each_half(|half| {
                vreinterpretq_u8_u16(vshrq_n_u16::<BITS>(vreinterpretq_u16_u8(half)))
            })
        }

        #[inline]
        pub fn shift_each_left32(self, bits: Self) -> Self {
            let half = |half: usize| {
                vreinterpretq_u8_u32(vshlq_u32(vreinterpretq_u32_u8(self.0[half]), vreinterpretq_s32_u8(bits.0[half])))
            };
            Self([half(0), half(1)])
        }

        #[inline]
        pub fn shift_each_right32(self, bits: Self) -> Self {
            self.shift_each_left32(Self::splat(0).sub32(bits))
        }

        #[inline]
        pub fn close_up(self, width: usize) -> Self {
            // Raise the lower of two neighbours until it meets the upper, then lower them both.
            let gap = 8 - width as i32;
            self.each_half(|places| {
                let raised = vshlq_u8(places, vreinterpretq_s8_u16(vdupq_n_u16(gap as u16)));
                let raised = vshlq_u16(
                    vreinterpretq_u16_u8(raised),
                    vreinterpretq_s16_u32(vdupq_n_u32((gap as u32) | (-gap as u32) << 16)),
                );
                let raised = vshlq_u32(
                    vreinterpretq_u32_u16(raised),
                    vreinterpretq_s32_u64(vdupq_n_u64(
                        (2 * gap) as u64 | ((-2 * gap) as u64) << 32,
                    )),
                );
                vreinterpretq_u8_u64(vshlq_u64(
                    vreinterpretq_u64_u32(raised),
                    vdupq_n_s64(-4 * i64::from(gap)),
                ))
            })
        }
    );
}

/// A lookup table of `ROWS` rows of 16 bytes: 1, 2, 4, 8 or 16.
pub struct LookupTable<const ROWS: usize>([uint8x16_t; ROWS]);

impl<const ROWS: usize> LookupTable<ROWS> {
    simd!(
        #[inline]
        pub fn new(entries: &[u8]) -> Self {
            let (rows, _) = entries.as_chunks::<16>();
            Self(std::array::from_fn(|row| Vector::twice(&rows[row]).0[0]))
        }

        #[inline]
        pub fn look_up(&self, indices: Vector) -> Vector {
            indices.each_half(|mut index| match self.0[..] {
                [only] => vqtbl1q_u8(only, index),
                [first, second] => vqtbl2q_u8(uint8x16x2_t(first, second), index),
                _ => {
                    // An instruction reads four rows, and leaves alone what is out of their range.
                    let mut found = vdupq_n_u8(0);
                    for &[a, b, c, d] in self.0.as_chunks().0 {
                        found = vqtbx4q_u8(found, uint8x16x4_t(a, b, c, d), index);
                        index = vsubq_u8(index, vdupq_n_u8(64));
                    }
                    found
                }
            })
        }
    );
}
