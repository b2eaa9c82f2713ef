//! Compressing: whole buffers and streams with a [`Compressor`], and as a `Write` with an [`Encoder`].

mod chunks;
mod compressor;
mod encoder;
mod pieces;

pub use compressor::{Compressor, compress, compress_bound};
pub use encoder::Encoder;
