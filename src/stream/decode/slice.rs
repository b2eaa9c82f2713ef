//! Decodes blocks on several threads, each into its own part of a caller's slice.
//!
//! A block is decoded in its thread's workspace and copied from there while it is still in the cache. So
//! the memory that this takes does not grow with the output, and the slice needs no slack for the kernels.

use crate::frame::Block;
use crate::model::{Base, Kind};
use crate::stream::engine::{self, Workspace, lock};
use crate::stream::failure::Failure;
use crate::stream::sources::Task;
use std::sync::Mutex;

/// Less output than this for each thread does not pay for starting it.
const MIN_BYTES_PER_THREAD: usize = 256 << 10;

/// A block, and its payload unless that has been put in the workspace.
type Fetched<'a> = Option<(Task, Option<&'a [u8]>)>;

/// Fills `out` with the data from `start` on, or as much as there is, and returns its length.
///
/// `fetch` gives the block that holds a position, and is called for one block after the other. If
/// the last block reaches beyond `out`, `keep` gets it with its data.
pub fn decode_to_slice<'a>(
    spaces: &mut [Workspace],
    base: Option<&Base>,
    mut fetch: impl FnMut(u64, &mut Workspace) -> Result<Fetched<'a>, Failure> + Send,
    start: u64,
    mut out: &mut [u8],
    keep: impl FnMut(&Block, &mut Vec<u8>) + Send,
) -> Result<usize, Failure> {
    let threads = spaces.len().min(1 + out.len() / MIN_BYTES_PER_THREAD);
    let (mut position, keep) = (start, Mutex::new(keep));
    let claim = |space: &mut Workspace| {
        let fetched = if out.is_empty() { None } else { fetch(position, space)? };
        Ok(fetched.map(|(task, payload)| {
            let block = task.block;
            let skipped = (position - block.output_at) as usize;
            let part =
                out.split_off_mut(..out.len().min(block.header.size - skipped)).unwrap_or_default();
            position += part.len() as u64;
            (task, payload, skipped, part)
        }))
    };
    let work = |(task, payload, skipped, part): (Task, Option<&[u8]>, usize, &mut [u8]),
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
        part.copy_from_slice(&data[skipped..][..part.len()]);
        if is_cut {
            lock(&keep)(&block, decoded);
        }
        Ok(())
    };
    engine::run(&mut spaces[..threads], ((), &mut Vec::new()), claim, work, |(), _| Ok(()))?;
    Ok((position - start) as usize)
}
