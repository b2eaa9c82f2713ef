//! The best parse: the cheapest path through the block, at the prices of the parse so far.
//!
//! The block is taken a stretch at a time. All its matches are listed first. Then each position, in
//! order, passes the price of reaching it on to the positions that a literal or a match leads to.
//! A position keeps only its cheapest way in, whose repeat offsets are those that it goes on with.

use super::index::{Index, MARGIN};
use super::levels::Level;
use super::offsets::{RepeatOffsets, code_of_new};
use super::parser::Parser;
use super::prices::{Prices, UNIT};
use super::sections::SectionWriter;
use super::window::Window;
use crate::kernel::{MIN_MATCH, Sequence};
use std::hint::select_unpredictable;
use std::ops::Range;

/// The positions in a stretch.
const STRETCH: usize = 32 << 10;

/// A way in is a match's length above its offset, or 0 for a literal.
const OFFSET_BITS: u32 = 22;
/// A longer match is found in pieces, which are joined afterwards.
const LONGEST: usize = (1 << (32 - OFFSET_BITS)) - 1;

/// A long match is passed over, but for this many positions at its end. Going through it would
/// take time in the square of its length.
const OVERLAP: usize = 16;

/// How far a match is followed through single bytes that differ.
const HOLED_SPAN: usize = 64;

/// The first stretch, which is short so that prices soon have something to go by.
const FIRST_STRETCH: usize = 2048;

/// Shorter matches are mostly chance, and do not keep the search from speeding up through noise.
const TRUE_MATCH: usize = 5;

/// Added to the price of every match. Prices learnt from many poor matches make more of them look
/// cheap, and this leads out of that trap. Fewer matches also decode faster. Fitted on text
/// and DNA. A short block needs every match that it can get, so the first stretch goes without.
const MATCH_PENALTY: u32 = 4 * UNIT;

#[derive(Clone, Copy)]
struct ListedMatch {
    /// Where it ends in the block.
    end: u32,
    offset: u32,
}

/// How the cheapest path arrives at a position.
#[derive(Clone, Copy, Default)]
struct Arrival {
    repeat_offsets: RepeatOffsets,
    /// Since the last match.
    literals: u32,
}

/// Indexed by position within the stretch.
#[derive(Default)]
pub struct Scratch {
    /// Each position's matches are ever longer, and the last is before its entry in `listed`.
    matches: Vec<ListedMatch>,
    listed: Vec<u32>,
    prices: Vec<u32>,
    ways: Vec<u32>,
    arrivals: Vec<Arrival>,
    sequences: Vec<Sequence>,
}

/// The level's nice length must be more than [`OVERLAP`] and at most 256.
pub struct Optimal<'a, const TABLES: usize, const WAYS: usize> {
    pub window: Window<'a>,
    pub index: Index<'a, TABLES, WAYS>,
    pub level: Level,
    pub prices: &'a mut Prices,
    pub scratch: &'a mut Scratch,
    /// How many positions it has parsed so far.
    pub parsed: usize,
}

impl<const TABLES: usize, const WAYS: usize> Parser for Optimal<'_, TABLES, WAYS> {
    #[inline(always)]
    fn index(&mut self, at: usize) {
        self.index.insert(at);
    }

    #[inline(always)]
    fn parse(&mut self, range: Range<usize>, writer: &mut SectionWriter) {
        let Self { window, level, ref mut index, ref mut prices, ref mut scratch, ref mut parsed } =
            *self;
        let repeat_offsets = writer.repeat_offsets();
        let mut at = range.start.max(repeat_offsets.farthest());
        let mut arrival = Arrival { repeat_offsets, literals: (at - writer.position()) as u32 };
        let mut held = None::<Sequence>;
        while at < range.end {
            let len = (*parsed).clamp(FIRST_STRETCH, STRETCH);
            let end = scratch.list_matches(window, index, level, at..range.end, len);
            let (mut learnt, mut last) = (prices.clone(), arrival);
            // The first stretches are parsed twice, the second time at the prices of the first.
            for _ in 0..=usize::from(*parsed < STRETCH.min(window.data.len() / 8)) {
                last = scratch.find_path(window.up_to(end), &learnt, level, at, arrival);
                learnt = prices.clone();
                let (mut anchor, mut offsets) =
                    (at - arrival.literals as usize, arrival.repeat_offsets);
                for &sequence in &scratch.sequences {
                    learnt.count(
                        &window.data[anchor..],
                        sequence,
                        offsets.code_of(sequence.offset),
                    );
                    anchor += (sequence.literal_length + sequence.match_length) as usize;
                }
                learnt.renew();
            }
            // A match may go on in the next stretch, so the last is held back.
            for &sequence in &scratch.sequences {
                match &mut held {
                    Some(held) if continues(&sequence, held.offset) => {
                        held.match_length += sequence.match_length
                    }
                    _ => held.replace(sequence).into_iter().for_each(|held| writer.push(held)),
                }
            }
            *parsed += end - at;
            (at, arrival, **prices) = (end, last, learnt);
        }
        held.into_iter().for_each(|held| writer.push(held));
    }
}

