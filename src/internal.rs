//! What the `huff` command, the benchmarks and the fuzzers need beyond the library's API.
//!
//! Nothing here is covered by the promise of compatibility.
#![forbid(unsafe_code)]

pub use crate::code::{Tree, codewords_with_lengths};
pub use crate::frame::{Gauge, Reading};
pub use crate::kernel::{Backend, available as available_kernels, requested as requested_kernel};
pub use crate::model::Kind;
pub use crate::stream::{
    Failure, Hopper, Loss, ReadAt, Rescued, Source, Summary, Totals, Workspace, compress_stream,
    decompress_stream, salvage,
};

use crate::kernel::{self, Counts, Pool};
use crate::model::{Plan, Toolbox, Way};
use crate::{Compressor, Decompressor, Model, Options};

/// Counts each byte value of `data`, which is shorter than 4 GiB.
pub fn histogram(data: &[u8]) -> Counts {
    kernel::active().histogram(data, &mut Pool::default())
}

/// A compressor and a decompressor that run on `kernel`.
pub fn on_kernel(kernel: Backend, options: Options) -> (Compressor, Decompressor) {
    let (mut compressor, mut decompressor) =
        (Compressor::with_options(options), Decompressor::new());
    (compressor.tools, decompressor.tools) = (Toolbox::new(kernel), Toolbox::new(kernel));
    (compressor, decompressor)
}

/// The payload that `model` makes of one block's `data`, whether or not it is smaller.
pub fn encode_payload(model: Model, level: u8, data: &[u8]) -> Vec<u8> {
    let mut payload = Vec::new();
    let (mut tools, options) =
        (Toolbox::default(), Options::new().level(level.into()).model(model));
    if let Way::Block(recipe) = &Plan::new(&mut tools, options, data).bids[0].way {
        recipe.encode(&mut tools, data, &mut payload);
    }
    payload
}

/// Decodes a payload with no checksum in the way.
///
/// # Errors
/// The rule that it breaks.
pub fn decode_payload(
    kernel: Backend,
    kind: Kind,
    payload: &[u8],
    size: usize,
) -> Result<Vec<u8>, &'static str> {
    let mut data = Vec::new();
    Toolbox::new(kernel).decode(kind, payload, size, &mut data).map_err(|damage| damage.0)?;
    Ok(data)
}
