//! The container: frames of checked blocks. Nothing here reads or writes a file.
#![forbid(unsafe_code)]

mod census;
mod header;
mod index;
mod read;
mod signature;
mod write;

pub use census::Census;
pub use header::{
    BlockHeader, Cut, EndMark, IndexHeader, Item, MAX_HEADER, MAX_PAYLOAD, can_append,
    items_ending, parse,
};
pub use index::{LENGTH_LEN, SHORTEST_INDEXED, read_spans};
pub use read::{Block, Next, SeekPoint, Walker};
pub use signature::{Format, SIGNATURE_BYTES};
pub use write::{Sealer, write_chunk, write_copies};

/// The first bytes of a frame. The version follows.
pub const MAGIC: [u8; 4] = *b"\x89HUF";

/// The format that this release writes, and the newest that it reads.
pub const VERSION: u8 = 1;

/// The first byte of every header, cut and end mark.
pub const MARKER: u8 = 0xB5;
