//! The parse of level 3 for short blocks, where filling the tables of [`greedy`](super::greedy) would take too
//! long. There is one small table, and the first match that pays is taken.

use super::index::{MARGIN, POSITION};
use super::parser::Parser;
use super::prices::UNIT;
use super::sections::SectionWriter;
use super::window::Window;
use crate::kernel::{self, Sequence, common_start};
use crate::wire::first_word;
use std::hint::select_unpredictable;
use std::ops::Range;

/// The longest window that this is for.
pub const SHORT_BYTES: usize = 24 << 10;

/// Offsets are cheap here and matches are few, so strings of 5 bytes are worth finding.
const TABLE_LOG: u32 = 12;
const HASHED_BYTES: usize = 5;

/// The bits that a match must save beyond its offset's: what a sequence costs, and a little for the
/// better match that it may hide. Fitted on programs and prose.
const LEAST_SAVING: u32 = 18;

/// What a matched byte is taken to save, at least and at most: the mean literal's price misleads where
/// zeros lower it or noise raises it.
const CHEAPEST_BYTE: u32 = 4 * UNIT;
const DEAREST_BYTE: u32 = 6 * UNIT;

pub struct Short<'a> {
    window: Window<'a>,
    per_byte: u32,
    table: &'a mut [u32],
}

impl<'a> Short<'a> {
    /// `literal` is the mean price of one.
    #[inline(always)]
    pub fn new(window: Window<'a>, literal: u32, table: &'a mut Vec<u32>) -> Self {
        table.clear();
        table.resize(1 << TABLE_LOG, 0);
        Self { window, per_byte: literal.clamp(CHEAPEST_BYTE, DEAREST_BYTE), table }
    }
}

/// A string's slot, and the bits of its hash that go into the entry.
#[inline(always)]
fn hash(bytes: &[u8]) -> (usize, u32) {
    let hash = kernel::hash(first_word(bytes), HASHED_BYTES);
    ((hash >> (64 - TABLE_LOG)) as usize, (hash >> (32 - TABLE_LOG)) as u32 & !POSITION)
}

impl Parser for Short<'_> {
    #[inline(always)]
    fn index(&mut self, at: usize) {
        let (slot, tag) = hash(self.window.bytes::<8>(at));
        self.table[slot] = tag | at as u32;
    }

    #[inline(always)]
    fn parse(&mut self, range: Range<usize>, writer: &mut SectionWriter) {
        let (window, per_byte, table) =
            (self.window, self.per_byte, &mut self.table[..1 << TABLE_LOG]);
        // Each turn indexes two positions, and both must lie within the range.
        let limit = window.data.len().saturating_sub(MARGIN).min(range.end.saturating_sub(1));
        let (mut at, mut anchor, mut last_offset) =
            (range.start.max(2), writer.position(), writer.repeat_offsets().offsets()[0]);
        while at < limit {
            let here = window.bytes::<40>(at);
            let ((slot, tag), (next_slot, next_tag)) = (hash(here), hash(&here[1..]));
            let (entry, next_entry) = (table[slot] ^ tag, table[next_slot] ^ next_tag);
            (table[slot], table[next_slot]) = (tag | at as u32, next_tag | (at + 1) as u32);
            let is_here = entry <= POSITION;
            let from = select_unpredictable(is_here, entry, next_entry) as usize;
            // In records, a match often goes on after a field of one or two bytes.
            let changes = window.word(at + 1 - last_offset) ^ window.word(at + 1);
            let (goes_on_first, goes_on_second) = (changes as u32 == 0, (changes >> 8) as u32 == 0);
            let goes_on = goes_on_first | goes_on_second;
            if !(goes_on | (from <= POSITION as usize)) {
                at += 1 + window.stride(at, 2 * (at - anchor));
                continue;
            }
            let skipped = select_unpredictable(
                goes_on,
                2 - usize::from(goes_on_first),
                usize::from(!is_here),
            );
            let (found, from) =
                (at + skipped, select_unpredictable(goes_on, at + skipped - last_offset, from));
            let mut length =
                common_start(window.bytes(from), here[skipped..].first_chunk().unwrap_or(&[0; 32]));
            if length == 32 {
                length += window.common_length(from + 32, found + 32);
            }
            let (offset, end) = (found - from, found + length);
            let start = anchor.max(found - window.few_common_before(found, offset));
            let bits = select_unpredictable(goes_on, 0, (offset | 1).ilog2() + LEAST_SAVING);
            let pays = |length: usize| length as u32 * per_byte >= bits * UNIT;
            // In numbered lines the offset serves again after one literal, and then costs next to nothing.
            if length < 4
                || !(pays(end - start) || pays(end - start + window.resumed_length(end, offset)))
            {
                at += 2;
                continue;
            }
            if end >= limit {
                return writer.push(Sequence::new(start - anchor, end - start, offset));
            }
            let around_end = window.bytes::<12>(end - 2);
            for (inside, (slot, tag)) in [
                (at + 2, hash(&here[2..])),
                (end - 2, hash(around_end)),
                (end - 1, hash(&around_end[1..])),
            ] {
                table[slot] = tag | inside as u32;
            }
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
