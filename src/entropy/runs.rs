//! The code tree that follows from a table of lengths.
//!
//! The symbols of each length are cut into *runs* of a power of two. A run is a complete subtree,
//! stored as a few packed bits a symbol, so only the tree above the runs costs a pass a level.

use super::{Code, MAX_LENGTH};

/// A length has a run for each set bit of its number of symbols. With 256 symbols and 32 lengths, that makes 100 at most.
const MAX_RUNS: usize = 128;

/// A complete subtree of `2^width` leaves.
#[derive(Clone, Copy)]
pub struct Run {
    /// The depth of the subtree's root.
    pub depth: u8,
    /// The bits that pick a leaf within it.
    pub width: u8,
    /// The rank of its first leaf. Ranks number all leaves from left to right.
    pub first: u8,
}

/// A whole tree.
pub struct RunTree {
    runs: [Run; MAX_RUNS],
    count: usize,
    /// The byte value of each rank.
    pub symbols: [u8; 256],
}

impl RunTree {
    pub const EMPTY: Self =
        Self { runs: [Run { depth: 0, width: 0, first: 0 }; _], count: 0, symbols: [0; 256] };

    /// The runs from left to right: by depth, then by width.
    pub fn runs(&self) -> &[Run] {
        &self.runs[..self.count]
    }

    /// Makes an empty tree that of a complete `code`.
    #[inline(always)]
    pub fn arrange(&mut self, code: &Code) {
        // Each symbol's number among those of its length is noted on the way.
        let (mut of_length, mut numbers) = ([0u8; 64], [0u8; 256]);
        for (number, &length) in numbers.iter_mut().zip(code.lengths()) {
            let count = &mut of_length[usize::from(length) % 64];
            (*number, *count) = (*count, count.wrapping_add(1));
        }
        // Only 256 symbols of one length overflow their count.
        if code.count == 256 && of_length == [0; 64] {
            (self.runs[0].width, self.count, self.symbols) = (8, 1, code.values);
            return;
        }

        // Bit `width` of a length's count says whether it has a run of that width. So bit `8 * depth + width` of
        // these words says whether there is such a run at that depth.
        let widths_at_depth: [u8; MAX_LENGTH + 8] = std::array::from_fn(|depth| {
            (0..8).fold(0, |widths, width| widths | of_length[depth + width] & 1 << width)
        });
        let (mut first_rank, mut first, mut count) = ([[0u8; 8]; 64], 0u8, 0);
        for (&word, base) in widths_at_depth.as_chunks().0.iter().zip((0..).step_by(64)) {
            let mut word = u64::from_le_bytes(word);
            while word != 0 {
                let bit = base + word.trailing_zeros() as usize;
                let (depth, width) = (bit / 8, bit % 8);
                self.runs[count % MAX_RUNS] = Run { depth: depth as u8, width: width as u8, first };
                first_rank[(depth + width) % 64][width] = first;
                (first, count, word) =
                    (first.wrapping_add(1 << width), count + 1, word & (word - 1));
            }
        }
        self.count = count;

        // The lowest values of a length fill its widest run. Counting a length's symbols from its
        // lowest value, the highest bit in which the index differs from the count is the width.
        for ((&number, &length), &value) in numbers.iter().zip(code.lengths()).zip(&code.values) {
            let length = usize::from(length) % 64;
            let width = ((number ^ of_length[length]) | 1).ilog2() as usize;
            self.symbols[usize::from(first_rank[length][width] + (number & ((1 << width) - 1)))] =
                value;
        }
    }
}

/// Divides the runs below a node at `depth` between its children, half of the code space each.
pub fn children(runs: &[Run], depth: usize) -> (&[Run], &[Run]) {
    let share = |depth: usize| 1u64 << (MAX_LENGTH - depth);
    let (mut left, mut filled) = (0, 0);
    while filled < share(depth + 1) {
        filled += share(runs[left].depth.into());
        left += 1;
    }
    runs.split_at(left)
}
