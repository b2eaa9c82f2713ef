//! The inner loops of the fields model: marking separators, reading and writing numbers, and joining
//! short strings.

mod digits;
mod joiner;

pub use digits::{DIGITS, NO_NUMBER, NumberSink, Pattern, Patterned};
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
pub(super) use digits::{read_numbers, write_numbers};
pub(super) use digits::{read_portably, write_portably};
pub use joiner::Joiner;

/// So many bytes of a field are moved at a time. Any text that holds fields has as many after the last.
pub const WINDOW: usize = 32;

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
