//! The inner loops of the sorted model: what a run's token stands for, and the links that the runs give.
#![forbid(unsafe_code)]

use crate::bits::BitReader;
use std::hint::select_unpredictable;

pub const CONTEXTS: usize = 128;
pub const MOST_STREAMS: usize = 32;

/// Links are stored this many at a time, so their slice needs this much slack.
pub const LINKS_STEP: usize = 8;

/// Ranks and lengths are coded as a class and extra bits, with the classes following each other from the value 1 on. Each
/// entry has a class's number of extra bits, and its weight in the [`Means`]. The weights grow about as logarithms do, and
/// were fitted on prose, source code and databases.
#[rustfmt::skip]
const RANKS: [(u8, u16); 18] = [
    (0, 0), (0, 180), (0, 290), (0, 360), (0, 420), (0, 470), (0, 510), (1, 560), (1, 610),
    (2, 680), (2, 740), (2, 790), (3, 860), (4, 950), (4, 1023), (5, 1023), (5, 1023), (7, 1023),
];
#[rustfmt::skip]
const LENGTHS: [(u8, u16); 14] = [
    (0, 0), (0, 330), (0, 480), (0, 570), (1, 660), (1, 750), (2, 830),
    (2, 900), (4, 1000), (5, 1023), (6, 1023), (7, 1023), (10, 1023), (22, 1023),
];

/// What a token stands for. An invalid token gets a run that is too long for any block, and so needs no check of its own.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub struct Class {
    pub least_len: u32,
    /// The length's weight in the high half and the rank's in the low, both times 3 for [`Means::add`].
    weights: u32,
    pub least_rank: u8,
    pub rank_bits: u8,
    rank_mask: u8,
    /// All its extra bits: those of the rank, and then those of the length.
    pub bits: u8,
}

pub static CLASSES: [Class; 256] = {
    let none = Class {
        least_len: 1 << 23,
        weights: 0,
        least_rank: 1,
        rank_bits: 0,
        rank_mask: 0,
        bits: 0,
    };
    let (mut classes, mut token, mut least_rank, mut least_len) = ([none; 256], 0, 1, 1);
    while token < RANKS.len() * LENGTHS.len() {
        let (rank_bits, rank_weight) = RANKS[token / LENGTHS.len()];
        let (len_bits, len_weight) = LENGTHS[token % LENGTHS.len()];
        let weights = 3 * ((len_weight as u32) << 16 | rank_weight as u32);
        classes[token] = Class {
            least_len,
            weights,
            least_rank: least_rank as u8,
            rank_bits,
            rank_mask: (1 << rank_bits) - 1,
            bits: rank_bits + len_bits,
        };
        (token, least_len) = (token + 1, least_len + (1 << len_bits));
        if token % LENGTHS.len() == 0 {
            (least_rank, least_len) = (least_rank + (1 << rank_bits), 1);
        }
    }
    classes
};

/// For each number from 0 on, its class among `classes`.
const fn classes_of<const N: usize>(classes: &[(u8, u16)]) -> [u8; N] {
    let (mut table, mut number, mut class, mut end) = ([0; N], 1, 0, 2);
    while number < N {
        if number == end {
            class += 1;
            end += 1 << classes[class].0;
        }
        (table[number], number) = (class as u8, number + 1);
    }
    table
}

/// The token for a run of this `rank` and length.
#[inline(always)]
pub fn token(rank: u8, len: usize) -> u8 {
    static OF_RANK: [u8; 256] = classes_of(&RANKS);
    // The last entry is the first length of the last class.
    static OF_LENGTH: [u8; 1282] = classes_of(&LENGTHS);
    OF_RANK[usize::from(rank)] * LENGTHS.len() as u8 + OF_LENGTH[len.min(OF_LENGTH.len() - 1)]
}

/// The running means of a value's weights: that of its lengths in the high half, and that of its ranks in the low.
#[derive(Clone, Copy, Default)]
pub struct Means(u32);

impl Means {
    /// One of the [`CONTEXTS`]: the top 3 bits of the lengths' mean, and the top 4 of the ranks'.
    #[inline(always)]
    pub fn context(self) -> usize {
        // One multiplication moves the top bits of both side by side.
        ((self.0 & 0x0380_03C0).wrapping_mul(1 << 19 | 1 << 6) >> 25) as usize
    }

    /// Moves each mean 3/16 of the way to the weight of `class`.
    #[inline(always)]
    pub fn add(&mut self, class: &Class) {
        self.0 = (13 * self.0 + class.weights) >> 4 & 0x03FF_03FF;
    }
}

