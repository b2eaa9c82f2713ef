//! The parser for a block that has a *history*: stretches of a base, which stand before it.
//!
//! Most of the block is long matches on a few *diagonals*, offsets into the history that hold for a while.
//! All of the history is indexed for long strings, which find a new diagonal. Short strings are indexed
//! only around an edit, as what follows one is most often close by.

use super::sections::SectionWriter;
use super::window::Window;
use crate::kernel::{Sequence, hash};

/// The length of a long string, and the distance between those that are indexed.
const LONG: usize = 32;
const STRIDE: usize = 16;
const LONG_LOG: u32 = 18;

const SHORT: usize = 6;
const SHORT_LOG: u32 = 17;

/// How much of the history is indexed for short strings, before and after the diagonal's place.
const BEHIND: usize = 32 << 10;
const AHEAD: usize = 4 << 10;

/// A match of this length sets the diagonal, and is taken with no look at the next place.
const SURE: usize = 96;

/// What a matched byte saves, and what a sequence costs beside its offset, in bits. Fitted on releases of
/// source code and of JSON documents.
const BYTE: i32 = 5;
const SEQUENCE: i32 = 14;

#[derive(Clone, Copy, Default)]
struct Match {
    start: usize,
    end: usize,
    offset: usize,
    saving: i32,
}

struct Parser<'a> {
    window: Window<'a>,
    /// Where the block starts.
    start: usize,
    long: &'a mut [u32],
    short: &'a mut [u32],
    /// How far the history has been indexed for short strings, and the block probed for long ones.
    indexed: usize,
    probed: usize,
    diagonal: usize,
    /// The offset of the long match that goes furthest of those probed, and where it ends.
    far: (usize, usize),
}

/// Parses the window from `start` on. Its first matches are likely to have this `offset`.
#[inline(always)]
pub fn parse(
    window: Window,
    (start, offset): (usize, usize),
    table: &mut Vec<u32>,
    writer: &mut SectionWriter,
) {
    let len = window.data.len();
    if offset <= start
        && len - start >= LONG
        && window.common_length(start - offset, start) == len - start
    {
        return writer.push(Sequence::new(0, len - start, offset));
    }
    // A short window has no use for a large table.
    let [long, short] = [(LONG_LOG, len / STRIDE * 2), (SHORT_LOG, len)]
        .map(|(log, enough)| enough.next_power_of_two().clamp(2, 1 << log));
    table.clear();
    table.resize(long + short, 0);
    let (long, short) = table.split_at_mut(long);
    let limit = len.saturating_sub(LONG + STRIDE + 1);
    for at in (0..start.min(limit)).step_by(STRIDE) {
        long[long_slot(window, at, long.len())] = at as u32;
    }
    let mut parser = Parser {
        window,
        start,
        long,
        short,
        indexed: 0,
        probed: 0,
        diagonal: offset,
        far: (offset, 0),
    };
    let (mut at, mut anchor) = (start, start);
    while at < limit {
        let repeat_offsets = writer.repeat_offsets().offsets();
        let mut best = parser.best(at, anchor, repeat_offsets);
        if best.saving <= 0 {
            at += window.stride(at, at - anchor).min(STRIDE / 2);
            continue;
        }
        while best.end - best.start < SURE && at + 1 < limit {
            let next = parser.best(at + 1, anchor, repeat_offsets);
            if next.saving <= best.saving {
                break;
            }
            (best, at) = (next, at + 1);
        }
        writer.push(Sequence::new(best.start - anchor, best.end - best.start, best.offset));
        if best.end - best.start < SURE {
            (at + 1..best.end.min(limit)).step_by(2).for_each(|inside| _ = parser.insert(inside));
        } else if best.start - best.offset < start {
            parser.diagonal = best.offset;
        }
        (at, anchor) = (best.end, best.end);
    }
}

#[inline(always)]
fn long_slot(window: Window, at: usize, slots: usize) -> usize {
    let sum = (0..LONG)
        .step_by(8)
        .fold(0u64, |sum, it| sum.rotate_left(21) ^ hash(window.word(at + it), 8));
    (hash(sum, 8) >> (64 - slots.ilog2())) as usize
}

impl Parser<'_> {
    /// Returns the place that had the slot.
    #[inline(always)]
    fn insert(&mut self, at: usize) -> usize {
        let slot = hash(self.window.word(at), SHORT) >> (64 - self.short.len().ilog2());
        std::mem::replace(&mut self.short[slot as usize], at as u32) as usize
    }

    /// The match through `at` that saves the most. It may start as early as `anchor`.
    #[inline(always)]
    fn best(&mut self, at: usize, anchor: usize, repeat_offsets: [usize; 3]) -> Match {
        let (window, place) = (self.window, at.saturating_sub(self.diagonal));
        if self.indexed > place + BEHIND + AHEAD {
            self.indexed = 0;
        }
        let indexed = self.start.min(place + AHEAD).max(self.indexed);
        (self.indexed.max(place.saturating_sub(BEHIND))..indexed)
            .for_each(|it| _ = self.insert(it));
        for probe in self.probed.max(at)..at + STRIDE {
            let from = self.long[long_slot(window, probe, self.long.len())] as usize;
            if window.word(from) == window.word(probe)
                && (probe - from != self.far.0 || self.far.1 <= probe)
            {
                let end = probe + window.common_length(from, probe);
                if end >= probe + LONG && end > self.far.1 {
                    self.far = (probe - from, end);
                }
            }
        }
        (self.indexed, self.probed) = (indexed, at + STRIDE);
        let [first, second, third] = repeat_offsets;
        let (near, mut best) = (at.wrapping_sub(self.insert(at)), Match::default());
        for offset in [first, second, third, self.diagonal, self.far.0, near] {
            if !(1..=at).contains(&offset)
                || offset == best.offset
                || window.bytes::<3>(at) != window.bytes(at - offset)
            {
                continue;
            }
            let start = at - window.common_length_before(at, offset, anchor);
            let end = at + window.common_length(at - offset, at);
            let bits = if repeat_offsets.contains(&offset) { 2 } else { 3 + offset.ilog2() as i32 };
            let saving = (end - start) as i32 * BYTE - SEQUENCE - bits;
            if saving > best.saving {
                best = Match { start, end, offset, saving };
            }
        }
        best
    }
}
