//! The inner loops of the fields model: reading and writing numbers, and joining short strings.

mod digits;
mod joiner;
mod rows;

use super::{common_start, prefetch};

pub use digits::{Alignment, DIGITS, NO_NUMBER, NumberSink, Pattern, Patterned, decimals};
pub(super) use digits::{digit_bits, read_numbers, write_numbers};
pub use joiner::Joiner;
pub use rows::{Columns, MAX_COLUMNS};

/// How many bytes of a field are loaded or stored at a time. Any text that holds fields has that much padding.
pub const LOAD_BYTES: usize = 32;

/// The move for fields that are mostly this short. A store across 32 bytes takes Zen 3 five cycles.
pub const NARROW_BYTES: usize = 16;

/// A column's fields lie far apart, so they are fetched this many ahead.
const AHEAD: usize = 16;

/// Where a field lies in its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Field {
    pub start: u32,
    pub len: u32,
}

/// Some fields, and the text that they lie in. The text has [`LOAD_BYTES`] of padding.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub text: &'a [u8],
    pub fields: &'a [Field],
}

impl Field {
    /// For places that are within a block.
    #[inline(always)]
    pub fn new(start: usize, len: usize) -> Self {
        Self { start: start as u32, len: len as u32 }
    }

    #[inline(always)]
    pub fn bytes(self, text: &[u8]) -> &[u8] {
        &text[self.start as usize..][..self.len as usize]
    }

    /// What lies before its last [`LOAD_BYTES`] bytes, and those.
    #[inline(always)]
    fn head_and_tail(self) -> [Self; 2] {
        let head = self.len.saturating_sub(LOAD_BYTES as u32);
        [Self { len: head, ..self }, Self { start: self.start + head, len: self.len - head }]
    }
}

/// The [`LOAD_BYTES`] bytes from `at` on.
#[inline(always)]
pub fn load(text: &[u8], at: u32) -> &[u8; LOAD_BYTES] {
    text[at as usize..at as usize + LOAD_BYTES].try_into().expect("it has that length")
}

/// Whether two fields of `text` have the same bytes.
#[inline(always)]
pub fn are_equal(text: &[u8], a: Field, b: Field) -> bool {
    let common = |at: u32| common_start(load(text, a.start + at), load(text, b.start + at)) as u32;
    if a.len <= LOAD_BYTES as u32 {
        return (a.len == b.len) & (common(0) >= a.len);
    }
    // The first and the last load cover most fields. `b` may be shorter, and is not read past its end.
    let last = a.len.min(b.len).saturating_sub(LOAD_BYTES as u32);
    let have_same_ends = (a.len == b.len) & (common(0) & common(last) == LOAD_BYTES as u32);
    if a.len <= 2 * LOAD_BYTES as u32 {
        have_same_ends
    } else {
        have_same_ends && a.bytes(text) == b.bytes(text)
    }
}

/// Fetches the field that comes [`AHEAD`] after `fields[at]`, from `into` bytes after its start.
#[inline(always)]
pub fn fetch_ahead(text: &[u8], fields: &[Field], at: usize, into: u32) {
    if let Some(later) = fields.get(at + AHEAD) {
        prefetch(text.as_ptr().wrapping_add(later.start as usize + into as usize));
    }
}

/// The same for both ends of a field that may be long.
#[inline(always)]
pub fn fetch_whole_ahead(text: &[u8], fields: &[Field], at: usize) {
    if let Some(later) = fields.get(at + AHEAD) {
        let start = text.as_ptr().wrapping_add(later.start as usize);
        prefetch(start);
        prefetch(start.wrapping_add(later.len as usize));
    }
}
