//! The quickest parse: one candidate for each position, and the first match that pays is taken.

use super::sections::SectionWriter;
use super::window::{Hasher, POSITION, Window, reset};

const TABLE_LOG: u32 = 16;

/// The step grows by one for each this many bytes without a match, to get quickly over noise.
const SKIP: usize = 64;

/// What a match must save beyond its offset's bits, in quarters of a bit. It is more than a
/// sequence costs, since a poor match often hides a good one.
const LEAST_SAVING: usize = 68;

#[inline(always)]
pub fn parse(window: Window, table: &mut Vec<u32>, writer: &mut SectionWriter) {
    let table = reset(table, TABLE_LOG, window.data.len());
    let hasher = Hasher::new(window.worthwhile_length() + 1, table.len());
    let (mut at, mut anchor) = (2, 0);
    let (mut last_offset, mut offset_before) = (1, 2);
    while at < window.limit() {
        let word = window.word(at);
        let (slot, tag) = hasher.hash(word);
        let entry = std::mem::replace(&mut table[slot], tag | at as u32) ^ tag;
        let (start, offset);
        if (word >> 8) as u32 == window.word(at + 1 - last_offset) as u32 {
            (start, offset) = (at + 1, last_offset);
        } else if entry <= POSITION && window.word(entry as usize) as u32 == word as u32 {
            (start, offset) = (at, at - entry as usize);
        } else {
            at += 1 + (at - anchor) / SKIP;
            continue;
        }
        let end = start + 4 + window.common_length(start + 4 - offset, start + 4);
        let start = start - window.common_length_before(start, offset, anchor);
        if offset != last_offset {
            if (end - start) * (window.byte_gain() as usize)
                < 4 * offset.ilog2() as usize + LEAST_SAVING
            {
                at += 1;
                continue;
            }
            offset_before = std::mem::replace(&mut last_offset, offset);
        }
        writer.push(start - anchor, end - start, offset);
        if end >= window.limit() {
            break;
        }
        for inside in [at + 1, at + 2, end - 2, end - 1] {
            let (slot, tag) = hasher.hash(window.word(inside));
            table[slot] = tag | inside as u32;
        }
        at = end;
        // In tables and logs, the match before this one often goes on from here.
        if window.word(at) as u32 == window.word(at - offset_before) as u32 {
            let length = window.common_length(at - offset_before, at);
            writer.push(0, length, offset_before);
            (at, last_offset, offset_before) = (at + length, offset_before, last_offset);
        }
        anchor = at;
    }
}
