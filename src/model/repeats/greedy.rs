//! The quickest parse: one candidate for each position, and the first match is taken.

use super::sections::SectionWriter;
use super::window::{Hasher, POSITION, Window, reset};

const TABLE_LOG: u32 = 16;

/// The step grows by one for each this many bytes without a match, to get quickly over noise.
const SKIP: usize = 64;

#[inline(always)]
pub fn parse(window: Window, table: &mut Vec<u32>, writer: &mut SectionWriter) {
    let table = reset(table, TABLE_LOG, window.data.len());
    // With no second look, a short match too often hides a long one.
    let hasher = Hasher::new(window.worthwhile_length() + 1, table.len());
    let (mut at, mut anchor, mut last_offset) = (1, 0, 1);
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
        writer.push(start - anchor, end - start, offset);
        if end < window.limit() {
            for inside in [at + 2, end - 2] {
                let (slot, tag) = hasher.hash(window.word(inside));
                table[slot] = tag | inside as u32;
            }
        }
        (at, anchor, last_offset) = (end, end, offset);
    }
}
