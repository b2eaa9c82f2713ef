//! Decompressing: whole buffers and streams with a [`Decompressor`], and as a `Read` with a [`Decoder`].

mod decoder;
mod decompressor;
mod slice;

pub use decoder::Decoder;
pub use decompressor::{Decompressor, decompress};
pub use slice::decode_to_slice;
