//! An offset is a class, which the byte coder gets, and raw low bits.
//!
//! The first classes mean one of the offsets used last. The others give the offset's size and its
//! top bits, as a small floating-point number does.

use std::hint::select_unpredictable;

/// The classes that mean a recent offset.
const RECENT: u32 = 3;

/// How many bits below an offset's highest one are part of its class.
const TOP_BITS: u32 = 2;

/// Classes go up to the one that holds the largest offset in a block.
pub const CLASSES: usize = (RECENT + (21 << TOP_BITS)) as usize - 1;

/// For each class, its least offset and how many raw bits follow.
static RANGES: ([u32; 256], [u8; 256]) = {
    let (mut ranges, mut class) = (([0; 256], [0; 256]), RECENT as usize);
    while class < CLASSES {
        let number = class as u32 + 1 - RECENT;
        let raw_bits = (number >> TOP_BITS).saturating_sub(1);
        ranges.0[class] = (number - (raw_bits << TOP_BITS)) << raw_bits;
        ranges.1[class] = raw_bits as u8;
        class += 1;
    }
    ranges
};

/// The raw bits that follow `class`.
#[inline(always)]
pub fn raw_bits(class: u8) -> u32 {
    RANGES.1[usize::from(class)].into()
}

/// The class of an offset that is not a recent one.
#[inline(always)]
pub fn class_of_new(offset: u32) -> u8 {
    let raw_bits = (offset | 1 << TOP_BITS).ilog2() - TOP_BITS;
    (RECENT - 1 + (raw_bits << TOP_BITS) + (offset >> raw_bits)) as u8
}

/// The three offsets used last, the latest first.
#[derive(Clone, Copy)]
pub struct Recent([u32; 3]);

impl Default for Recent {
    fn default() -> Self {
        Self([1, 2, 4])
    }
}

impl Recent {
    pub fn offsets(self) -> [usize; 3] {
        self.0.map(|offset| offset as usize)
    }

    pub fn farthest(self) -> usize {
        self.offsets().into_iter().max().unwrap_or(0)
    }

    /// The class for `offset`, which becomes the latest.
    #[inline(always)]
    pub fn class_of(&mut self, offset: u32) -> u8 {
        let mut class = u32::from(class_of_new(offset));
        for index in (0..RECENT).rev() {
            class = select_unpredictable(self.0[index as usize] == offset, index, class);
        }
        self.move_to_front(class as u8, offset);
        class as u8
    }

    /// The offset for `class` and its `raw` bits, which becomes the latest.
    #[inline(always)]
    pub fn offset_of(&mut self, class: u8, raw: u32) -> u32 {
        let mut offset = RANGES.0[usize::from(class)] + raw;
        for index in 0..RECENT as u8 {
            offset = select_unpredictable(class == index, self.0[usize::from(index)], offset);
        }
        self.move_to_front(class, offset);
        offset
    }

    #[inline(always)]
    fn move_to_front(&mut self, class: u8, offset: u32) {
        let [first, second, third] = self.0;
        self.0 = [
            offset,
            select_unpredictable(class >= 1, first, second),
            select_unpredictable(class >= 2, second, third),
        ];
    }
}
