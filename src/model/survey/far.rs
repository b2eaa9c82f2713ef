//! Estimates how much of some data is far repeats.
//!
//! Those are long or not worth finding. So it is enough to index a few positions, and to look up all
//! of a short stretch here and there.

use crate::kernel;
use crate::model::kind::{MAX_BLOCK, PART};
use crate::model::toolbox::Toolbox;
use std::ops::Range;

/// Every position that is a multiple of the spacing is indexed, and one stretch of that length is looked up in
/// every 256. A whole chunk gets the wider spacing, so that weights pay little. Primes never fall in time with records.
const SPACINGS: [usize; 2] = [509, 2039];
/// A trial parse sees nearer repeats than this.
pub const NEAR_BYTES: usize = 2048;
/// A far repeat counts from the first length on, and in full at the second. Shorter ones are as often
/// a header that recurs in data that does not. Fitted on floats in runs, reads that overlap, and weights.
const MIN_LENGTH: usize = 24;
const FULL_LENGTH: usize = 64;

/// An entry of the index is a position, and above it more bits of the hash.
const POSITION: u32 = MAX_BLOCK as u32 - 1;

#[derive(Default)]
struct Scratch {
    index: Vec<u32>,
}

/// What is left of `size` without the share of `data` that also stands `offsets` earlier.
pub fn without_far_repeats(
    tools: &mut Toolbox,
    data: &[u8],
    offsets: Range<usize>,
    size: usize,
) -> usize {
    let reach = offsets.end;
    let spacing = SPACINGS[usize::from(data.len() > PART)];
    if data.len() < 16 * NEAR_BYTES || offsets.is_empty() {
        return size;
    }
    let (_, Scratch { index }) = tools.with();
    let slots = (2 * reach.min(data.len()) / spacing).next_power_of_two();
    index.clear();
    index.resize(slots, 0);
    let hash = |at: usize| {
        let word = u64::from_le_bytes(data[at..at + 8].try_into().unwrap_or_default());
        let hash = kernel::hash(word, 8);
        ((hash >> 40) as usize & (slots - 1), (hash >> 32) as u32 & !POSITION)
    };
    let looks = (data.len() / (256 * spacing)).max(4);
    let (mut indexed, mut found) = (0, 0);
    for look in 0..looks {
        let start =
            FULL_LENGTH + (2 * look + 1) * (data.len() - spacing - 2 * FULL_LENGTH) / (2 * looks);
        indexed = indexed.max(start.saturating_sub(reach).next_multiple_of(spacing));
        while indexed + NEAR_BYTES <= start {
            let (slot, tag) = hash(indexed);
            // A run would be found at every position of every other run, and counts for nothing.
            if data[indexed..indexed + 4] != data[indexed + 4..indexed + 8] {
                index[slot] = tag | indexed as u32;
            }
            indexed += spacing;
        }
        let length_at = |at: usize| {
            let (slot, tag) = hash(at);
            let from = (index[slot] ^ tag) as usize;
            if from < FULL_LENGTH
                || !at.checked_sub(from).is_some_and(|offset| offsets.contains(&offset))
            {
                return None;
            }
            let [here, there] =
                [at, from].map(|middle| &data[middle - FULL_LENGTH..middle + FULL_LENGTH]);
            let pairs = || here.iter().zip(there);
            let before = pairs().take(FULL_LENGTH).rev().take_while(|(a, b)| a == b).count();
            let after = pairs().skip(FULL_LENGTH).take_while(|(a, b)| a == b).count();
            let repeat = &here[FULL_LENGTH - before..FULL_LENGTH + after];
            // Runs and the like cost nothing in any model.
            let changes = repeat.iter().zip(repeat.iter().skip(8)).filter(|(a, b)| a != b).count();
            Some((2 * changes).min(repeat.len()).min(FULL_LENGTH))
                .filter(|&length| length >= MIN_LENGTH)
        };
        // Each find takes a long look, and data can be made of nothing else.
        found += (start..start + spacing).filter_map(length_at).take(4).max().unwrap_or(0);
    }
    size - (size as u64 * found as u64 / (FULL_LENGTH * (looks + 1)) as u64) as usize
}
