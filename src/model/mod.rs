//! Models rearrange a block into byte streams for the entropy coder, and back.
#![forbid(unsafe_code)]

use crate::entropy::Coder;
use crate::error::{Damage, require};
use crate::kernel::Backend;
use crate::options::Options;
use crate::wire::Cursor;

/// The most bytes that a block may hold.
pub const MAX_BLOCK: usize = 4 << 20;

/// How a block is stored. The number is the one in its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// As it is, because no model made it smaller.
    Stored = 1,
    /// One stream.
    Bytes = 2,
}

impl Kind {
    /// Every kind, in order of number.
    pub const ALL: [Self; 2] = [Self::Stored, Self::Bytes];

    /// The name that users see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Bytes => "bytes",
        }
    }
}

/// How much input is compressed at a time.
pub fn chunk_size(_: Options) -> usize {
    512 << 10
}

/// Runs the models, and keeps their scratch space between blocks.
#[derive(Default)]
pub struct Models {
    coder: Coder,
}

impl Models {
    /// Models that run on a given back end.
    pub fn new(kernel: Backend) -> Self {
        Self { coder: Coder::new(kernel) }
    }

    /// Appends a payload for `data`, and returns its kind.
    pub fn encode(&mut self, _: Options, data: &[u8], out: &mut Vec<u8>) -> Kind {
        self.coder.encode(data, out);
        Kind::Bytes
    }

    /// Appends the `size` bytes that `payload` stands for. After an error, some may be there.
    pub fn decode(
        &mut self,
        kind: Kind,
        payload: &[u8],
        size: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let input = &mut Cursor(payload);
        match kind {
            Kind::Stored => out.extend_from_slice(input.bytes(size)?),
            Kind::Bytes => self.coder.decode(input, size, out)?,
        }
        require(input.0.is_empty(), "a block is longer than its contents")
    }
}
