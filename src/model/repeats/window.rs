//! A block, and how the parsers compare its bytes.

use crate::kernel::{common_start, equal_lines, hash, prefetch};

/// The stride grows by one after each this many bytes without a match. Sooner is quicker through noise,
/// and misses the first matches after it. Fitted on programs and weights.
const STRIDE_GROWTH: usize = 128;

/// A match of this length is likely a run, and is followed in longer steps.
const RUN: usize = 256;

#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub data: &'a [u8],
}

impl<'a> Window<'a> {
    /// The block as far as `end`, or all of it.
    #[inline(always)]
    pub fn up_to(self, end: usize) -> Self {
        Self { data: &self.data[..end.min(self.data.len())] }
    }

    #[inline(always)]
    pub fn bytes<const N: usize>(self, at: usize) -> &'a [u8; N] {
        // Saying that `at` is small spares a check for overflow.
        let at = at as u32 as usize;
        self.data[at..at + N].try_into().unwrap_or(&[0; N])
    }

    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        u64::from_le_bytes(*self.bytes(at))
    }

    /// Asks for the bytes at `at`, which will be needed soon.
    #[inline(always)]
    pub fn fetch(self, at: usize) {
        prefetch(self.data.as_ptr().wrapping_add(at));
    }

    #[inline(always)]
    fn step(&self, at: usize) -> Option<&[u8; 32]> {
        let at = at as u32 as usize;
        self.data.get(at..at + 32)?.try_into().ok()
    }

    /// How many bytes from `at` on equal those from the earlier `from` on.
    #[inline(always)]
    pub fn common_length(self, from: usize, at: usize) -> usize {
        let mut length = 0;
        while let (Some(earlier), Some(later)) = (self.step(from + length), self.step(at + length))
        {
            let common = common_start(earlier, later);
            length += common;
            if common < 32 {
                return length;
            }
            if length == RUN {
                length += self.run_length(from + length, at + length);
            }
        }
        length
            + self.data[at + length..]
                .iter()
                .zip(&self.data[from + length..])
                .take_while(|(a, b)| a == b)
                .count()
    }

    #[cold]
    #[inline(never)]
    fn run_length(self, from: usize, at: usize) -> usize {
        equal_lines(&self.data[from..], &self.data[at..])
    }

    /// How far a match at `offset` goes on after the byte at `end` that stops it, up to 8.
    #[inline(always)]
    pub fn resumed_length(self, end: usize, offset: usize) -> usize {
        if end + 9 > self.data.len() {
            return 0;
        }
        (self.word(end + 1 - offset) ^ self.word(end + 1)).trailing_zeros() as usize / 8
    }

    /// How many bytes before `at`, up to 8, equal those `offset` earlier.
    #[inline(always)]
    pub fn few_common_before(self, at: usize, offset: usize) -> usize {
        let Some(from) = (at - offset).checked_sub(8) else { return 0 };
        (self.word(from) ^ self.word(at - 8)).leading_zeros() as usize / 8
    }

    /// How far to move on from `at` after this many bytes without a match. The longer steps depend on
    /// the data, so two walks over the same bytes soon fall in step, and even dense data meets its
    /// copy.
    #[inline(always)]
    pub fn stride(self, at: usize, literals: usize) -> usize {
        match literals / STRIDE_GROWTH {
            growth @ ..8 => 1 + growth,
            _ => 8 + (hash(self.word(at), 8) >> 59) as usize,
        }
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
