//! Estimates what near repeats save, from a trial parse of a few stretches.

use crate::kernel::steps::{Finder, LANES, Match, Search, WINDOW};
use crate::model::estimate::{BIT, Entropy, jitter};
use crate::model::toolbox::Toolbox;
use std::hint::select_unpredictable;
use std::ops::Range;

/// The trial parses this fraction of the data, in stretches of at least [`MIN_STRETCH_BYTES`].
const TRIAL_FRACTION: usize = 64;
const MIN_STRETCH_BYTES: usize = 768;
/// From this length on it has several, as the parts of a small file differ as much as a large one's.
const SPREAD_BYTES: usize = 8 << 10;

/// Stretches miss most repeats of shorter data than this. If they show any, it is [worth a try](
/// NearRepeats::worth_a_try).
pub const SHORT_BYTES: usize = 64 << 10;

// These were fitted on blocks of programs, databases, dumps, tables, text, images and weights. Eight
// in ten estimates are then within 0.7 and 1.5 of the true size, the high ones mostly for logs.

/// What a match takes beside the bits of a new offset, and one with the same offset as the last.
const MATCH_BITS: usize = 8;
const SAME_OFFSET_BITS: usize = 4;
/// A longer history turns literals into matches, the more so the more new offsets a short one has
/// found. Each doubling turns up to this fraction of them, and half of that where there is a new offset
/// for each [`SPARSE_OFFSETS`] literals.
const PER_DOUBLING: u64 = 8;
const SPARSE_OFFSETS: u64 = 64;
/// What such a byte then takes. So DNA gains nothing.
const MATCHED_BYTE: u64 = 2 * BIT;

/// A match is short if a hash of this many bytes cannot find it.
const LONG_MATCH: usize = 8;
/// They count if they save this fraction of the size. In prose and logs they save a twentieth.
const SHORT_FRACTION: u64 = 7;

/// What the trial has shown.
#[derive(Clone, Copy)]
pub struct NearRepeats {
    /// About the size as steps.
    pub size: usize,
    /// Whether much of the saving is from short matches.
    pub are_short: bool,
}

impl NearRepeats {
    /// A size so low that repeats are encoded first, and the other models measured against them.
    pub fn worth_a_try(as_bytes: usize) -> Self {
        Self { size: as_bytes / 4, are_short: true }
    }
}

/// The sums over one stretch.
#[derive(Default)]
struct Stretch {
    literals: usize,
    match_bits: usize,
    new_offsets: usize,
    /// What the short matches cover, and take.
    short_bytes: usize,
    short_bits: usize,
}

impl Stretch {
    fn new(len: usize, matches: &[Match]) -> Self {
        let (mut sums, mut last_offset) = (Self { literals: len, ..Self::default() }, 0);
        for found in matches {
            let (offset, length) = (found.offset, found.end() - found.at);
            let is_new = offset != last_offset;
            let new_offset = MATCH_BITS + offset.ilog2() as usize;
            let bits = select_unpredictable(is_new, new_offset, SAME_OFFSET_BITS);
            let is_short = usize::from(length < LONG_MATCH);
            sums.literals -= length;
            sums.match_bits += bits;
            sums.new_offsets += usize::from(is_new);
            sums.short_bytes += is_short * length;
            sums.short_bits += is_short * bits;
            last_offset = offset;
        }
        sums
    }

    /// What the stretch would take after this many `doublings` of its history.
    fn cost(&self, literal: u64, doublings: u64) -> u64 {
        let (literals, offsets) = (self.literals as u64, SPARSE_OFFSETS * self.new_offsets as u64);
        let saved = literals * doublings * offsets / (PER_DOUBLING * (offsets + literals).max(1));
        self.match_bits as u64 * BIT + literals * literal
            - saved * literal.saturating_sub(MATCHED_BYTE)
    }
}

/// `as_bytes` is the size of `data` with no repeats.
pub fn near_repeats(tools: &mut Toolbox, data: &[u8], as_bytes: usize) -> NearRepeats {
    let (coder, finder) = tools.with::<Finder>();
    let together = if data.len() < SPREAD_BYTES { 1 } else { LANES };
    let trial = (data.len() / TRIAL_FRACTION).max(together * MIN_STRETCH_BYTES).min(data.len());
    let count = together * (trial / together / MIN_STRETCH_BYTES).clamp(1, 2);
    let (len, share) = (trial / count, data.len() / count);
    let (mut stretches, mut literal_counts) = (Vec::with_capacity(count), [0; 256]);
    for first in (0..count).step_by(together) {
        let lanes: [_; LANES] = std::array::from_fn(|lane| {
            let start = (first + lane) * share + jitter(first + lane + 1, share - len);
            start..start + len
        });
        let search = Search { data, lanes: &lanes[..together], short_matches_pay: true };
        coder.kernel.find_matches(search, finder);
        for (number, lane) in lanes[..together].iter().enumerate() {
            let matches: &Vec<Match> = &finder.matches(data, number, lane.start).collect();
            stretches.push(Stretch::new(len, matches));
            if !matches.is_empty() {
                count_literals(data, lane.clone(), (trial / 512) | 1, matches, &mut literal_counts);
            }
        }
    }
    let sum = |part: fn(&Stretch) -> usize| stretches.iter().map(part).sum::<usize>();
    if sum(|stretch| stretch.literals) >= count * len - trial / 64 {
        return NearRepeats { size: as_bytes, are_short: false };
    }
    // A literal takes more than a byte of the data does, as the commonest are in matches.
    let Entropy { cost, distinct, .. } = Entropy::of(literal_counts);
    let literal = (cost + distinct * BIT) / u64::from(literal_counts.iter().sum::<u32>()).max(1);
    let literal = literal.max(8 * BIT * as_bytes as u64 / data.len() as u64).min(8 * BIT);

    let doublings = (data.len().min(WINDOW) / len).ilog2().into();
    let cost: u64 = stretches.iter().map(|stretch| stretch.cost(literal, doublings)).sum();
    let size = (cost * data.len() as u64 / (count * len) as u64 / (8 * BIT)) as usize;
    let most =
        if data.len() < SHORT_BYTES { NearRepeats::worth_a_try(as_bytes).size } else { usize::MAX };
    let by_short_ones = (sum(|stretch| stretch.short_bytes) as u64 * literal)
        .saturating_sub(sum(|stretch| stretch.short_bits) as u64 * BIT);
    NearRepeats { size: size.min(most), are_short: by_short_ones > cost / SHORT_FRACTION }
}

/// Counts every `stride`th byte of `lane` that no match covers.
fn count_literals(
    data: &[u8],
    lane: Range<usize>,
    stride: usize,
    matches: &[Match],
    counts: &mut [u32; 256],
) {
    let mut matches = matches.iter().peekable();
    for at in lane.step_by(stride) {
        while matches.next_if(|it| it.end() <= at).is_some() {}
        let is_literal = matches.peek().is_none_or(|found| found.at > at);
        counts[usize::from(data[at])] += u32::from(is_literal);
    }
}
