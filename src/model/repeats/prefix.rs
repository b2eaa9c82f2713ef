//! Plans the parse of a block that is an edited copy of its prefix.
//!
//! Such a block is mostly long matches, with short gaps where it was edited. Indexing every position of the
//! prefix would take far longer than parsing those gaps. So a quick pass finds the long matches from a sparse
//! table, and the parser gets only the gaps, with the text around each gap's old place indexed.

use super::parser::Order;
use super::window::Window;
use crate::kernel::hash;
use std::ops::Range;

/// The sparse table has the hash of this many bytes at every `STRIDE`th position of the prefix.
const HASHED_BYTES: usize = 32;
const STRIDE: usize = 16;
const TABLE_LOG: u32 = 18;

/// The shortest match that this pass takes. The parser judges shorter ones better, as it knows their prices.
/// Fitted on releases of source code and of JSON documents, as are the next two.
const MIN_LENGTH: usize = 96;

/// How much of the prefix is indexed before and after the place that a gap has there.
const BEHIND_BYTES: usize = 12 << 10;
const AHEAD_BYTES: usize = 4 << 10;

/// Around a short gap, indexing takes most of the time, and every third position finds as much as all do.
const EDIT_STRIDE: usize = 3;

/// A block up to this length is a record, which takes short strings from all over a long prefix. It gets this many
/// positions of that indexed, evenly. Fitted on source code.
const RECORD_BYTES: usize = 8 << 10;
const RECORD_POSITIONS: usize = 16 << 10;

/// The orders for the window from `start` on, whose first match is likely to have this `offset`.
#[inline(always)]
pub fn plan(window: Window, start: usize, mut offset: usize, table: &mut Vec<u32>) -> Vec<Order> {
    let len = window.data.len();
    if offset <= start
        && len - start >= MIN_LENGTH
        && window.common_length(start - offset, start) == len - start
    {
        return vec![Order::Copy { range: start..len, offset }];
    }
    if len - start <= RECORD_BYTES && start > RECORD_POSITIONS {
        let stride = start.div_ceil(RECORD_POSITIONS) | 1;
        return vec![Order::Index { range: 0..start, stride }, Order::Parse(start..len)];
    }
    table.clear();
    table.resize((2 * len / STRIDE).next_power_of_two().clamp(2, 1 << TABLE_LOG), 0);
    let limit = len.saturating_sub(HASHED_BYTES + STRIDE);
    for at in (0..start.min(limit)).step_by(STRIDE) {
        let slot = slot(window, at, table.len());
        table[slot] = at as u32;
    }
    let (mut orders, mut done, mut indexed) = (Vec::new(), start, 0..0);
    while done < len {
        let found = next_match(window, table, done..limit, offset);
        let gap = done..found.as_ref().map_or(len, |(range, _)| range.start);
        if !gap.is_empty() {
            // New text of some length may resemble anything near, so a long gap looks further.
            let place = done.saturating_sub(offset);
            let wanted = place.saturating_sub(BEHIND_BYTES + 4 * gap.len())
                ..start.min(place + AHEAD_BYTES + 4 * gap.len());
            let goes_on = indexed.contains(&wanted.start)
                || indexed.start < wanted.start && wanted.start <= indexed.end;
            let range = if goes_on { indexed.end } else { wanted.start }..wanted.end;
            indexed = if goes_on { indexed.start..indexed.end.max(wanted.end) } else { wanted };
            let stride = if gap.len() < AHEAD_BYTES { EDIT_STRIDE } else { 1 };
            orders.extend([Order::Index { range, stride }, Order::Parse(gap)]);
        }
        let Some((range, found_offset)) = found else { break };
        (done, offset) = (range.end, found_offset);
        orders.push(Order::Copy { range, offset });
    }
    orders
}

/// The first long match that starts in `range`, and its offset. Of those that start close together, it is
/// the one that goes furthest. `last_offset` is tried too, as most edits keep the length.
#[inline(always)]
fn next_match(
    window: Window,
    table: &[u32],
    range: Range<usize>,
    last_offset: usize,
) -> Option<(Range<usize>, usize)> {
    let (mut best, mut at, mut limit) = (None::<(Range<usize>, usize)>, range.start, range.end);
    while at < limit {
        let from = table[slot(window, at, table.len())] as usize;
        for offset in [last_offset, at - from] {
            let is_new = best.as_ref().is_none_or(|best| best.1 != offset);
            if is_new && (1..=at).contains(&offset) && window.word(at - offset) == window.word(at) {
                let end = at + window.common_length(at - offset, at);
                let start = at - window.common_length_before(at, offset, range.start);
                if end - start >= MIN_LENGTH && best.as_ref().is_none_or(|best| end > best.0.end) {
                    (best, limit) = (Some((start..end, offset)), limit.min(at + STRIDE));
                }
            }
        }
        // In a long gap the steps grow. They stay odd, so that they still meet the table's positions.
        at += if best.is_none() && at - range.start > 1024 { 3 } else { 1 };
    }
    best
}

#[inline(always)]
fn slot(window: Window, at: usize, slots: usize) -> usize {
    let words = (0..HASHED_BYTES).step_by(8).map(|it| hash(window.word(at + it), 8));
    (hash(words.fold(0u64, |sum, word| sum.rotate_left(21) ^ word), 8) >> (64 - slots.ilog2()))
        as usize
}
