//! The thorough parse: several candidates for each position, priced in bits, and a match is put
//! off while the next position has a better one.
//!
//! A hash chain would miss the cache once a candidate, one miss after the other. Here the latest
//! `WAYS` positions of a hash lie side by side, so their misses overlap.

use super::offsets::Recent;
use super::sections::SectionWriter;
use super::window::{Hasher, POSITION, Window, reset};
use crate::kernel::{matching, prefetch};

/// The step grows by one for each this many bytes without a match.
const SKIP: usize = 128;

/// A match this long is taken without looking further.
const LONG_ENOUGH: usize = 128;

/// Costs are in quarters of a bit: those of a sequence with each recent offset, of one with a new
/// offset beside that offset's own bits, and of putting a match off by one position.
const RECENT_COSTS: [i32; 3] = [32, 40, 44];
const SEQUENCE_COST: i32 = 36;
const WAITING_COST: i32 = 8;

/// How far ahead rows are fetched.
const AHEAD: usize = 8;

#[derive(Clone, Copy)]
pub struct Effort {
    /// The table has two to the power of this many entries.
    pub table_log: u32,
    /// How many positions after a match are tried for a better one.
    pub patience: usize,
    /// How many positions at the start of a match are remembered, and half as many at its end.
    pub remembered: usize,
}

#[derive(Clone, Copy, Default)]
struct Match {
    length: usize,
    offset: usize,
    /// What it saves over literals, in quarters of a bit.
    gain: i32,
}

struct Finder<'a, const WAYS: usize> {
    window: Window<'a>,
    rows: &'a mut [[u32; WAYS]],
    hasher: Hasher,
    /// The positions before this one are in the rows.
    known: usize,
    recent: Recent,
    byte_gain: i32,
}

#[inline(always)]
pub fn parse<const WAYS: usize>(
    window: Window,
    effort: Effort,
    table: &mut Vec<u32>,
    writer: &mut SectionWriter,
) {
    let rows = reset(table, effort.table_log, window.data.len()).as_chunks_mut::<WAYS>().0;
    // In text, common short strings would crowd the long matches out of a narrow row.
    let longer = u32::from(WAYS <= 4 && window.is_long_text());
    let hasher = Hasher::new(window.worthwhile_length() + longer, rows.len());
    let byte_gain = window.byte_gain();
    let mut finder =
        Finder { window, rows, hasher, known: 0, recent: Recent::default(), byte_gain };
    let (mut at, mut anchor) = (Recent::default().farthest(), 0);
    while at < window.limit() {
        let mut best = finder.best_at(at, Match::default());
        if best.length == 0 {
            finder.known = finder.known.max(at + (at - anchor) / SKIP + 1);
            at = finder.known;
            continue;
        }
        let mut later = at + 1;
        while later <= at + effort.patience && later < window.limit() && best.length < LONG_ENOUGH {
            let to_beat = Match {
                length: 0,
                offset: 0,
                gain: best.gain + WAITING_COST * (later - at) as i32,
            };
            let other = finder.best_at(later, to_beat);
            if other.length > 0 {
                (at, best) = (later, other);
            }
            later += 1;
        }
        let (start, end) =
            (at - window.common_length_before(at, best.offset, anchor), at + best.length);
        writer.push(start - anchor, end - start, best.offset);
        finder.recent.class_of(best.offset as u32);
        if end < window.limit() {
            finder.remember_up_to(end.min(finder.known + effort.remembered));
            finder.known = finder.known.max(end.saturating_sub(effort.remembered / 2));
            finder.remember_up_to(end);
        }
        (at, anchor) = (end, end);
    }
}

impl<const WAYS: usize> Finder<'_, WAYS> {
    #[inline(always)]
    fn remember_up_to(&mut self, end: usize) {
        while self.known < end {
            self.remember_next();
        }
    }

    /// Puts the next position first in its row. Returns the row as it was, and the hash bits.
    #[inline(always)]
    fn remember_next(&mut self) -> ([u32; WAYS], u32) {
        prefetch(&self.rows[self.hasher.hash(self.window.word(self.known + AHEAD)).0]);
        let (slot, tag) = self.hasher.hash(self.window.word(self.known));
        let row = &mut self.rows[slot];
        let before = *row;
        row[1..].copy_from_slice(&before[..WAYS - 1]);
        row[0] = tag | self.known as u32;
        self.known += 1;
        (before, tag)
    }

    /// The match at `at` that gains most, if that is more than `best` does.
    #[inline(always)]
    fn best_at(&mut self, at: usize, mut best: Match) -> Match {
        let window = self.window;
        self.known = at;
        let (row, tag) = self.remember_next();
        let word = window.word(at);
        for (offset, cost) in self.recent.offsets().into_iter().zip(RECENT_COSTS) {
            if (window.word(at - offset) ^ word) & 0xFF_FFFF == 0 {
                let length = window.common_length(at - offset, at);
                let gain = length as i32 * self.byte_gain - cost;
                if gain > best.gain {
                    best = Match { length, offset, gain };
                }
            }
        }
        let mut candidates = matching(&row, !POSITION, tag);
        while candidates != 0 && best.length < LONG_ENOUGH {
            let from = (row[candidates.trailing_zeros() as usize % WAYS] & POSITION) as usize;
            candidates &= candidates - 1;
            let (length, offset) = (window.common_length(from, at), at - from);
            let gain =
                length as i32 * self.byte_gain - 4 * (offset | 1).ilog2() as i32 - SEQUENCE_COST;
            if gain > best.gain && length >= 3 {
                best = Match { length, offset, gain };
            }
        }
        best
    }
}
