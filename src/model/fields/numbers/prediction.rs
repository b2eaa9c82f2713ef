//! What both directions work out from the numbers: their widths, and their predictions.

use crate::kernel::fields::DIGITS;

pub const WIDTHS: usize = DIGITS + 1;

/// A pattern's place among those of its width is one byte.
pub const OF_A_WIDTH: usize = 256;

/// For each count of leading zeros: the fewest digits of such a number, and the least number with one digit more.
static WIDTH_STEPS: [(u8, i64); 65] = {
    let (mut steps, mut zeros) = ([(DIGITS as u8, i64::MAX); _], 0);
    while zeros < steps.len() {
        let width = if zeros == 64 { 0 } else { (1u64 << (63 - zeros)).ilog10() + 1 };
        if width < DIGITS as u32 {
            steps[zeros] = (width as u8, 10i64.pow(width));
        }
        zeros += 1;
    }
    steps
};

/// How many digits a `number` has, and 0 for 0. It must not be negative, nor have more than [`DIGITS`].
#[inline(always)]
pub fn width(number: i64) -> usize {
    let (width, wider) = WIDTH_STEPS[number.leading_zeros() as usize];
    usize::from(width) + usize::from(number >= wider)
}

/// What a number is coded against.
#[derive(Clone, Copy)]
pub enum Prediction<'a> {
    Zero,
    Above,
    /// The parent's number in the same row.
    Beside(&'a [i64]),
    /// The parent's in the next row, as where each range ends before the next starts.
    Below(&'a [i64]),
    /// The number above, changed as the parent's has.
    Along(&'a [i64]),
}

impl<'a> Prediction<'a> {
    pub const PARENTED: [fn(&'a [i64]) -> Self; 3] = [Self::Beside, Self::Below, Self::Along];

    /// `above` is 0 in the first row.
    #[inline(always)]
    pub fn at(self, at: usize, above: i64) -> i64 {
        match self {
            Self::Zero => 0,
            Self::Above => above,
            Self::Beside(parent) => parent[at],
            Self::Below(parent) => parent[(at + 1).min(parent.len() - 1)],
            Self::Along(parent) => above.wrapping_add(parent[at] - number_above(parent, at)),
        }
    }
}

#[inline(always)]
pub fn number_above(numbers: &[i64], at: usize) -> i64 {
    numbers.get(at.wrapping_sub(1)).copied().unwrap_or(0)
}
