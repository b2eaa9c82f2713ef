//! What the match finders share: hashing, comparing, and table entries.

use crate::model::MAX_BLOCK;

/// A table entry is a position, and above it some bits of the hash. Those spare most looks at a
/// place that does not match, each of which would be a cache miss.
pub const POSITION: u32 = MAX_BLOCK as u32 - 1;

/// No search starts in the last bytes of a block, so that whole words can be read.
const MARGIN: usize = 24;

const SMALL_BLOCK: usize = 256 << 10;

#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub data: &'a [u8],
    /// About what a literal costs, in quarters of a bit.
    literal_cost: i32,
}

/// How to hash the bytes at a position.
#[derive(Clone, Copy)]
pub struct Hasher {
    multiplier: u64,
    shift: u32,
}

impl Hasher {
    /// Hashes `len` bytes, 8 at most, to one of `slots`, which is a power of two.
    pub fn new(len: u32, slots: usize) -> Self {
        // The shift drops the bytes that are not hashed.
        Self { multiplier: 0x9E37_79B9_7F4A_7C15 << (64 - 8 * len), shift: 64 - slots.ilog2() }
    }

    /// The slot, and the hash bits for its entry.
    #[inline(always)]
    pub fn hash(self, word: u64) -> (usize, u32) {
        let hash = word.wrapping_mul(self.multiplier);
        ((hash >> self.shift) as usize, (hash >> (self.shift - 32)) as u32 & !POSITION)
    }
}

impl<'a> Window<'a> {
    pub fn new(data: &'a [u8], as_bytes: usize) -> Self {
        Self { data, literal_cost: (32 * as_bytes / data.len().max(1)) as i32 }
    }

    /// What a match saves for each of its bytes, in quarters of a bit. Its bytes are rarer than the
    /// commonest, and commoner than the rarest.
    #[inline(always)]
    pub fn byte_gain(self) -> i32 {
        (self.literal_cost + 1).clamp(14, 24)
    }

    /// About the shortest match that pays for a new offset: longer where literals are cheap, and
    /// shorter in a small block, whose offsets are short.
    pub fn worthwhile_length(self) -> u32 {
        match (self.literal_cost, self.data.len()) {
            (..14, _) => 7,
            (_, ..SMALL_BLOCK) => 4,
            _ => 5,
        }
    }

    /// Whether the block is large, and its bytes vary about as much as those of text do.
    pub fn is_long_text(self) -> bool {
        self.data.len() >= SMALL_BLOCK && (14..22).contains(&self.literal_cost)
    }

    /// Searches start before this position.
    pub fn limit(self) -> usize {
        self.data.len().saturating_sub(MARGIN)
    }

    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        // Saying that `at` is small spares a check for overflow.
        let at = at as u32 as usize;
        u64::from_le_bytes(self.data[at..at + 8].try_into().unwrap_or_default())
    }

    /// How many bytes from `at` on equal those from the earlier `from` on.
    #[inline(always)]
    pub fn common_length(self, from: usize, at: usize) -> usize {
        let mut length = 0;
        while at + length + 8 <= self.data.len() {
            let difference = self.word(from + length) ^ self.word(at + length);
            if difference != 0 {
                return length + difference.trailing_zeros() as usize / 8;
            }
            length += 8;
        }
        length
            + self.data[at + length..]
                .iter()
                .zip(&self.data[from + length..])
                .take_while(|(a, b)| a == b)
                .count()
    }

    /// How many bytes before `at`, back to `anchor`, equal those `offset` earlier.
    #[inline(always)]
    pub fn common_length_before(self, at: usize, offset: usize, anchor: usize) -> usize {
        let mut start = at;
        while start > anchor.max(offset) && self.data[start - 1] == self.data[start - 1 - offset] {
            start -= 1;
        }
        at - start
    }
}

/// Makes `table` hold `2^most_log` empty entries, or fewer if that is plenty for `len` bytes.
pub fn reset(table: &mut Vec<u32>, most_log: u32, len: usize) -> &mut [u32] {
    // Rows then start on a cache line.
    const LINE: usize = 16;
    let entries = len.next_power_of_two().clamp(256, 1 << most_log);
    table.clear();
    table.resize(entries + LINE, 0);
    let start = table.as_ptr().addr().wrapping_neg() / 4 % LINE;
    &mut table[start..start + entries]
}
