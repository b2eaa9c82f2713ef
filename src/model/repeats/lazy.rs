//! The middling parse: take the match that saves most, unless the next position has a better one.

use super::index::{Index, MARGIN};
use super::levels::Level;
use super::offsets::{RepeatOffsets, code_of_new};
use super::parser::Parser;
use super::prices::{Prices, UNIT};
use super::sections::SectionWriter;
use super::window::Window;
use crate::kernel::{MIN_MATCH, Sequence};
use std::convert::identity;
use std::ops::Range;

/// Prices are learnt from this many sequences at a time, and from fewer at first.
const LEARNING_BATCH: usize = 4096;
const FIRST_BATCH: usize = 128;

// A poor match costs time and may hide a better one, but refusing too many loses good ones. The next five
// were fitted for that on text, logs, programs and DNA.

/// What a later match must gain for each position that it leaves as a literal.
const WAIT: i32 = 2 * UNIT as i32;

/// What a match must save over its literals. Each sequence takes the decoder's time: at 5 bits, text
/// is 0.7% larger and decodes 3% faster.
const LEAST_SAVING: u32 = 3 * UNIT / 2;

/// A byte that a match covers is worth at most this, as another match might have covered it.
const DEAREST_BYTE: u32 = 9 * UNIT;

/// A match of this length surely pays, or of twice that where a literal is cheap.
const SURE_LENGTH: usize = 16;
const CHEAP_LITERAL: u32 = 3 * UNIT;

#[derive(Clone, Copy, Default)]
struct PricedMatch {
    length: usize,
    offset: usize,
    /// What it saves over other ways to code its bytes.
    gain: i32,
}

pub struct Lazy<'a, const TABLES: usize, const WAYS: usize> {
    finder: Finder<'a, TABLES, WAYS>,
    level: Level,
    /// They lie elsewhere, so that the compiler can hold the rest in registers and constants.
    prices: &'a mut Prices,
    /// How many more sequences are counted before the prices are renewed, and how many the time after.
    batch_left: usize,
    batch_len: usize,
}

struct Finder<'a, const TABLES: usize, const WAYS: usize> {
    window: Window<'a>,
    index: Index<'a, TABLES, WAYS>,
    repeat_offsets: RepeatOffsets,
}

impl<'a, const TABLES: usize, const WAYS: usize> Lazy<'a, TABLES, WAYS> {
    #[inline(always)]
    pub fn new(
        window: Window<'a>,
        index: Index<'a, TABLES, WAYS>,
        level: Level,
        prices: &'a mut Prices,
    ) -> Self {
        let finder = Finder { window, index, repeat_offsets: RepeatOffsets::default() };
        Self { finder, level, prices, batch_left: FIRST_BATCH, batch_len: FIRST_BATCH }
    }
}

impl<const TABLES: usize, const WAYS: usize> Parser for Lazy<'_, TABLES, WAYS> {
    #[inline(always)]
    fn index(&mut self, at: usize) {
        self.finder.index.insert(at);
    }

    #[inline(always)]
    fn parse(&mut self, range: Range<usize>, writer: &mut SectionWriter) {
        let (window, level, finder, prices) =
            (self.finder.window, self.level, &mut self.finder, &mut *self.prices);
        let limit = window.data.len().saturating_sub(MARGIN).min(range.end);
        finder.repeat_offsets = writer.repeat_offsets();
        let (mut at, mut anchor) =
            (range.start.max(finder.repeat_offsets.farthest()), writer.position());
        while at < limit {
            let mut best = finder.best_at(prices, at, 0);
            if best.length == 0 || !finder.pays(prices, at, at - anchor, best) {
                at += window.stride(at, at - anchor);
                continue;
            }
            finder.index.fetch_rows((at + best.length).min(limit));
            let mut later = at + 1;
            while later <= at + level.lazy_depth && later < limit && best.length < level.nice_length
            {
                let other = finder.best_at(prices, later, best.gain + WAIT * (later - at) as i32);
                if other.length > 0 {
                    (at, best) = (later, other);
                }
                later += 1;
            }
            let (start, end) =
                (at - window.common_length_before(at, best.offset, anchor), at + best.length);
            let sequence = Sequence::new(start - anchor, end - start, best.offset);
            if end < limit {
                let head_end = end.min(later + level.inserted);
                finder.index.fetch_rows(end);
                finder.index.fetch_rows(end + 1);
                let tail_start = head_end.max(end.saturating_sub(level.inserted / 2));
                for inside in later..head_end {
                    finder.fetch_ahead(inside);
                    finder.index.insert(inside);
                }
                for inside in tail_start..end {
                    finder.fetch_ahead(inside);
                    finder.index.insert(inside);
                }
            }
            writer.push(sequence);
            prices.count(
                &window.data[anchor..],
                sequence,
                finder.repeat_offsets.code_of(sequence.offset),
            );
            (at, anchor) = (end, end);
            self.batch_left -= 1;
            if self.batch_left == 0 {
                prices.renew();
                self.batch_len = LEARNING_BATCH.min(2 * self.batch_len);
                self.batch_left = self.batch_len;
            }
        }
    }
}

impl<const TABLES: usize, const WAYS: usize> Finder<'_, TABLES, WAYS> {
    /// Wider rows are in larger tables, and must be read before they are written.
    #[inline(always)]
    fn fetch_ahead(&self, at: usize) {
        if WAYS > 1 {
            self.index.fetch_rows(at + 8);
        }
    }

    /// The match at `at` that gains most, if that is more than `to_beat`.
    #[inline(always)]
    fn best_at(&mut self, prices: &Prices, at: usize, to_beat: i32) -> PricedMatch {
        let window = self.window;
        let mut best = PricedMatch { length: 0, offset: 0, gain: to_beat };
        let per_byte = prices.mean_literal().min(DEAREST_BYTE) as i32;
        self.fetch_ahead(at);
        let mut consider = identity(
            #[inline(always)]
            |from: usize, code: u8| {
                let length = window.common_length(from, at);
                if length >= MIN_MATCH as usize {
                    let price = prices.match_length(length as u32) / 2 + prices.offset_code(code);
                    let gain = length as i32 * per_byte - price as i32;
                    if gain > best.gain {
                        best = PricedMatch { length, offset: at - from, gain };
                    }
                }
            },
        );
        for (offset, code) in self.repeat_offsets.offsets().into_iter().zip(0..) {
            if (window.word(at - offset) ^ window.word(at)) & 0xFF_FFFF == 0 {
                consider(at - offset, code);
            }
        }
        self.index.look_up_and_insert(
            at,
            #[inline(always)]
            |from| consider(from, code_of_new((at - from) as u32)),
        );
        best
    }

    /// Whether the match at `at` takes fewer bits than its bytes would as literals.
    #[inline(always)]
    fn pays(&self, prices: &Prices, at: usize, literals: usize, found: PricedMatch) -> bool {
        if found.length >= SURE_LENGTH << u32::from(prices.mean_literal() < CHEAP_LITERAL) {
            return true;
        }
        let bytes = self.window.word(at).to_le_bytes();
        let first_eight: u32 = bytes.into_iter().map(|byte| prices.literal(byte)).sum();
        let code = { self.repeat_offsets }.code_of(found.offset as u32);
        let price = prices.literal_length(literals.min(4) as u32)
            + prices.match_length(found.length as u32)
            + prices.offset_code(code);
        // In a table the offset serves again after one literal, and then costs next to nothing.
        let resumed_length =
            self.window.resumed_length(at + found.length, found.offset).saturating_sub(2);
        first_eight * (found.length + resumed_length) as u32 / 8 > price + LEAST_SAVING
    }
}