/// Whether `later` is merely the rest of a match at `offset`.
fn continues(later: &Sequence, offset: u32) -> bool {
    later.literal_length == 0 && later.offset == offset
}

impl Scratch {
    /// Lists the matches of the first `len` positions of a range, and of more until the last match has
    /// ended. Returns where that is.
    #[inline(always)]
    fn list_matches<const TABLES: usize, const WAYS: usize>(
        &mut self,
        window: Window,
        index: &mut Index<TABLES, WAYS>,
        level: Level,
        Range { start, end }: Range<usize>,
        len: usize,
    ) -> usize {
        self.matches.clear();
        self.listed.clear();
        let limit = window.data.len().saturating_sub(MARGIN).min(end);
        let (mut at, mut reach, mut last_found) = (start, start + len, start);
        while at < limit && at < reach.min(start + 2 * len) {
            let (near, mut longest) = (window.up_to(at + LONGEST), MIN_MATCH as usize - 1);
            index.fetch_rows(at + 10);
            index.fetch_candidates(at + 3);
            index.look_up_and_insert(
                at,
                #[inline(always)]
                |from| {
                    // The nearer ones come first, so only a longer one is of use.
                    if near.data.get(at + longest) == Some(&window.data[from + longest]) {
                        let length = near.common_length(from, at);
                        if length > longest {
                            longest = length;
                            self.matches.push(ListedMatch {
                                end: (at + length) as u32,
                                offset: (at - from) as u32,
                            });
                        }
                    }
                },
            );
            let mut next = at + 1;
            if longest >= level.nice_length {
                next = at + longest - OVERLAP;
                // What a very long match holds is in the index already.
                for inside in (at + 1..next.min(limit)).take(level.inserted) {
                    index.fetch_rows(inside + 10);
                    index.insert(inside);
                }
            }
            if longest >= TRUE_MATCH {
                (reach, last_found) = (reach.max(at + longest), next);
            } else {
                next = at + window.stride(at, (at - last_found) / 4);
            }
            at = next;
            self.listed.resize(at - start, self.matches.len() as u32);
        }
        let end = if at >= limit { end } else { at };
        self.listed.resize(end - start, self.matches.len() as u32);
        end
    }

    /// Leaves the cheapest path from `start` to the window's end in `sequences`, and returns how
    /// it ends.
    #[inline(always)]
    fn find_path(
        &mut self,
        window: Window,
        prices: &Prices,
        level: Level,
        start: usize,
        first: Arrival,
    ) -> Arrival {
        let len = window.data.len() - start;
        self.prices.clear();
        self.prices.resize(len + 1, u32::MAX);
        self.ways.resize(len + 1, 0);
        self.arrivals.resize(len + 1, first);
        // A position's price has that of its count of literals in it, as if a match came next.
        (self.prices[0], self.arrivals[0]) = (prices.literal_length(first.literals), first);
        let penalty = if window.data.len() > STRETCH { MATCH_PENALTY } else { 0 };
        let (mut place, mut first_listed) = (0, 0);
        while place < len {
            let (at, price, Arrival { repeat_offsets, literals }) =
                (start + place, self.prices[place], self.arrivals[place]);
            let as_literal =
                price + prices.literal(window.data[at]) + prices.literal_length(literals + 1)
                    - prices.literal_length(literals);
            let is_better = as_literal < self.prices[place + 1];
            self.ways[place + 1] = select_unpredictable(is_better, 0, self.ways[place + 1]);
            self.prices[place + 1] = self.prices[place + 1].min(as_literal);

            let (price, mut longest) =
                (price + penalty + prices.literal_length(0), MIN_MATCH as usize - 1);
            if at + 8 <= window.data.len() {
                for (offset, code) in repeat_offsets.offsets().into_iter().zip(0..) {
                    if (window.word(at - offset) ^ window.word(at)) & 0xFF_FFFF == 0 {
                        let length = window.up_to(at + LONGEST).common_length(at - offset, at);
                        let price = price + prices.offset_code(code);
                        self.offer(
                            place,
                            MIN_MATCH as usize..length + 1,
                            offset as u32,
                            price,
                            prices,
                        );
                        longest = longest.max(length);
                    }
                }
            }
            // Where the search has passed over a position, the match before it may still go on.
            let last_listed = self.listed[place] as usize;
            for number in first_listed.min(last_listed.saturating_sub(1))..last_listed {
                let ListedMatch { end, offset } = self.matches[number];
                let length = (end as usize).min(window.data.len()).saturating_sub(at);
                if length > longest {
                    let price = price + prices.offset_code(code_of_new(offset));
                    self.offer(place, longest + 1..length + 1, offset, price, prices);
                    longest = length;
                    self.offer_with_holes(window, place, at, self.matches[number], price, prices);
                }
            }
            place += if longest >= level.nice_length { longest - OVERLAP } else { 1 };
            first_listed = self.listed[place - 1] as usize;
            self.arrive(place);
        }
        self.trace_back(window, start);
        self.arrivals[len]
    }

