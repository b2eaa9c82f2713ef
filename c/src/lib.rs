//! The C interface, on the library's public API alone. Its doc comments become `include/huffpack.h`.
//!
//! Every `unsafe` block here rests on the header's rules for pointers, which C callers must keep.

// The header lists the functions in the order of these modules, so rustfmt must not sort them together.
mod simple;

mod error;

mod compressor;
mod decompressor;
mod parameter;
mod pointers;
mod reader;

pub use compressor::*;
pub use decompressor::*;
pub use error::*;
pub use parameter::*;
pub use pointers::{InBuffer, OutBuffer};
pub use reader::*;
pub use simple::*;
