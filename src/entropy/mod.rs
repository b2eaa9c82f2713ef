//! The entropy coder: one stream of bytes to code tables and payload, and back.
//!
//! A stream is cut into segments. Each gets the [`SegmentMode`] that suits its counts, and each
//! Huffman segment has the optimal code for its own counts, or a flatter one that is nearly as short.
#![forbid(unsafe_code)]

pub mod cost;
mod count;
mod decode;
mod encode;
mod flatten;
mod runs;
mod table;
#[cfg(test)]
mod tests;

pub use count::is_sparse;
pub use table::require_complete;

use crate::code::TreeBuilder;
use crate::kernel::{self, Ahead, Backend, Pool};
use runs::RunTree;

/// The most bytes in a segment.
pub const SEGMENT: usize = 1 << 17;

/// The longest codeword that the format allows.
pub const MAX_LENGTH: usize = 32;

/// How many sparse segments may lie within each other.
const MAX_NESTING: usize = 3;

/// How a segment is stored: the low two bits of its first byte.
#[derive(Clone, Copy)]
enum SegmentMode {
    Raw = 0,
    Run = 1,
    Huffman = 2,
    /// One common byte, a stream that flags the exceptions, and a stream of them. A codeword takes
    /// at least one bit, so this is how a nearly constant stream gets below that.
    Sparse = 3,
}

/// How much size a code gives up for speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// None: the heap's code for the segment's counts.
    Optimal,
    /// About 0.1%, for a flatter tree.
    Flat,
    /// A little more: a long segment's counts are also estimated from a sample.
    Quick,
}

/// Codes streams in both directions, and keeps its scratch space between them.
pub struct Coder {
    /// The back end, which models use too.
    pub kernel: Backend,
    /// Scratch space, which models use too.
    pub pool: Pool,
    /// How closely a code follows its segment.
    pub precision: Precision,
    /// The memory that the kernels fetch ahead for the block at hand.
    pub ahead: Ahead,
    builder: TreeBuilder<u32>,
    tree: Box<RunTree>,
}

impl Coder {
    /// A coder on a given back end.
    pub fn new(kernel: Backend) -> Self {
        Self {
            kernel,
            pool: Pool::default(),
            precision: Precision::Optimal,
            ahead: Ahead::default(),
            builder: TreeBuilder::default(),
            tree: Box::default(),
        }
    }
}

impl Default for Coder {
    fn default() -> Self {
        Self::new(kernel::active())
    }
}

/// The byte values that occur in a segment, in ascending order, and the lengths of their codewords.
///
/// A block of 4 KiB has four codes, and handling them takes as long as its bytes do. So a code is not allocated.
struct Code {
    values: [u8; 256],
    lengths: [u8; 256],
    count: usize,
}

impl Code {
    const EMPTY: Self = Self { values: [0; 256], lengths: [0; 256], count: 0 };

    #[inline(always)]
    fn lengths(&self) -> &[u8] {
        &self.lengths[..self.count]
    }
}
