//! JSON. A field starts at each comma before a key or an element, and its column is its last key.
//!
//! Quotes are not followed. A comma within a string seldom looks like one before a key, as a quote there
//! would have a backslash. Most fields have the key that came after the same column last time, and one
//! comparison shows that.

use super::masks::{Masks, Tile, mask};
use super::names::{OTHER, hash_of};
use super::rows::{Rows, line_start};
use crate::kernel::fields::{Field, LOAD_BYTES, MAX_COLUMNS, load};
use crate::kernel::{Backend, common_start};

/// This many elements of an array have columns of their own, as points and boxes need.
const ELEMENTS: u16 = 3;

/// A key that comes again within a row gets another column each time, up to this many.
const OCCURRENCES: u64 = 32;

/// Keys are looked for within this many bytes, so that no data can be slow.
const REACH_BYTES: usize = 160;

/// The first row is one field up to this length, since the block's start has most often cut it.
const MAX_FIRST_BYTES: usize = 4096;

/// What is known of a column.
#[derive(Clone, Copy, Default)]
struct Known {
    /// The column that came next last time, and how its field started, up to the value.
    next: u16,
    next_start: Field,
    /// The last row that it came in.
    row: u32,
}

#[inline(always)]
pub fn cut(
    kernel: Backend,
    text: &[u8],
    is_in_lines: bool,
    masks: &mut Masks,
    rows: &mut Rows,
) -> usize {
    let data = &text[..text.len() - LOAD_BYTES];
    let [candidates] = mask(kernel, data, [if is_in_lines { b",\n" } else { b"," }], masks);
    let mut known = vec![Known::default(); MAX_COLUMNS];
    // A block may start within a long array, whose key is then not known.
    let unknown = rows.names.new_column();
    let (mut column, mut keyed, mut row) = (OTHER, unknown, 0);
    rows.push(0, OTHER);
    let mut tile = Tile::new();
    for (first, words) in (0..).step_by(Tile::WORDS).zip(candidates.chunks(Tile::WORDS)) {
        if rows.is_full() {
            return 64 * first;
        }
        let places = tile.list(first, words.iter().copied()).iter().map(|&at| at as usize);
        // The first field starts at 0, and so might a line whose line feed is at 1, after a carriage return.
        for at in places.skip_while(|&at| at < 2) {
            let mut starts_row = if is_in_lines { text[at] == b'\n' } else { text[at - 1] == b'}' };
            row += u32::from(starts_row);
            let Known { next, next_start, .. } = known[usize::from(column) % MAX_COLUMNS];
            let common = common_start(load(text, at as u32), load(text, next_start.start));
            if next != OTHER && common >= next_start.len as usize {
                (column, keyed) = (next, next);
            } else if row == 0 && at < MAX_FIRST_BYTES {
                continue;
            } else {
                let rest = &data[at..data.len().min(at + REACH_BYTES)];
                match read_start(text[at - 1], rest) {
                    Start::Key(name, len) => {
                        let mut unused =
                            (0..OCCURRENCES).map(|it| rows.names.named(name.wrapping_add(it)));
                        let mut last = OTHER;
                        let found = unused.find(|&it| {
                            last = it;
                            known[usize::from(it)].row != row + 1
                        });
                        let before = &mut known[usize::from(column)];
                        column = found.unwrap_or(last);
                        (before.next, before.next_start) =
                            (column, Field::new(at, len.min(LOAD_BYTES)));
                        keyed = column;
                    }
                    Start::Element => column = rows.names.after(column, ELEMENTS),
                    Start::Array => {
                        column = rows.names.after(keyed, ELEMENTS);
                        // In a long list of points, each is a row.
                        starts_row |= known[usize::from(column)].row == row + 1;
                    }
                    Start::None if starts_row && is_in_lines => column = OTHER,
                    Start::None => continue,
                }
            }
            known[usize::from(column) % MAX_COLUMNS].row = row + 1;
            if starts_row {
                rows.end_row();
                rows.push(if is_in_lines { line_start(text, at) } else { at }, column);
            } else {
                rows.push(at, column);
            }
        }
    }
    data.len()
}

/// How a field starts.
enum Start {
    /// With keys: the hash of the last, and the length up to its colon.
    Key(u64, usize),
    /// With a value of an array, or with an array within one.
    Element,
    Array,
    /// With none of those, as after a comma within a string.
    None,
}

/// `field` is from a comma or a line feed on, and `before` is the byte before that.
fn read_start(before: u8, field: &[u8]) -> Start {
    let (mut at, mut start) = (1, Start::None);
    let skip = |at: usize, is_skipped: fn(&u8) -> bool| {
        at + field.iter().skip(at).take_while(|it| is_skipped(it)).count()
    };
    loop {
        at = skip(at, u8::is_ascii_whitespace);
        match (field.get(at), &start) {
            (Some(b'['), Start::None) => (at, start) = (at + 1, Start::Array),
            (Some(b'{' | b'['), _) => at += 1,
            (Some(b'"'), _) => {
                let end = skip(at + 1, |&byte| byte != b'"');
                let colon = skip(end + 1, |&byte| byte == b' ');
                if field.get(colon) != Some(&b':') {
                    return if matches!(start, Start::None) { Start::Element } else { start };
                }
                (at, start) = (colon + 1, Start::Key(hash_of(&field[at..end]), colon + 1));
            }
            (Some(b'-' | b'0'..=b'9'), Start::None) if before.is_ascii_digit() => {
                return Start::Element;
            }
            _ => return start,
        }
    }
}
