//! The entropy coder: one stream of bytes to code tables and payload, and back.
//!
//! A stream is cut into segments. Each is stored in whichever [`Mode`] is smallest, and each
//! Huffman segment has the optimal code for its own counts.
#![forbid(unsafe_code)]

mod decode;
mod encode;
mod shape;
mod table;
#[cfg(test)]
mod tests;

pub use encode::store;
pub use table::require_complete;

use crate::kernel::{self, Backend, Pool};

/// The most bytes in a segment.
pub const SEGMENT: usize = 1 << 17;

/// The longest codeword that the format allows. No segment can need more than 24 bits.
pub const MAX_LENGTH: usize = 32;

/// How many sparse segments may lie within each other.
const MAX_NESTING: usize = 3;

/// How a segment is stored: the low two bits of its first byte.
#[derive(Clone, Copy)]
enum Mode {
    Raw = 0,
    Run = 1,
    Huffman = 2,
    /// One common byte, a stream that marks the exceptions, and a stream of them. A codeword takes
    /// at least one bit, so this is how a nearly constant stream gets below that.
    Sparse = 3,
}

/// Codes streams in both directions, and keeps its scratch space between them.
pub struct Coder {
    /// The back end, which models use too.
    pub kernel: Backend,
    /// Scratch space, which models use too.
    pub pool: Pool,
}

impl Coder {
    /// A coder on a given back end.
    pub fn new(kernel: Backend) -> Self {
        Self { kernel, pool: Pool::default() }
    }
}

impl Default for Coder {
    fn default() -> Self {
        Self::new(kernel::active())
    }
}

/// A byte value and the length of its codeword.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Letter {
    value: u8,
    length: u8,
}
