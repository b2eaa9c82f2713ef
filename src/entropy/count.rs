//! Shortcuts that save counting all of a segment, or building a code for it.

use super::cost::{BIT, weighted_log};
use super::{Coder, Precision};
use crate::kernel::{Histogram, hot, scatter};

// The next two constants trade time, spent on codes that do not pay, against bytes stored raw that a code would shrink.
// They were fitted on text, and on the planes of weights.

/// A stream below this length pays more for each value of its table.
const SHORT: usize = 1024;
/// Bytes are noise if equal pairs among them exceed what chance gives by less than 1/N.
const NEARLY_CHANCE: u32 = 12;

/// About this many bytes of a segment are counted. That costs about 0.1% of size.
const COUNTED: usize = 16 << 10;

impl Coder {
    /// Counts that are about right, and above 0 for just the values that occur. `None` if the
    /// segment is to be counted in full.
    pub(super) fn estimate_counts(&mut self, data: &[u8]) -> Option<Histogram> {
        let share = data.len() / COUNTED;
        if self.precision != Precision::Quick || share < 2 {
            return None;
        }
        let mut sample = self.pool.take(data.len() / share);
        let lines = data.as_chunks::<64>().0;
        hot!(self.kernel, {
            for group in 0..lines.len() / share {
                sample.tail().extend_from_slice(&lines[sampled_line(group, share)]);
            }
        });
        let mut counts = self.kernel.histogram(sample.data(), &mut self.pool);
        self.pool.give(sample);
        counts.iter_mut().for_each(|count| *count *= share as u32);
        // The segment may be sparse or a run, which only exact counts can tell.
        if counts.iter().fold(0, |most, &count| count.max(most)) as usize > data.len() / 3 * 2 {
            return None;
        }
        if counts.contains(&0) {
            self.kernel.count_unseen(data, &mut counts);
        }
        Some(counts)
    }
}

/// The one line that is counted in a `group` of `share` lines.
#[inline(always)]
pub fn sampled_line(group: usize, share: usize) -> usize {
    group * share + scatter(group, share)
}

/// The value that nearly all of a few probes find, if there is one.
pub fn likely_common(data: &[u8]) -> Option<u8> {
    const PROBES: usize = 32;
    let probe =
        |number: usize| data[number * (data.len() / PROBES) + scatter(number, data.len() / PROBES)];
    let common = if probe(0) == probe(1) { probe(0) } else { probe(2) };
    (0..PROBES)
        .filter(|&number| probe(number) != common)
        .nth(PROBES / 8)
        .is_none()
        .then_some(common)
}

/// Whether the entropy shows that no code can pay for its table, which saves building one. The `counts` are
/// those of the values that occur.
#[inline(always)]
pub fn is_too_even(counts: &[u32], most: u32, len: usize, precision: Precision) -> bool {
    let is_short = len < SHORT && precision != Precision::Optimal;
    if most as usize > len / if is_short { 4 } else { 32 } + 4 {
        return false;
    }
    let entropy = weighted_log(len as u32) - counts.iter().copied().map(weighted_log).sum::<u64>();
    // Such a table takes more than two bits a value, and a short stream's more than five.
    let table = if is_short { 5 } else { 2 } * BIT * counts.len() as u64;
    entropy + table >= 8 * BIT * len as u64
}

/// Whether a sample shows that counting all of `data` would be wasted: its bytes are equal to each
/// other hardly more often than random ones. Such data has 7.94 bits a byte or more.
pub fn is_noise(data: &[u8]) -> bool {
    const PLACES: usize = 128;
    const SAMPLED: u32 = 8 * PLACES as u32;
    const EQUAL_BY_CHANCE: u32 = SAMPLED * (SAMPLED - 1) / 2 / 256;
    if data.len() < 2 * SAMPLED as usize {
        return false;
    }
    let (mut seen, mut equal) = ([0u32; 256], 0);
    for place in data.chunks_exact(data.len() / PLACES - 1).take(PLACES) {
        for &byte in &place[..8] {
            equal += seen[usize::from(byte)];
            seen[usize::from(byte)] += 1;
        }
    }
    equal < EQUAL_BY_CHANCE + EQUAL_BY_CHANCE / NEARLY_CHANCE
}

/// Whether a value that makes up `most` of `total` bytes is common enough for a sparse segment. With
/// fewer, its flags take nearly a bit each, as its codeword would.
pub fn is_sparse(most: u32, total: u32) -> bool {
    most >= total - total / 4
}
