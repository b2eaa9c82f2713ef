//! The parse of level 3: look at two positions at once, and take the best match that starts at either.
//!
//! The ideal is to try every earlier occurrence of a string. That takes a cache miss for each. As in zstd's
//! "double fast" strategy, there are instead two tables with one entry for each hash: one of short strings, which
//! finds the nearest match, and one of long strings, which finds a good one. Each entry carries more bits of its
//! hash, so the window is read only for a likely match, and one branch decides whether there is any.

use super::index::{MARGIN, POSITION};
use super::parser::Parser;
use super::sections::SectionWriter;
use super::window::Window;
use crate::kernel::{Sequence, common_start, hash, prefetch};
use crate::wire::first_word;
use std::hint::select_unpredictable;
use std::ops::Range;

/// The tables take 512 KiB together, as much as the smallest second-level caches hold.
pub type Quick<'a> = Greedy<'a, { 1 << 16 }>;

/// Tables of twice the size make folders 2% smaller, and compressing a tenth slower.
pub type Thorough<'a> = Greedy<'a, { 1 << 17 }>;

/// Clearing the usual tables takes as long as parsing 4 KiB, so a short block gets a quarter of them.
pub type Compact<'a> = Greedy<'a, { 1 << 14 }>;
pub const COMPACT_BYTES: usize = 256 << 10;

/// Where bytes are as dense as noise, what repeats is ids and digests. They are short, and each comes back seldom, so
/// the tables must remember much more. The parser skips through true noise, and hardly touches them. Level 4 has them too.
pub type Roomy<'a> = Greedy<'a, { 1 << 18 }>;

/// A match scores this many bits for each byte, less those of its offset and of a sequence. One at the later
/// position must win by the cost of a literal that it leaves. Fitted on text, programs and databases.
const BYTE_BITS: i32 = 5;
const SEQUENCE_BITS: i32 = 7;
const WAITING_BITS: i32 = 4;

/// The short strings have 6 bytes and the long ones 12. Each table has `SLOTS` entries.
pub struct Greedy<'a, const SLOTS: usize> {
    window: Window<'a>,
    short: &'a mut [u32; SLOTS],
    long: &'a mut [u32; SLOTS],
}

/// A string's slot in a table, and the bits of its hash that go into the entry.
#[derive(Clone, Copy)]
struct Key {
    slot: usize,
    tag: u32,
}

impl Key {
    /// Puts `at` in the table. Returns the position that was there, or more than [`POSITION`] if that was of
    /// another string.
    #[inline(always)]
    fn swap(self, table: &mut [u32], at: usize) -> u32 {
        std::mem::replace(&mut table[self.slot], self.tag | at as u32) ^ self.tag
    }
}

#[derive(Clone, Copy)]
struct Match {
    at: usize,
    offset: usize,
    /// It is measured up to 32 bytes.
    length: usize,
    score: i32,
}

impl Match {
    #[inline(always)]
    fn or_better(self, other: Self) -> Self {
        let pick =
            |own: usize, others: usize| select_unpredictable(other.score > self.score, others, own);
        Self {
            at: pick(self.at, other.at),
            offset: pick(self.offset, other.offset),
            length: pick(self.length, other.length),
            score: self.score.max(other.score),
        }
    }
}

impl<'a, const SLOTS: usize> Greedy<'a, SLOTS> {
    #[inline(always)]
    pub fn new(window: Window<'a>, memory: &'a mut Vec<u32>) -> Self {
        memory.clear();
        memory.resize(2 * SLOTS, 0);
        let (short, rest) = memory.split_first_chunk_mut().expect("it has been sized for both");
        Self { window, short, long: rest.first_chunk_mut().expect("it has been sized for both") }
    }

    #[inline(always)]
    fn key(hash: u64) -> Key {
        let log = SLOTS.ilog2();
        Key { slot: (hash >> (64 - log)) as usize, tag: (hash >> (32 - log)) as u32 & !POSITION }
    }

    #[inline(always)]
    fn short_key(bytes: &[u8]) -> Key {
        Self::key(hash(first_word(bytes), 6))
    }

    #[inline(always)]
    fn long_key(bytes: &[u8]) -> Key {
        Self::key(hash(
            first_word(bytes) ^ first_word(&bytes[4..]).rotate_left(13).wrapping_mul(5),
            8,
        ))
    }
}

