//! Decodes blocks into a caller's slice.
//!
//! Kernels write a little past the end of their data. So a block can be decoded in place only if the bytes after
//! it are the slice's too, and no other thread is filling them. Otherwise it is decoded in its thread's workspace, and
//! copied from there while it is still in the cache. Either way, memory does not grow with the output.

use crate::error::Error;
use crate::frame::Block;
use crate::kernel::{InPlace, Unfilled};
use crate::model::{Base, DECODING_SLACK, Kind, Toolbox};
use crate::stream::engine::{self, Workspace, lock};
use crate::stream::failure::Failure;
use crate::stream::sources::Task;
use std::io::Write;
use std::sync::Mutex;

/// Less output than this for each thread does not pay for starting it.
const MIN_BYTES_PER_THREAD: usize = 256 << 10;

/// A block, and its payload unless that has been put in the workspace.
type Fetched<'a> = Option<(Task, Option<&'a [u8]>)>;

/// Whether `block` is best decoded in place, given `room` bytes from its start on.
pub fn fits_in_place(block: &Block, room: usize) -> bool {
    // For a short block, clearing the slack would cost more than the copy.
    block.header.size >= DECODING_SLACK && block.header.size + DECODING_SLACK <= room
}

/// Decodes a block to the start of `out`, in which it must [fit](fits_in_place). The block's part is taken off `out`,
/// and the slack after it becomes zeros.
pub fn decode_in_place(
    tools: &mut Toolbox,
    base: Option<&Base>,
    (task, payload): (Task, &[u8]),
    out: &mut Unfilled,
) -> Result<(), Error> {
    let size = task.block.header.size;
    let mut room = out.part(0..size + DECODING_SLACK);
    let mut sink = InPlace::new(&mut room);
    let result = task.decode(tools, base, payload, &mut sink);
    sink.into_moved().inspect(|data| _ = room.write(data));
    // No byte that has not passed a check may reach the caller.
    out.part(if result.is_ok() { size } else { 0 }..size + DECODING_SLACK).fill_with_zeros();
    out.take_front(size);
    result
}

/// Fills `out` with the data from `start` on, or as much as there is, and returns its length.
///
/// `fetch` gives the block that holds a position, and is called for one block after the other. If
/// the last block reaches beyond `out`, `keep` gets it with its data.
pub fn decode_to_slice<'a>(
    spaces: &mut [Workspace],
    base: Option<&Base>,
    mut fetch: impl FnMut(u64, &mut Workspace) -> Result<Fetched<'a>, Failure> + Send,
    start: u64,
    mut out: Unfilled,
    keep: impl FnMut(&Block, &mut Vec<u8>) + Send,
) -> Result<usize, Failure> {
    let threads = spaces.len().min(1 + out.len() / MIN_BYTES_PER_THREAD);
    let (mut position, keep) = (start, Mutex::new(keep));
    let claim = |space: &mut Workspace| {
        let fetched = if out.len() == 0 { None } else { fetch(position, space)? };
        Ok(fetched.map(|(task, payload)| {
            let block = task.block;
            let skipped = (position - block.output_at) as usize;
            let part = out.take_front(block.header.size - skipped);
            position += part.len() as u64;
            (task, payload, skipped, part)
        }))
    };
    let work = |(task, payload, skipped, mut part): (Task, Option<&[u8]>, usize, Unfilled),
                space: &mut Workspace,
                _: &mut Vec<u8>| {
        let (Workspace { tools, input, decoded, .. }, block) = (space, task.block);
        let (payload, is_cut) =
            (payload.unwrap_or(input.data()), skipped + part.len() < block.header.size);
        decoded.clear();
        let data = match block.header.kind {
            Kind::Stored if !is_cut => block.check(payload).map(|()| payload),
            _ => task.decode(tools, base, payload, decoded).map(|()| &decoded[..]),
        }?;
        part.write_all(&data[skipped..][..part.len()]).map_err(Failure::Write)?;
        if is_cut {
            lock(&keep)(&block, decoded);
        }
        Ok(())
    };
    engine::run(&mut spaces[..threads], ((), &mut Vec::new()), claim, work, |(), _| Ok(()))?;
    Ok((position - start) as usize)
}
