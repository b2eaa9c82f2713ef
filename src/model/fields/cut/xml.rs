//! XML. A row is a tag and the text after it. A field ends after each value of an attribute, and its column is named
//! by the tag and by what stands before the value.

use super::masks::{Masks, mask, places};
use super::names::OTHER;
use super::rows::Rows;
use crate::kernel::Backend;
use crate::kernel::fields::{Field, LOAD_BYTES};
use crate::model::fields::key::key;

/// White space before a tag is looked at this far, so that no data can be slow.
const MOST_INDENT_BYTES: usize = 64;

#[inline(always)]
pub fn cut(kernel: Backend, text: &[u8], masks: &mut Masks, rows: &mut Rows) -> usize {
    let data = &text[..text.len() - LOAD_BYTES];
    let [marks] = mask(kernel, data, [b"<>\""], masks);
    let name = |start: usize, end: usize| key(text, Field::new(start, end - start));
    // Where the field at hand starts, if its column is still to be named. And the name of its tag, once known.
    let (mut unnamed, mut tag, mut is_quoted) = (None, None, false);
    rows.push(0, OTHER);
    for (index, &bits) in marks.iter().enumerate() {
        if rows.is_full() {
            return 64 * index;
        }
        for at in places(index, bits) {
            match (text[at], unnamed) {
                (b'<', _) => {
                    let indent = data[..at].iter().rev().take(MOST_INDENT_BYTES);
                    let start = at - indent.take_while(|it| it.is_ascii_whitespace()).count();
                    // A closing tag right after its text stays with that.
                    if start > rows.last_start() && (start < at || text[at + 1] != b'/') {
                        rows.end_row();
                        (unnamed, tag, is_quoted) = (Some(start), None, false);
                    }
                }
                (b'"', _) if is_quoted => (unnamed, is_quoted) = (Some(at + 1), false),
                (mark, Some(start)) => {
                    let own = name(start, at + 1);
                    let column =
                        rows.names.named(tag.map_or(own, |tag: u64| tag.rotate_left(9) ^ own));
                    rows.push(start, column);
                    (unnamed, tag, is_quoted) = (None, tag.or(Some(own)), mark == b'"');
                }
                _ => {}
            }
        }
    }
    data.len()
}