impl<const SLOTS: usize> Parser for Greedy<'_, SLOTS> {
    #[inline(always)]
    fn index(&mut self, at: usize) {
        let bytes = self.window.bytes::<12>(at);
        Self::short_key(bytes).swap(self.short, at);
        Self::long_key(bytes).swap(self.long, at);
    }

    #[inline(always)]
    fn parse(&mut self, range: Range<usize>, writer: &mut SectionWriter) {
        let (window, short, long) = (self.window, &mut *self.short, &mut *self.long);
        // Each turn indexes two positions, and both must lie within the range.
        let limit = window.data.len().saturating_sub(MARGIN).min(range.end.saturating_sub(1));
        let (mut at, mut anchor) = (range.start.max(2), writer.position());
        let mut last_offset = writer.repeat_offsets().offsets()[0];
        while at < limit {
            let here = window.bytes::<40>(at);
            let (near, next_near) = (
                Self::short_key(here).swap(short, at),
                Self::short_key(&here[1..]).swap(short, at + 1),
            );
            let far = Self::long_key(here).swap(long, at);
            // In records, a match often goes on after a field of one or two bytes.
            let changes = window.word(at + 1 - last_offset) ^ first_word(&here[1..]);
            let (goes_on_first, goes_on_second) =
                (changes & 0xFF_FFFF == 0, changes & 0xFFFF_FF00 == 0);
            let first = select_unpredictable(far <= POSITION, far, near);
            // The branch below is often mispredicted, and the candidate can be on its way meanwhile.
            window.fetch(first.min(next_near).min(at as u32) as usize);
            if !((first.min(next_near) <= POSITION) | goes_on_first | goes_on_second) {
                at += 1 + window.stride(at, at - anchor);
                continue;
            }
            let next_far = Self::long_key(&here[1..]).swap(long, at + 1);
            let second = select_unpredictable(next_far <= POSITION, next_far, next_near);
            let measure = |skipped: usize, from: usize, is_repeat: bool| {
                let length = common_start(
                    window.bytes(from),
                    here[skipped..].first_chunk().unwrap_or(&[0; 32]),
                );
                let offset = at + skipped - from;
                let bits = if is_repeat { 0 } else { (offset | 1).ilog2() as i32 };
                let score = BYTE_BITS * length as i32
                    - SEQUENCE_BITS
                    - bits
                    - WAITING_BITS * skipped.min(1) as i32;
                Match { at: at + skipped, offset, length, score }
            };
            // Where there is no candidate, the last offset stands in, as its bytes are in the cache.
            let or_last = |from: u32, at: usize| {
                select_unpredictable(from <= POSITION, from as usize, at - last_offset)
            };
            let resumed = 2 - usize::from(goes_on_first);
            let best = measure(0, or_last(first, at), false)
                .or_better(measure(1, or_last(second, at + 1), false))
                .or_better(measure(resumed, at + resumed - last_offset, true));
            let Match { offset, length, .. } = best;
            // Two bytes could score this much, and are too few for a match.
            if best.score <= 2 * BYTE_BITS - SEQUENCE_BITS {
                at += 2;
                continue;
            }
            let mut end = best.at + length;
            if length == 32 {
                end += window.common_length(end - offset, end);
            }
            let start = anchor.max(best.at - window.few_common_before(best.at, offset));
            if end >= limit {
                return writer.push(Sequence::new(start - anchor, end - start, offset));
            }
            let around_end = window.bytes::<16>(end - 2);
            prefetch(&short[Self::short_key(&around_end[2..]).slot]);
            prefetch(&short[Self::short_key(&around_end[3..]).slot]);
            prefetch(&long[Self::long_key(&around_end[2..]).slot]);
            Self::short_key(&here[2..]).swap(short, at + 2);
            Self::long_key(&here[2..]).swap(long, at + 2);
            let inside = 3.min(end - at - 1);
            Self::short_key(&here[inside..]).swap(short, at + inside);
            Self::long_key(around_end).swap(long, end - 2);
            Self::short_key(around_end).swap(short, end - 2);
            Self::short_key(&around_end[1..]).swap(short, end - 1);
            writer.push(Sequence::new(start - anchor, end - start, offset));
            (at, last_offset) = (end, offset);
            // In tables and logs, the match before this one often goes on from here.
            let offset_before = writer.repeat_offsets().offsets()[1];
            if around_end[2..6] == *window.bytes::<4>(at - offset_before) {
                let length = window.common_length(at - offset_before, at);
                writer.push(Sequence::new(0, length, offset_before));
                (at, last_offset) = (at + length, offset_before);
            }
            anchor = at;
        }
    }
}
