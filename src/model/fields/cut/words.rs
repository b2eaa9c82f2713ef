//! Log lines. A field ends after each word that has a digit, and after each quoted string. Its column is
//! named by the plain words before that. With none, it follows from the column before.

use super::masks::{Masks, Quotes, mask, places};
use super::names::OTHER;
use super::rows::{Rows, line_start};
use crate::kernel::fields::LOAD_BYTES;
use crate::kernel::{Backend, hash};

/// What parts words. The last three keep a key apart from its value.
const GAPS: &[u8] = b" \t\r\n=[(";

/// This many words in a row with digits have columns of their own.
const FOLLOWERS: u16 = 32;

#[inline(always)]
pub fn cut(kernel: Backend, text: &[u8], masks: &mut Masks, rows: &mut Rows) -> usize {
    let data = &text[..text.len() - LOAD_BYTES];
    let [gaps, lines, digits, quotes] =
        mask(kernel, data, [GAPS, b"\n", b"0123456789\"", b"\""], masks);
    let word = |at: usize| u64::from_le_bytes(*text[at..].first_chunk().expect("there is padding"));
    let first_column = rows.names.new_column();
    let (mut open, mut carry, mut last_gap) = (Quotes::default(), false, 0);
    // The field at hand, and the column of the one before it in its line.
    let (mut start, mut before) = (0, None);
    for index in 0..gaps.len() {
        if rows.is_full() {
            rows.push(start, OTHER);
            return 64 * index;
        }
        let gaps = gaps[index] & !open.inside(quotes[index], gaps[index], lines[index]);
        // A digit sets off a carry, which runs to the end of its word.
        let (sum, first_carry) = (!gaps).overflowing_add(digits[index] & !gaps);
        let (sum, second_carry) = sum.overflowing_add(carry.into());
        let ends = sum & gaps;
        carry = first_carry | second_carry;
        for at in places(index, ends | lines[index]) {
            let (bit, is_line) = (1 << (at % 64), text[at] == b'\n');
            let earlier = gaps & (bit - 1);
            let plain_end =
                if earlier == 0 { last_gap } else { 64 * index + earlier.ilog2() as usize };
            let end = if is_line { line_start(text, at) } else { at };
            if end > start && (start > 0 || is_line) {
                let len = plain_end.saturating_sub(start);
                let (head, tail) = (word(start), word(plain_end.saturating_sub(8).max(start)));
                let mask = u64::MAX >> (64 - 8 * len.clamp(1, 8));
                let column = if start == 0 {
                    OTHER
                } else if ends & bit == 0 {
                    // What ends a line may be a name, and would make too many columns.
                    rows.names.named(before.map_or(0, |it| u64::from(it) + 1))
                } else if len <= 1
                    || (head ^ u64::from_ne_bytes([b' '; 8])) & mask == 0
                        && (tail ^ head) & mask == 0
                {
                    before.map_or(first_column, |it| rows.names.after(it, FOLLOWERS))
                } else {
                    rows.names.named(
                        hash(head & mask, 8).rotate_left(29) ^ hash(tail & mask ^ len as u64, 8),
                    )
                };
                rows.push(start, column);
                (start, before) = (end, Some(column));
            }
            if is_line {
                rows.end_row();
                before = None;
            }
        }
        if gaps != 0 {
            last_gap = 64 * index + gaps.ilog2() as usize;
        }
    }
    rows.push(start, OTHER);
    data.len()
}
