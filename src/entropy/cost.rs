//! Logarithms in integer arithmetic, so that every machine makes the same choices.

use crate::kernel::tabulate;

/// Costs are in these parts of a bit.
pub const BIT: u64 = 1 << 12;

/// `log2(1 + index / 1024)`, found a bit at a time by squaring.
static LOG_FRACTION: [u16; 1024] = tabulate!(|index| {
    let (mut value, mut bit, mut log) = ((1024 + index as u64) << 20, BIT / 2, 0);
    while bit > 0 {
        value = (value * value) >> 30;
        if value >= 2 << 30 {
            value /= 2;
            log += bit as u16;
        }
        bit /= 2;
    }
    log
});

/// `log2(value)` in parts of a [`BIT`], or 0 for 0.
#[inline]
pub const fn log2(value: u32) -> u64 {
    let whole = (value | 1).ilog2();
    whole as u64 * BIT + LOG_FRACTION[((value as u64) << 10 >> whole) as usize % 1024] as u64
}

/// `count` times its [`log2`]. An entropy is a sum of these, and most counts are small.
#[inline]
pub fn weighted_log(count: u32) -> u64 {
    static SMALL: [u32; 256] = tabulate!(|count| count as u32 * log2(count as u32) as u32);
    SMALL.get(count as usize).map_or_else(|| u64::from(count) * log2(count), |&small| small.into())
}
