//! The inner loops of the fields model: marking separators, reading and writing numbers, and joining
//! short strings.

mod digits;
mod joiner;
mod rows;

use super::{common_start, prefetch};

pub use digits::{DIGITS, NO_NUMBER, NumberSink, Pattern, Patterned};
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) use digits::{read_numbers, write_numbers};
pub(super) use digits::{read_portably, write_portably};
pub use joiner::Joiner;
pub use rows::{Columns, MAX_COLUMNS};

/// So many bytes of a field are moved at a time. Any text that holds fields has as many after the last.
pub const WINDOW: usize = 32;

/// The move for fields that are mostly this short. A store across 32 bytes takes Zen 3 five cycles.
pub const NARROW: usize = 16;

/// A column's fields lie far apart, so they are fetched this many ahead.
const AHEAD: usize = 16;

/// Where a field lies in its text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Field {
    pub start: u32,
    pub len: u32,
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

    /// What lies before its last [`WINDOW`] bytes, and those.
    #[inline(always)]
    fn head_and_tail(self) -> [Self; 2] {
        let head = self.len.saturating_sub(WINDOW as u32);
        [Self { len: head, ..self }, Self { start: self.start + head, len: self.len - head }]
    }
}

/// The [`WINDOW`] bytes from `at` on.
#[inline(always)]
pub fn window(text: &[u8], at: u32) -> &[u8; WINDOW] {
    text[at as usize..at as usize + WINDOW].try_into().expect("it has that length")
}

/// Whether two fields of `text` have the same bytes.
#[inline(always)]
pub fn are_equal(text: &[u8], mut a: Field, mut b: Field) -> bool {
    let common =
        |a: Field, b: Field| common_start(window(text, a.start), window(text, b.start)) as u32;
    let is_as_long = a.len == b.len;
    while a.len > WINDOW as u32 {
        if !is_as_long || common(a, b) < WINDOW as u32 {
            return false;
        }
        (a.start, b.start, a.len) =
            (a.start + WINDOW as u32, b.start + WINDOW as u32, a.len - WINDOW as u32);
    }
    is_as_long & (common(a, b) >= a.len)
}

/// Fetches a later one of `fields` than that `at` hand, from so many bytes `into` it.
#[inline(always)]
pub fn fetch_ahead(text: &[u8], fields: &[Field], at: usize, into: u32) {
    if let Some(later) = fields.get(at + AHEAD) {
        prefetch(text.as_ptr().wrapping_add(later.start as usize + into as usize));
    }
}
