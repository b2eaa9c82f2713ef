//! Predicts what a search for repeats would save.
//!
//! Near repeats show in a trial parse of a few stretches. Far ones are long or not worth finding,
//! so it is enough to index a few positions, and to look up all of a short stretch here and there.

use crate::kernel::steps::{Finder, LANES, Search};
use crate::model::estimate::{BIT, Tally};
use crate::model::{MAX_BLOCK, Toolbox};
use std::hint::select_unpredictable;
use std::ops::Range;

/// The trial parses this part of a block, in stretches of at least [`LEAST_STRETCH`].
const TRIAL_SHARE: usize = 64;
const LEAST_STRETCH: usize = 768;
/// From this length on it has several, as the parts of a small file differ as much as a large one's.
const SPREAD: usize = 8 << 10;

/// Stretches miss most repeats of a shorter block than this. If they show any, the price is at most
/// [`WORTH_A_TRY`] 1024ths of that without, which is just low enough to be encoded.
const SHORT: usize = 64 << 10;
const WORTH_A_TRY: i64 = 900;

/// What a match takes beside the bits of a new offset.
const MATCH_BITS: usize = 10;
const SAME_OFFSET_BITS: usize = 4;

/// Every position that is a multiple of this is indexed. A prime never falls in time with records.
const SPACING: usize = 509;
/// One stretch of [`SPACING`] is looked up in each this many bytes.
const LOOK_EVERY: usize = 128 << 10;
/// A repeat is far if it is this far back, and counts if it is this long.
const FAR: usize = 2048;
const LONG: usize = 256;

/// An entry of the index is a position, and above it more bits of the hash.
const POSITION: u32 = MAX_BLOCK as u32 - 1;

#[derive(Default)]
struct Scratch {
    finder: Finder,
    index: Vec<u32>,
}

/// The size of `data` with the repeats that a quick parse finds, where `as_bytes` is that without.
pub fn with_near_repeats(tools: &mut Toolbox, data: &[u8], as_bytes: usize) -> usize {
    let (coder, Scratch { finder, .. }) = tools.with();
    let count = if data.len() < SPREAD { 1 } else { LANES };
    let trial = (data.len() / TRIAL_SHARE).max(count * LEAST_STRETCH).min(data.len());
    let (stretch, share) = (trial / count, data.len() / count);
    let lanes: [_; LANES] = std::array::from_fn(|lane| {
        let start = lane * share + (share - stretch) / 2;
        start..start + stretch
    });
    coder.kernel.find_matches(Search { data, lanes: &lanes[..count] }, finder);

    let (mut match_bits, mut covered) = (0, 0);
    for matches in finder.lanes() {
        let (mut last_offset, mut end) = (0, 0);
        for found in matches {
            let new_offset = MATCH_BITS + found.offset.ilog2() as usize;
            match_bits +=
                select_unpredictable(found.offset == last_offset, SAME_OFFSET_BITS, new_offset);
            // The parse proper would also find about a byte before the match.
            covered += usize::from(found.length) + usize::from(found.at > end + 1);
            (last_offset, end) = (found.offset, found.at + u32::from(found.length));
        }
    }
    if covered <= trial / 64 {
        return as_bytes;
    }
    let mut literals = as_bytes * 1024 / data.len();
    if count > 1 && covered < trial - trial / 8 {
        literals = literals.max(literal_cost(data, &lanes, finder));
    }
    let size = 128 * match_bits + trial.saturating_sub(covered) * literals;
    let left = ((size / trial) as i64 * data.len() as i64 / as_bytes.max(1) as i64).min(2048);
    // Too low a price is put right once the block is encoded, and too high a one never is.
    let left = if covered > trial / 8 { left - left / 16 } else { left };
    // A longer history finds more of what is left, the more so the more a short one has found.
    let history = (data.len().min(64 << 10) / stretch.max(1)).max(1).ilog2();
    let left = (0..history).fold(left, |left, _| left - (1024 - left).clamp(0, 384) * left / 4096);
    let left = if data.len() < SHORT { left.min(WORTH_A_TRY) } else { left };
    as_bytes * left as usize / 1024
}

/// What a byte between the matches takes, in 1024ths of a byte. That is more than a byte of the
/// block does, as the commonest are in matches.
fn literal_cost(data: &[u8], lanes: &[Range<usize>], finder: &Finder) -> usize {
    let (mut tally, stride) = ([0u32; 256], (lanes[0].len() * lanes.len() / 512) | 1);
    for (lane, matches) in lanes.iter().zip(finder.lanes()) {
        let mut matches = matches.iter().peekable();
        for at in lane.clone().step_by(stride) {
            while matches
                .next_if(|found| found.at as usize + usize::from(found.length) <= at)
                .is_some()
            {}
            let is_literal = matches.peek().is_none_or(|found| found.at as usize > at);
            tally[usize::from(data[at])] += u32::from(is_literal);
        }
    }
    let Tally { cost, distinct, .. } = Tally::of(tally);
    let counted = u64::from(tally.iter().sum::<u32>()).max(1);
    ((cost + distinct * BIT) / counted * 128 / BIT).min(1024) as usize
}

/// What is left of `size` without the share of `data` that stands up to `reach` bytes earlier too.
pub fn without_far_repeats(tools: &mut Toolbox, data: &[u8], reach: usize, size: usize) -> usize {
    if data.len() < 16 * FAR {
        return size;
    }
    let (_, Scratch { index, .. }) = tools.with();
    let slots = (2 * reach.min(data.len()) / SPACING).next_power_of_two();
    index.clear();
    index.resize(slots, 0);
    let hash = |at: usize| {
        let word = u64::from_le_bytes(data[at..at + 8].try_into().unwrap_or_default());
        let hash = word.wrapping_mul(0x9E37_79B9_7F4A_7C15);
        ((hash >> 40) as usize & (slots - 1), (hash >> 32) as u32 & !POSITION)
    };
    let looks = (data.len() / LOOK_EVERY).max(4);
    let (mut indexed, mut found) = (0, 0);
    for look in 0..looks {
        let start = (2 * look + 1) * (data.len() - SPACING - LONG) / (2 * looks);
        indexed = indexed.max(start.saturating_sub(reach).next_multiple_of(SPACING));
        while indexed + FAR <= start {
            let (slot, tag) = hash(indexed);
            index[slot] = tag | indexed as u32;
            indexed += SPACING;
        }
        let repeats = |at: usize| {
            let (slot, tag) = hash(at);
            let from = (index[slot] ^ tag) as usize;
            let here = &data[at..][..LONG];
            // Runs and the like cost nothing in any model.
            let is_dense =
                || here.iter().zip(&here[8..]).filter(|(a, b)| a != b).count() > LONG / 2;
            from + FAR <= at && at - from <= reach && data[from..][..LONG] == *here && is_dense()
        };
        found += usize::from((start..start + SPACING).any(repeats));
    }
    size - size * found / (looks + 1)
}
