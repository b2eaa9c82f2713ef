//! The quickest parse: one candidate for each position, and the first match that pays is taken.

use super::index::{MARGIN, POSITION};
use super::parser::{Order, Parser, follow};
use super::prices::UNIT;
use super::sections::SectionWriter;
use super::window::Window;
use crate::kernel::{self, Sequence, common_start, prefetch};
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;
use std::hint::select_unpredictable;
use std::ops::Range;

/// What suits the data.
#[derive(Clone, Copy, Default)]
pub struct Tuning {
    /// The mean price of a literal.
    literal: u32,
    /// Whether strings of 6 bytes are hashed, and not 8. That finds more, and is a fifth slower.
    short_matches_pay: bool,
    is_binary: bool,
    /// Whether the data is lines that are much alike, in which a poor match often hides a good one.
    is_tabular: bool,
}

/// The bits that a match must save beyond its offset's: what a sequence costs, and a little for the
/// better match that it may hide. Fitted on programs and prose, and on logs and tables.
const LEAST_SAVING: u32 = 18;
const LEAST_SAVING_IF_TABULAR: u32 = 25;

/// What a matched byte is taken to save, at least and at most: the mean literal's price misleads where
/// zeros lower it or noise raises it.
const CHEAPEST_BYTE: u32 = 4 * UNIT;
const DEAREST_BYTE: u32 = 6 * UNIT;

/// In a block up to this length offsets are cheap and matches are few, so shorter ones are worth finding.
const SHORT: usize = 16 << 10;

/// Data is tabular if repeats leave under this percent of it.
const TABULAR: usize = 60;

impl Tuning {
    /// `literal` is the mean price of one.
    pub fn suiting(tools: &mut Toolbox, survey: &Survey, literal: u32) -> Self {
        let is_binary = survey.is_binary();
        let is_tabular = survey.data.len() > SHORT
            && !is_binary
            && survey.near_repeats(tools).size < survey.as_bytes() / 100 * TABULAR;
        Self { literal, short_matches_pay: survey.short_matches_pay(tools), is_binary, is_tabular }
    }
}

/// The table has `2^LOG` entries for strings of `HASHED` bytes. Of each `STRIDE` positions, two
/// are probed at once, which halves the waits for the table.
pub struct Greedy<'a, const LOG: u32, const HASHED: usize, const STRIDE: usize> {
    window: Window<'a>,
    tuning: Tuning,
    table: &'a mut [u32],
}

impl Greedy<'_, 0, 0, 0> {
    #[inline(always)]
    pub fn follow(
        window: Window,
        tuning: Tuning,
        table: &mut Vec<u32>,
        orders: &[Order],
        writer: &mut SectionWriter,
    ) {
        let limit = window.data.len().saturating_sub(MARGIN);
        table.clear();
        table.resize(if window.data.len() <= SHORT { 1 << 12 } else { 1 << 16 }, 0);
        if window.data.len() <= SHORT {
            follow(Greedy::<12, 5, 2> { window, tuning, table }, orders, limit, writer);
        } else if tuning.is_binary {
            // Its matches are mostly near. Half the entries cost 2% of size, and save 7% of the time.
            follow(Greedy::<15, 6, 3> { window, tuning, table }, orders, limit, writer);
        } else if tuning.short_matches_pay {
            follow(Greedy::<16, 6, 3> { window, tuning, table }, orders, limit, writer);
        } else {
            follow(Greedy::<16, 8, 3> { window, tuning, table }, orders, limit, writer);
        }
    }
}

/// A string's slot, and the bits of its hash that go into the entry.
#[inline(always)]
fn slot_and_tag<const LOG: u32, const HASHED: usize>(bytes: &[u8]) -> (usize, u32) {
    let hash = kernel::hash(u64::from_le_bytes(*bytes.first_chunk().unwrap_or(&[0; 8])), HASHED);
    ((hash >> (64 - LOG)) as usize, (hash >> (32 - LOG)) as u32 & !POSITION)
}

impl<const LOG: u32, const HASHED: usize, const STRIDE: usize> Parser
    for Greedy<'_, LOG, HASHED, STRIDE>
{
    #[inline(always)]
    fn index(&mut self, at: usize) {
        let (slot, tag) = slot_and_tag::<LOG, HASHED>(self.window.bytes::<8>(at));
        self.table[slot] = tag | at as u32;
    }

    #[inline(always)]
    fn parse(&mut self, range: Range<usize>, writer: &mut SectionWriter) {
        let (window, greedy, table) = (self.window, self.tuning, &mut self.table[..1 << LOG]);
        let hash = slot_and_tag::<LOG, HASHED>;
        let per_byte = greedy.literal.clamp(CHEAPEST_BYTE, DEAREST_BYTE);
        let least_saving = if greedy.is_tabular { LEAST_SAVING_IF_TABULAR } else { LEAST_SAVING };
        let limit = window.data.len().saturating_sub(MARGIN).min(range.end);
        let (mut at, mut anchor, mut last_offset) =
            (range.start.max(2), writer.position(), writer.repeat_offsets().offsets()[0]);
        while at < limit {
            let here = window.bytes::<40>(at);
            let ((slot, tag), (next_slot, next_tag)) = (hash(here), hash(&here[1..]));
            let (entry, next_entry) = (table[slot] ^ tag, table[next_slot] ^ next_tag);
            (table[slot], table[next_slot]) = (tag | at as u32, next_tag | (at + 1) as u32);
            let is_here = entry <= POSITION;
            let from = select_unpredictable(is_here, entry, next_entry) as usize;
            // The branch below is often mispredicted, and the candidate can be on its way meanwhile.
            window.fetch(select_unpredictable(from <= POSITION as usize, from, at));
            // In records, a match often goes on after a field of one or two bytes.
            let changes = window.word(at + 1 - last_offset) ^ window.word(at + 1);
            let (goes_on_first, goes_on_second) = (changes as u32 == 0, (changes >> 8) as u32 == 0);
            let goes_on = goes_on_first | goes_on_second;
            if !(goes_on | (from <= POSITION as usize)) {
                at += STRIDE - 1 + window.stride(at, 2 * (at - anchor));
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
            let bits = select_unpredictable(goes_on, 0, (offset | 1).ilog2() + least_saving);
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
            prefetch(&table[hash(&around_end[2..]).0]);
            prefetch(&table[hash(&around_end[3..]).0]);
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
