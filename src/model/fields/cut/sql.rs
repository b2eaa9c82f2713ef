//! SQL inserts. A row is a tuple of values, and a column is a place in the tuples of one table.

use super::masks::{Masks, Quotes, mask, places};
use super::names::{OTHER, hash_of};
use super::rows::{Rows, line_start};
use crate::kernel::Backend;
use crate::kernel::fields::{Field, LOAD_BYTES, are_equal};

/// This many places in a tuple have columns of their own.
const PLACES: u16 = 256;

/// A statement's values start within this many bytes.
const REACH_BYTES: usize = 4096;

#[inline(always)]
pub fn cut(kernel: Backend, text: &[u8], masks: &mut Masks, rows: &mut Rows) -> usize {
    let data = &text[..text.len() - LOAD_BYTES];
    let [candidates, quotes, openers, backslashes] =
        mask(kernel, data, [b",\n", b"'", b",( '", b"\\"], masks);
    // A statement's head is all of it up to its values. The first statement's head may lie before the block.
    let (mut head, mut head_column) = (Field::default(), rows.names.new_column());
    let (mut column, mut open, mut escape, mut next) = (OTHER, Quotes::default(), 0, 2);
    rows.push(0, OTHER);
    for index in 0..candidates.len() {
        if rows.is_full() {
            return 64 * index;
        }
        let escaped =
            backslashes[index] << 1 | std::mem::replace(&mut escape, backslashes[index] >> 63);
        let inside = open.inside(quotes[index] & !escaped, openers[index], 0);
        for at in places(index, candidates[index] & !inside) {
            if at < next {
                continue;
            }
            if text[at] == b',' && text[at - 1] != b')' {
                if column != OTHER {
                    column = rows.names.after(column, PLACES);
                    rows.push(at, column);
                }
                continue;
            }
            if text[at] == b',' {
                let gap =
                    text[at + 1..at + 8].iter().take_while(|it| it.is_ascii_whitespace()).count();
                if text[at + 1 + gap] == b'(' {
                    rows.end_row();
                    (column, next) = (rows.names.after(head_column, PLACES), at + 1 + gap);
                } else {
                    column = rows.names.after(column, PLACES);
                }
                rows.push(at, column);
                continue;
            }
            rows.end_row();
            let here = Field { start: at as u32, ..head };
            let is_same = head.len > 0
                && at + (head.len as usize) < data.len()
                && are_equal(text, head, here);
            if !is_same {
                let Some(len) = head_len(&data[at..]) else {
                    column = OTHER;
                    rows.push(line_start(data, at), OTHER);
                    continue;
                };
                head = Field::new(at, len);
                head_column = rows.names.named(hash_of(head.bytes(data)));
            }
            rows.push(line_start(data, at), head_column);
            (column, next) = (rows.names.after(head_column, PLACES), at + head.len as usize + 2);
            rows.push(at + head.len as usize, column);
        }
    }
    data.len()
}

/// If `line` is an `INSERT` that goes on after `VALUES`, its length from the line feed to the end of that word.
fn head_len(line: &[u8]) -> Option<usize> {
    line.get(1..7).filter(|word| word.eq_ignore_ascii_case(b"INSERT"))?;
    let mut words =
        line[1..line.len().min(REACH_BYTES) - 1].windows(6).take_while(|word| word[0] != b'\n');
    Some(words.position(|word| word.eq_ignore_ascii_case(b"VALUES"))? + 7)
}