/// The runs of a block, as a decoder has them. Reading them moves the `links`, the `places` and the `bits` on.
pub struct Runs<'a> {
    pub count: usize,
    /// The byte values in the order of their first runs.
    pub values: [u8; 256],
    /// For each value, the link of its next byte: `place << 8 | value`.
    pub links: [i32; 256],
    /// From this place on, a row is one less than its place.
    pub first_row: i32,
    pub stream_of_context: [u8; CONTEXTS],
    /// Where each stream goes on among the `tokens`. One that runs out takes those of the next.
    pub places: [u32; MOST_STREAMS],
    pub tokens: &'a [u8],
    pub bits: BitReader<'a>,
}

/// This many runs are read before their links are stored, so the branch on a run's length need not wait for its token.
const BATCH: usize = 512;

/// [`Kernel::link_runs`](super::Kernel::link_runs), for a back end that can `move_back` the first value to a rank. That
/// returns the value that is then the third.
#[inline(always)]
pub fn link(
    runs: &mut Runs,
    links: &mut [i32],
    mut move_back: impl FnMut(usize) -> u8,
) -> Option<()> {
    let Runs { tokens, mut bits, stream_of_context, mut places, .. } = *runs;
    // It takes a long chain of loads to get from a value to its rank. So each value's next stream is looked up ahead, and
    // the next two values do not wait for the move. Three runs are then under way at a time.
    let (mut means, mut streams) = ([Means::default(); 256], [stream_of_context[0]; 256]);
    let ([mut value, mut second, mut third, ..], mut batch, mut row) = (runs.values, [0; BATCH], 0);
    for first in (0..runs.count).step_by(BATCH) {
        let batch = &mut batch[..BATCH.min(runs.count - first)];
        for run in &mut *batch {
            let index = usize::from(value);
            let place = &mut places[usize::from(streams[index]) % MOST_STREAMS];
            let token = usize::from(*tokens.get(*place as usize)?);
            *place += 1;
            let class = &CLASSES[token];
            let extra = bits.take(class.bits.into()) as u32;
            *run = (class.least_len + (extra >> class.rank_bits)) << 8 | u32::from(value);
            (value, second) = (second, select_unpredictable(token < LENGTHS.len(), value, third));
            third = move_back(
                (u32::from(class.least_rank) + (extra & u32::from(class.rank_mask))) as usize,
            );
            means[index].add(class);
            streams[index] = stream_of_context[means[index].context()];
        }
        row = store_links(batch, &mut runs.links, runs.first_row << 8, links, row)?;
    }
    (runs.places, runs.bits) = (places, bits);
    Some(())
}

/// Stores the links of some `runs`, each `length << 8 | value`, from a `row` on, and returns the row after them.
#[inline(always)]
fn store_links(
    runs: &[u32],
    next_links: &mut [i32; 256],
    first_link: i32,
    links: &mut [i32],
    mut row: usize,
) -> Option<usize> {
    for &run in runs {
        let (link, end) = (&mut next_links[run as usize % 256], row + (run >> 8) as usize);
        let mut next: [i32; LINKS_STEP] =
            std::array::from_fn(|it| link.wrapping_add((it as i32) << 8));
        *link = link.wrapping_add(run as i32 & !0xFF);
        while {
            let rows = next.map(|it| it.wrapping_sub(i32::from(it >= first_link) << 8));
            *links.get_mut(row..)?.first_chunk_mut()? = rows;
            row += LINKS_STEP;
            row < end
        } {
            next = next.map(|it| it.wrapping_add((LINKS_STEP as i32) << 8));
        }
        row = end;
    }
    Some(row)
}

/// [`Kernel::rank_runs`](super::Kernel::rank_runs), for a back end that can `move_to_front` a value, and say where it was.
#[inline(always)]
pub fn rank(sorted: &[u8], runs: &mut [i32], mut move_to_front: impl FnMut(u8) -> u8) {
    for run in runs.iter_mut().rev() {
        // Only the last run can find its value in front already, and its rank does not matter.
        *run = *run << 8 | i32::from(move_to_front(sorted[*run as usize]).max(1));
    }
}

/// Moves the first of the `values` back to `rank`.
#[inline(always)]
pub fn move_back(values: &mut [u8], rank: usize) {
    let first = values[0];
    values.copy_within(1..rank + 1, 0);
    values[rank] = first;
}

/// Reverses [`move_back`], for a `value` that is among the `values`.
#[inline(always)]
pub fn move_to_front(values: &mut [u8], value: u8) -> usize {
    let rank = memchr::memchr(value, values).unwrap_or(0);
    values.copy_within(..rank, 1);
    values[0] = value;
    rank
}
