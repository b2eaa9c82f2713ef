//! Log lines. A field ends after each word that has a digit, and after each quoted string. Its column is
//! named by the plain words before that. With none, it follows from the column before.

use super::masks::{Masks, Quotes, Tile, mask};
use super::names::{Names, OTHER};
use super::rows::{Rows, line_start};
use crate::kernel::fields::LOAD_BYTES;
use crate::kernel::{Backend, hash};
use std::hint::select_unpredictable;

/// The bytes that separate words. The last three keep a key apart from its value.
const GAPS: &[u8] = b" \t\r\n=[(";

/// This many words in a row with digits have columns of their own.
const FOLLOWERS: u16 = 32;

/// What stands for a name where a field has none: at the end of a line, and where it follows from the one before.
const LINE_END: u64 = 1 << 32;
const FOLLOWER: u64 = 2 << 32;

/// What stands for the column before a line's first field.
const LINE_START: u16 = u16::MAX;

/// Where fields may end within 64 bytes.
#[derive(Clone, Copy, Default)]
struct Ends {
    /// The gaps outside quotes, and those of them that end a word with a digit or a quote.
    gaps: u64,
    of_values: u64,
    /// The place of the last gap before these bytes.
    last_gap: usize,
}

#[inline(always)]
pub fn cut(kernel: Backend, text: &[u8], masks: &mut Masks, rows: &mut Rows) -> usize {
    let data = &text[..text.len() - LOAD_BYTES];
    let [gaps, lines, digits, quotes] =
        mask(kernel, data, [GAPS, b"\n", b"0123456789\"", b"\""], masks);
    let (mut open, mut carry, mut last_gap) = (Quotes::default(), false, 0);
    let (mut tile, mut all_ends) = (Tile::new(), [Ends::default(); Tile::WORDS]);
    let mut recent =
        Recent { slots: [(u64::MAX, OTHER); _], first_column: rows.names.new_column() };
    // The first line is one field, as the block's start has most often cut it.
    let first_line = memchr::memchr(b'\n', data).map_or(data.len(), |at| line_start(data, at));
    if (1..data.len()).contains(&first_line) {
        rows.push(0, OTHER);
    }
    // The field at hand, and the column of the one before it in its line.
    let (mut start, mut before) =
        (if first_line < data.len() { first_line } else { 0 }, LINE_START);
    for first in (0..gaps.len()).step_by(Tile::WORDS) {
        if rows.is_full() {
            rows.push(start, OTHER);
            return 64 * first;
        }
        let words = first..gaps.len().min(first + Tile::WORDS);
        for (ends, index) in all_ends.iter_mut().zip(words.clone()) {
            let gaps = gaps[index] & !open.inside(quotes[index], gaps[index], lines[index]);
            // A digit sets off a carry, which runs to the end of its word.
            let (sum, first_carry) = (!gaps).overflowing_add(digits[index] & !gaps);
            let (sum, second_carry) = sum.overflowing_add(carry.into());
            (*ends, carry) =
                (Ends { gaps, of_values: sum & gaps, last_gap }, first_carry | second_carry);
            last_gap =
                select_unpredictable(gaps == 0, last_gap, 64 * index + (gaps | 1).ilog2() as usize);
        }
        let both = all_ends.iter().zip(&lines[words]).map(|(ends, lines)| ends.of_values | lines);
        for at in tile.list(first, both).iter().map(|&at| at as usize) {
            let ends = &all_ends[at / 64 % Tile::WORDS];
            if data[at] != b'\n' {
                if at > start {
                    before =
                        recent.column(&mut rows.names, name(text, start, at, ends, before), before);
                    rows.push(std::mem::replace(&mut start, at), before);
                }
                continue;
            }
            let end = line_start(data, at);
            if end > start {
                // What ends a line may be a name, and would make too many columns.
                let has_value = ends.of_values >> (at % 64) & 1 == 1;
                let name = select_unpredictable(
                    has_value,
                    name(text, start, at, ends, before),
                    LINE_END | u64::from(before),
                );
                let column = recent.column(&mut rows.names, name, before);
                rows.push(std::mem::replace(&mut start, end), column);
            }
            rows.end_row();
            before = LINE_START;
        }
    }
    rows.push(start, OTHER);
    data.len()
}

/// The name of the field that runs from `start` to the gap at `at`: a hash of the first and last 8 bytes of its plain
/// words. It is found with no branch.
#[inline(always)]
fn name(text: &[u8], start: usize, at: usize, ends: &Ends, before: u16) -> u64 {
    let word = |at: usize| {
        u64::from_le_bytes(*text[at..at + 8].first_chunk().expect("it has that length"))
    };
    // The gaps before `at`, with the nearest at the top.
    let earlier = ends.gaps << 1 << (63 - at % 64);
    let nearest = at.wrapping_sub(1 + earlier.leading_zeros() as usize);
    let len = select_unpredictable(earlier == 0, ends.last_gap, nearest).saturating_sub(start);
    let short = len.min(8);
    // Both keep only the bytes that are plain words. With none, they keep the gap that starts the field.
    let [head, tail] =
        [word(start), word(start + len - short)].map(|it| it << (64 - 8 * short.max(1)));
    let spaces = u64::from_ne_bytes([b' '; 8]) << (64 - 8 * short.max(1));
    let is_blank = (len <= 1) | (head ^ spaces | tail ^ spaces == 0);
    select_unpredictable(
        is_blank,
        FOLLOWER | u64::from(before),
        head.rotate_left(29) ^ hash(tail ^ len as u64, 8),
    )
}

/// The columns of recent names, where one comparison finds them.
struct Recent {
    slots: [(u64, u16); 1024],
    /// The column of a line's first field, if that has no name.
    first_column: u16,
}

impl Recent {
    #[inline(always)]
    fn column(&mut self, names: &mut Names, name: u64, before: u16) -> u16 {
        let slot = &mut self.slots[(hash(name, 8) >> 54) as usize];
        if slot.0 != name {
            *slot = (name, column(names, name, before, self.first_column));
        }
        slot.1
    }
}

#[cold]
fn column(names: &mut Names, name: u64, before: u16, first_column: u16) -> u16 {
    match before {
        _ if name != FOLLOWER | u64::from(before) => names.named(name),
        LINE_START => first_column,
        _ => names.after(before, FOLLOWERS),
    }
}
