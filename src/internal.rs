//! What the `huff` command, the benchmarks and the fuzzers need beyond the library's API.
//!
//! Nothing here is covered by the promise of compatibility.
#![forbid(unsafe_code)]

pub use crate::code::{Tree, codewords_with_lengths};
pub use crate::frame::{Census, Format, MAGIC, SIGNATURE_BYTES};
pub use crate::kernel::{Backend, available as available_kernels, requested as requested_kernel};
pub use crate::model::{ColumnCost, Finding, Kind};
pub use crate::options::WINDOW_LOGS;
pub use crate::stream::{
    Failure, Hopper, Loss, Rescued, Summary, copy_range, memory, salvage, thread_count,
};

use crate::frame::{Next, Walker};
use crate::kernel::{self, Histogram, Pool};
use crate::model::{self, Toolbox, decode_block, describe_block};
use crate::{Compressor, Decompressor, Error, Model, Options};

/// Counts each byte value of `data`, which is shorter than 4 GiB.
pub fn histogram(data: &[u8]) -> Histogram {
    kernel::active().histogram(data, &mut Pool::default())
}

/// Makes a stream's threads give way to one before they could take more than `room` bytes together.
pub fn limit_memory(decompressor: &mut Decompressor, room: u64) {
    decompressor.room = room;
}

/// Reads a file as it is being written, for what its blocks say about the data.
#[derive(Default)]
pub struct Inspector {
    walker: Walker,
    tools: Toolbox,
}

impl Inspector {
    /// Takes the file's next `bytes`, which end where a block does. `visit` gets each block's kind, the
    /// lengths of its data and of its payload, and what it shows.
    ///
    /// # Errors
    /// If they are not whole blocks.
    pub fn add(
        &mut self,
        mut bytes: &[u8],
        mut visit: impl FnMut(Kind, [usize; 2], Finding),
    ) -> Result<(), Error> {
        loop {
            match self.walker.step(bytes, false)? {
                Next::NeedMore | Next::Done => return Ok(()),
                Next::Passed(len) => bytes = &bytes[len..],
                Next::Block(len, block) => {
                    let header = block.header;
                    let payload;
                    (payload, bytes) = bytes[len..]
                        .split_at_checked(header.stored)
                        .ok_or(Error::Truncated { at: block.payload_at })?;
                    describe_block(&mut self.tools, header.kind, payload, header.size, &mut visit)
                        .map_err(|damage| damage.at(block.at))?;
                }
            }
        }
    }
}

/// A compressor and a decompressor that run on `kernel`.
pub fn on_kernel(kernel: Backend, options: Options) -> (Compressor, Decompressor) {
    let (mut compressor, mut decompressor) =
        (Compressor::with_options(options), Decompressor::new());
    compressor.spaces[0].tools = Toolbox::new(kernel);
    decompressor.spaces[0].tools = Toolbox::new(kernel);
    (compressor, decompressor)
}

/// The kind and the payload that `model` makes of one block's `data`, whether or not that is smaller.
pub fn encode_payload(model: Model, level: u8, data: &[u8]) -> (Kind, Vec<u8>) {
    let (options, mut payload) = (Options::new().level(level.into()).model(model), Vec::new());
    let blocks = model::encode_chunk(
        &mut Toolbox::default(),
        options,
        data,
        &mut [],
        (None, &|_| 0),
        &mut payload,
    );
    (blocks.first().map_or(Kind::Stored, |block| block.kind), payload)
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
) -> Result<Vec<u8>, Error> {
    let mut data = Vec::new();
    decode_block(&mut Toolbox::new(kernel), None, kind, (payload, 0), size, &mut data)
        .map(|()| data)
}
