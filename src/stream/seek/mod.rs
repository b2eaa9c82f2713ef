//! Reading parts of a file: a reader that can seek, ranges, and bases, which are read in parts too.

mod base;
mod locator;
mod range;
mod revisited;
mod seekable;
mod tail;

pub use range::{copy_range, decompress_range, decompressed_size};
pub use seekable::SeekableDecoder;
pub use tail::Tail;