    /// Offers the matches of all `lengths` at one offset, whose other costs come to `price`.
    #[inline(always)]
    fn offer(
        &mut self,
        place: usize,
        lengths: Range<usize>,
        offset: u32,
        price: u32,
        prices: &Prices,
    ) {
        let targets = place + lengths.start..place + lengths.end;
        let targets = self.prices[targets.clone()].iter_mut().zip(&mut self.ways[targets]);
        for ((best, way), length) in targets.zip(lengths.start as u32..) {
            let price = price + prices.match_length(length);
            *way = select_unpredictable(price < *best, length << OFFSET_BITS | offset, *way);
            *best = price.min(*best);
        }
    }

    /// Offers a match from `place` with its resumptions as one way: after each, one literal and more at
    /// the same offset. The match alone may be too dear to be kept, though its offset pays later.
    #[inline(always)]
    fn offer_with_holes(
        &mut self,
        window: Window,
        place: usize,
        at: usize,
        found: ListedMatch,
        mut price: u32,
        prices: &Prices,
    ) {
        let mut span = found.end as usize - at;
        price += prices.match_length(span as u32);
        while span < HOLED_SPAN {
            let resumed_length = window.resumed_length(at + span, found.offset as usize);
            if resumed_length < MIN_MATCH as usize {
                break;
            }
            price += prices.literal(window.data[at + span]) + prices.literal_length(1);
            price += prices.offset_code(0) + prices.match_length(resumed_length as u32);
            span += 1 + resumed_length;
            if price < self.prices[place + span] {
                self.prices[place + span] = price;
                self.ways[place + span] = (span as u32) << OFFSET_BITS | found.offset;
            }
            // That was as far as the look goes, and no hole.
            if resumed_length == 8 {
                break;
            }
        }
    }

    /// The length and offset of the match that leads to `place`. A literal has a length of 0.
    #[inline(always)]
    fn way_to(&self, place: usize) -> (usize, u32) {
        ((self.ways[place] >> OFFSET_BITS) as usize, self.ways[place] % (1 << OFFSET_BITS))
    }

    /// Notes how `place` is reached, now that no cheaper way can turn up.
    #[inline(always)]
    fn arrive(&mut self, place: usize) {
        let (length, offset) = self.way_to(place);
        let mut arrival = self.arrivals[place - length.max(1)];
        arrival.literals += 1;
        if length > 0 {
            arrival.repeat_offsets.code_of(offset);
            arrival.literals = 0;
        }
        self.arrivals[place] = arrival;
    }

    #[inline(always)]
    fn trace_back(&mut self, window: Window, start: usize) {
        self.sequences.clear();
        let mut place = window.data.len() - start;
        while place > self.arrivals[place].literals as usize {
            place -= self.arrivals[place].literals as usize;
            let (span, offset) = self.way_to(place);
            let so_far = window.up_to(start + place);
            place -= span;
            let (first, mut at) = (self.sequences.len(), start + place);
            let mut literals = self.arrivals[place].literals as usize;
            while at < so_far.data.len() {
                let length = so_far.common_length(at - offset as usize, at);
                self.sequences.push(Sequence::new(literals, length, offset as usize));
                (at, literals) = (at + length + 1, 1);
            }
            self.sequences[first..].reverse();
        }
        self.sequences.reverse();
        self.sequences.dedup_by(|later, earlier| {
            let is_rest = continues(later, earlier.offset);
            earlier.match_length += if is_rest { later.match_length } else { 0 };
            is_rest
        });
    }
}
