//! How hard each level searches.

use super::index::HashTable;

#[derive(Clone, Copy)]
pub struct Level {
    /// The greedy parser has tables of its own. For the lazy one, the first hashes a byte less where
    /// shorter matches pay.
    pub tables: &'static [HashTable],
    /// How many positions a table keeps for each hash.
    pub ways: usize,
    /// How many positions after a match are tried for a better one.
    pub lazy_depth: usize,
    /// How many positions at the start of a match are inserted, and half as many at its end.
    pub inserted: usize,
    /// A match this long is taken without looking further.
    pub nice_length: usize,
    /// About the size that it gives, in percent of the size that the steps model gives.
    pub size_percent: usize,
    /// The work of encoding a byte.
    pub work: u32,
}

const fn table(hashed: usize, log_size: u32) -> HashTable {
    HashTable { hashed, log_size }
}

/// Level 3 is greedy, and so is 4 on long blocks. 4 to 7 are lazy, and 8 and 9 optimal. Each is about the smallest for its speed on text, logs and programs. Up to level 5
/// the tables stay within a second-level cache of 1 MiB. Level 6 is fitted to beat `zstd -6` on folders.
#[rustfmt::skip]
const LEVELS: [Level; 7] = [
    Level { ways: 1, lazy_depth: 0, inserted:   2, nice_length:   0, size_percent: 91, work:  10,
            tables: &[] },
    Level { ways: 1, lazy_depth: 1, inserted:   4, nice_length: 128, size_percent: 88, work:  18,
            tables: &[table(6, 16), table(10, 16)] },
    Level { ways: 1, lazy_depth: 1, inserted:  10, nice_length: 128, size_percent: 86, work:  22,
            tables: &[table(5, 16), table(10, 17)] },
    Level { ways: 1, lazy_depth: 1, inserted:  32, nice_length: 128, size_percent: 85, work:  28,
            tables: &[table(5, 17), table(11, 18)] },
    Level { ways: 4, lazy_depth: 2, inserted:  24, nice_length: 128, size_percent: 83, work:  45,
            tables: &[table(5, 18), table(10, 19)] },
    Level { ways: 2, lazy_depth: 0, inserted: 256, nice_length: 128, size_percent: 81, work: 300,
            tables: &[table(4, 17), table(6, 19), table(12, 19), table(32, 19)] },
    Level { ways: 8, lazy_depth: 0, inserted: 256, nice_length: 256, size_percent: 80, work: 900,
            tables: &[table(3, 16), table(4, 18), table(6, 20), table(8, 21), table(12, 21), table(20, 21), table(40, 21)] },
];

impl Level {
    /// Levels 1 and 2 get that of 3, for when the model is forced.
    pub const fn numbered(level: u8) -> Self {
        LEVELS[level.saturating_sub(3) as usize]
    }
}
