//! Turns LZ77 sequences back into bytes.
//!
//! A sequence at a time, most of the work is in its offset: taking its extra bits, and updating the repeat offsets.
//! That fills the processor's window, so few copies can wait for memory at once. So the sequences go in batches.
//! A back end first finds all offsets of a batch, eight at a time, and then `replay.rs` has only the copies left.

mod offsets;
mod replay;

pub use offsets::*;
pub use replay::{Overrun, add_earlier, append_sequences};

/// Some literals, and then a copy of earlier output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    pub literal_length: u32,
    pub match_length: u32,
    /// How far back the copy starts.
    pub offset: u32,
}

impl Sequence {
    /// For numbers that are within a block.
    #[inline(always)]
    pub fn new(literals: usize, length: usize, offset: usize) -> Self {
        Self { literal_length: literals as u32, match_length: length as u32, offset: offset as u32 }
    }
}
