//! An offset is a code, which the byte coder gets, and extra bits.
//!
//! The first codes mean one of the offsets used last. The others give the offset's size and its
//! top bits, as a small floating-point number does.

use std::hint::select_unpredictable;

/// The codes that mean a repeat offset.
pub const REPEAT_CODES: u32 = 3;

/// How many bits below an offset's highest one are part of its code.
const TOP_BITS: u32 = 2;

/// Codes go up to the one that holds the largest offset in a block.
pub const OFFSET_CODES: usize = (REPEAT_CODES + (21 << TOP_BITS)) as usize - 1;

/// For each code, its least offset and how many extra bits follow.
const RANGES: &([u32; 256], [u8; 256]) = &{
    let (mut ranges, mut code) = (([0; 256], [0; 256]), REPEAT_CODES as usize);
    while code < OFFSET_CODES {
        let number = code as u32 + 1 - REPEAT_CODES;
        let extra_bits = (number >> TOP_BITS).saturating_sub(1);
        ranges.0[code] = (number - (extra_bits << TOP_BITS)) << extra_bits;
        ranges.1[code] = extra_bits as u8;
        code += 1;
    }
    ranges
};

/// The extra bits that follow `code`.
#[inline(always)]
pub fn extra_bits(code: u8) -> u32 {
    RANGES.1[usize::from(code)].into()
}

/// The code of an offset that is not a repeat offset.
#[inline(always)]
pub fn code_of_new(offset: u32) -> u8 {
    let extra_bits = (offset | 1 << TOP_BITS).ilog2() - TOP_BITS;
    (REPEAT_CODES - 1 + (extra_bits << TOP_BITS) + (offset >> extra_bits)) as u8
}

/// The three offsets used last, the latest first.
#[derive(Clone, Copy)]
pub struct RepeatOffsets([u32; 3]);

impl Default for RepeatOffsets {
    fn default() -> Self {
        Self([1, 2, 4])
    }
}

impl RepeatOffsets {
    pub fn offsets(self) -> [usize; 3] {
        self.0.map(|offset| offset as usize)
    }

    pub fn farthest(self) -> usize {
        self.offsets().into_iter().max().unwrap_or(0)
    }

    /// The code for `offset`, which becomes the latest.
    #[inline(always)]
    pub fn code_of(&mut self, offset: u32) -> u8 {
        let mut code = u32::from(code_of_new(offset));
        for index in (0..REPEAT_CODES).rev() {
            code = select_unpredictable(self.0[index as usize] == offset, index, code);
        }
        self.move_to_front(code as u8, offset);
        code as u8
    }

    /// The offset for `code` and its `extra` bits, which becomes the latest.
    #[inline(always)]
    pub fn offset_of(&mut self, code: u8, extra: u32, is_likely_new: bool) -> u32 {
        let ([first, second, third], new) = (self.0, RANGES.0[usize::from(code)] + extra);
        if is_likely_new && u32::from(code) >= REPEAT_CODES {
            self.0 = [new, first, second];
            return new;
        }
        let (near, far) = (
            select_unpredictable(code < 1, first, second),
            select_unpredictable(code == 2, third, new),
        );
        let offset = select_unpredictable(code < 2, near, far);
        self.0 = [
            offset,
            select_unpredictable(code < 1, second, first),
            select_unpredictable(code < 2, third, second),
        ];
        offset
    }

    #[inline(always)]
    fn move_to_front(&mut self, code: u8, offset: u32) {
        let [first, second, third] = self.0;
        self.0 = [
            offset,
            select_unpredictable(code >= 1, first, second),
            select_unpredictable(code >= 2, second, third),
        ];
    }
}
