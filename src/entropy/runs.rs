//! The code tree that follows from a table of lengths.
//!
//! The symbols of each length are cut into *runs* of a power of two. A run is a complete subtree,
//! stored as a few packed bits a symbol, so only the tree above the runs costs a pass a level.

use super::{CodeLength, MAX_LENGTH};

/// A complete subtree of `2^width` leaves.
#[derive(Clone, Copy)]
pub struct Run {
    /// The depth of the subtree's root.
    pub depth: usize,
    /// The bits that pick a leaf within it.
    pub width: usize,
    /// The rank of its first leaf. Ranks number all leaves from left to right.
    pub first: usize,
}

/// A whole tree.
pub struct RunTree {
    /// The runs from left to right: by depth, then by width.
    pub runs: Vec<Run>,
    /// The byte value of each rank.
    pub symbols: [u8; 256],
}

impl RunTree {
    /// `code` is complete, and in ascending order of value.
    pub fn new(code: &[CodeLength]) -> Self {
        // Each symbol's number among those of its length is noted on the way.
        let (mut of_length, mut numbers) = ([0u16; 64], [0u8; 256]);
        for (number, symbol) in numbers.iter_mut().zip(code) {
            let count = &mut of_length[usize::from(symbol.length) % 64];
            (*number, *count) = (*count as u8, *count + 1);
        }

        // Bit `width` of a length's count says whether it has a run of that width.
        let mut widths_at_depth = [0u16; MAX_LENGTH + 1];
        for (length, &count) in of_length[..=MAX_LENGTH].iter().enumerate() {
            set_bits(count.into()).for_each(|width| widths_at_depth[length - width] |= 1 << width);
        }
        let mut runs = Vec::with_capacity(64);
        let mut first_rank = [[0u8; 9]; MAX_LENGTH + 1];
        let mut first = 0;
        for (depth, &widths) in widths_at_depth.iter().enumerate() {
            for width in set_bits(widths.into()) {
                runs.push(Run { depth, width, first });
                first_rank[depth + width][width] = first as u8;
                first += 1 << width;
            }
        }

        // The lowest values of a length fill its widest run. Counting a length's symbols from its
        // lowest value, the highest bit in which the index differs from the count is the width.
        let mut symbols = [0; 256];
        for (number, symbol) in numbers.into_iter().zip(code) {
            let length = usize::from(symbol.length);
            let width = ((u16::from(number) ^ of_length[length % 64]) | 1).ilog2() as usize;
            let place = number & ((1u16 << width) - 1) as u8;
            symbols[usize::from(first_rank[length][width] + place)] = symbol.value;
        }
        Self { runs, symbols }
    }
}

/// Divides the runs below a node at `depth` between its children, half of the code space each.
pub fn children(runs: &[Run], depth: usize) -> (&[Run], &[Run]) {
    let share = |depth: usize| 1u64 << (MAX_LENGTH - depth);
    let (mut left, mut filled) = (0, 0);
    while filled < share(depth + 1) {
        filled += share(runs[left].depth);
        left += 1;
    }
    runs.split_at(left)
}

/// The positions of the 1 bits, lowest first.
fn set_bits(mut bits: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}
