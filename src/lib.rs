//! A fast Huffman compressor, and the library behind the `huff` command.
//!
//! | to | use |
//! |---|---|
//! | pack or unpack a buffer | [`compress`], [`decompress`] |
//! | do so often, choose a level, cap the output, or use threads | [`Compressor`], [`Decompressor`], [`Options`] |
//! | pack into your own memory | [`compress_bound`], [`Compressor::compress_to_slice`] |
//! | unpack into your own memory | [`decompressed_size`], [`Decompressor::decompress_to_slice`] |
//! | stream in constant memory | [`Encoder`], [`Decoder`] |
//! | stream on several threads | [`Compressor::compress_stream`], [`Decompressor::decompress_stream`] |
//! | add to a file | [`can_append`] |
//! | read parts of a large file | [`SeekableDecoder`], [`decompress_range`] |
//! | store only what has changed since an earlier file | [`Base`] |
//! | find repeats far apart, or suit rsync | [`Options::long`], [`Options::rsyncable`] |
//! | build a prefix code over your own symbols | [`Code`] |
//!
//! Every block is checked before its bytes are released, and no input makes the library panic.
//! The compressed bytes depend only on the input, the options and the base.
//!
//! The fastest back end that the CPU can run is picked at run time. The environment variable
//! `HUFF_KERNEL` (`scalar`, `sse4`, `avx2`, `avx512` or `neon`) picks another, if the CPU can run it.
//!
//! # Capping the output
//!
//! A few bytes can stand for gigabytes. For a buffer from a stranger, use [`Decompressor::with_limit`].
//! A [`Decoder`] holds little itself, so cap what you [`take`](std::io::Read::take) from it. Ask for
//! one byte more than you allow, to tell data that is too long from data that just fits.
//!
//! ```
//! use std::io::Read;
//!
//! const MOST: u64 = 1000;
//! let (packed, mut data) = (huffpack::compress(&[0; 1 << 20]), Vec::new());
//! huffpack::Decoder::new(&packed[..]).take(MOST + 1).read_to_end(&mut data)?;
//! let is_too_long = data.len() as u64 > MOST;
//! assert!(is_too_long);
//! # Ok::<(), std::io::Error>(())
//! ```
//!
//! # Beside tokio
//!
//! All calls block, and one block of data can take tens of milliseconds. So run them in
//! `spawn_blocking`, where `SyncIoBridge` of `tokio-util` makes any async stream a reader or a writer.
//!
//! ```
//! use std::io;
//! use tokio::io::AsyncRead;
//! use tokio_util::io::SyncIoBridge;
//!
//! async fn pack(source: impl AsyncRead + Unpin + Send + 'static) -> io::Result<Vec<u8>> {
//!     let mut source = SyncIoBridge::new(source);
//!     tokio::task::spawn_blocking(move || {
//!         let mut encoder = huffpack::Encoder::new(Vec::new());
//!         io::copy(&mut source, &mut encoder)?;
//!         encoder.finish()
//!     })
//!     .await?
//! }
//!
//! let runtime = tokio::runtime::Builder::new_current_thread().build()?;
//! let packed = runtime.block_on(pack(&b"abracadabra"[..]))?;
//! assert_eq!(huffpack::decompress(&packed)?, b"abracadabra");
//! # Ok::<(), io::Error>(())
//! ```

mod bits;
mod code;
mod entropy;
mod error;
mod frame;
#[doc(hidden)]
pub mod internal;
mod kernel;
mod model;
mod options;
mod room;
mod stream;
#[cfg(test)]
mod testing;
mod wire;

/// The crate whose types hold a [`Code`]'s codewords.
pub use bitvec;
pub use code::{Code, CodeError};
pub use error::Error;
pub use frame::can_append;
pub use model::Base;
pub use options::{Model, Options};
pub use stream::{
    Compressor, Decoder, Decompressor, Encoder, SeekableDecoder, Totals, compress, compress_bound,
    decompress, decompress_range, decompressed_size,
};

/// Runs the README's example with the other tests.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
