//! The code tree that follows from a table of lengths.
//!
//! The symbols of each length are cut into *runs* of a power of two. A run is a complete subtree,
//! stored as a few packed bits a symbol, so only the tree above the runs costs a pass a level.

use super::MAX_LENGTH;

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
    /// How many symbols of its length come before its own.
    skipped: u8,
}

/// A whole tree. It is large, and so is kept from one segment to the next.
pub struct RunTree {
    runs: [Run; MAX_RUNS],
    count: usize,
    /// For each length, how many symbols have it, modulo 256.
    of_length: [u8; 64],
    /// For each length, their byte values. The last row is room for a kernel to load a whole table from any run on.
    values: [[u8; 256]; MAX_LENGTH + 2],
}

impl Default for RunTree {
    fn default() -> Self {
        let run = Run { depth: 0, width: 0, first: 0, skipped: 0 };
        Self { runs: [run; _], count: 0, of_length: [0; _], values: [[0; _]; _] }
    }
}

impl RunTree {
    /// The runs from left to right: by depth, then by width.
    pub fn runs(&self) -> &[Run] {
        &self.runs[..self.count]
    }

    /// A table for [`Kernel::unpack`](crate::kernel::Kernel::unpack), which starts with the byte values of a `run`'s leaves.
    #[inline(always)]
    pub fn symbols(&self, run: Run) -> &[u8; 128] {
        let start = 256 * usize::from(run.depth + run.width) + usize::from(run.skipped);
        self.values.as_flattened()[start..].first_chunk().expect("a row follows each length's")
    }

    /// Starts a tree with no symbol.
    #[inline(always)]
    pub fn clear(&mut self) {
        self.of_length = [0; _];
    }

    /// Adds a `value` that is above all so far, with the `length` of its codeword.
    #[inline(always)]
    pub fn add(&mut self, value: u8, length: usize) {
        let count = self.of_length[length];
        self.values[length][usize::from(count)] = value;
        self.of_length[length] = count.wrapping_add(1);
    }

    /// Finds the runs, once the symbols make a complete code.
    #[inline(always)]
    pub fn arrange(&mut self) {
        let (mut first, mut count, mut filled) = (0u8, 0, 0u64);
        for base in (0..=MAX_LENGTH).step_by(8) {
            // Bit `width` of a length's count says whether it has a run of that width. So bit `8 * depth + width` of
            // this word says whether there is such a run at that depth below the `base`.
            let mut word = (0..8).fold(0, |word, width| {
                let counts = self.of_length[base + width..].first_chunk().unwrap_or(&[0; 8]);
                word | u64::from_le_bytes(*counts) & (u64::MAX / 0xFF) << width
            });
            while word != 0 {
                let bit = word.trailing_zeros() as usize;
                let (depth, width) = (base + bit / 8, bit % 8);
                // The lowest values of a length fill its widest run.
                let skipped = self.of_length[(depth + width) % 64] & !1 << width;
                self.runs[count % MAX_RUNS] =
                    Run { depth: depth as u8, width: width as u8, first, skipped };
                filled += 1 << MAX_LENGTH >> depth;
                (first, count, word) =
                    (first.wrapping_add(1 << width), count + 1, word & (word - 1));
            }
            if filled == 1 << MAX_LENGTH {
                return self.count = count;
            }
        }
        // Only 256 symbols of one length overflow their count.
        (self.runs[0], self.count) = (Run { depth: 0, width: 8, first: 0, skipped: 0 }, 1);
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
