//! Gives an offset its code, which the byte coder gets. The rest of it is extra bits.

use crate::kernel::sequences::{FIRST_OFFSETS, REPEAT_CODES, TOP_BITS, move_to_front};
use std::hint::select_unpredictable;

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
        Self(FIRST_OFFSETS)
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
        move_to_front(&mut self.0, code as u8, offset);
        code as u8
    }
}
