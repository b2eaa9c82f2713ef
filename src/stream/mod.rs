//! The library's public types, which move frames between buffers, readers and writers.
//!
//! There are four jobs: [`encode`], [`decode`], [`seek`] and [`salvage`]. All of them read through one
//! buffer, [`input`], and those that use threads share one [`engine`].
#![forbid(unsafe_code)]

mod decode;
mod encode;
mod engine;
mod failure;
mod hopper;
mod input;
pub mod memory;
mod outlet;
mod salvage;
mod seek;
mod sources;

pub use decode::{Decoder, Decompressor, decompress};
pub use encode::{Compressor, Encoder, compress, compress_bound};
pub use engine::thread_count;
pub use failure::Failure;
pub use hopper::{Hopper, Summary};
pub use outlet::Totals;
pub use salvage::{Loss, Rescued, salvage};
pub use seek::{SeekableDecoder, copy_range, decompress_range, decompressed_size};
