//! Decodes blocks on several threads, each into its own part of one slice.

use super::Failure;
use super::pipeline::{Workspace, lock};
use super::slab::Slab;
use crate::frame::Block;
use std::sync::Mutex;
use std::thread;

/// Fills `out` with the data from `start` on, which `blocks` hold. `read` fetches a block's payload.
/// Returns the data of the last block. Of several failures, the earliest in the input is given.
pub fn decode(
    blocks: &[Block],
    read: impl FnMut(&Block, &mut Slab) -> Result<(), Failure> + Send,
    start: u64,
    mut out: &mut [u8],
    spaces: &mut [Workspace],
) -> Result<Vec<u8>, Failure> {
    let tasks = blocks.iter().enumerate().map(|(number, block)| {
        let skipped = start.saturating_sub(block.output_at) as usize;
        let len = out.len().min(block.header.size - skipped);
        (number, block, skipped, out.split_off_mut(..len).unwrap_or_default())
    });
    let (intake, failures, last) =
        (Mutex::new((tasks, read)), Mutex::new(Vec::new()), Mutex::default());
    let work = |Workspace { tools, input, output }: &mut Workspace| {
        while lock(&failures).is_empty() {
            let mut intake = lock(&intake);
            let Some((number, block, skipped, part)) = intake.0.next() else { return };
            let fetched = intake.1(block, input);
            drop(intake);
            output.clear();
            match fetched.and_then(|()| Ok(block.decode(tools, input.data(), output)?)) {
                Ok(()) => part.copy_from_slice(&output[skipped..][..part.len()]),
                Err(failure) => lock(&failures).push((number, failure)),
            }
            if number + 1 == blocks.len() {
                *lock(&last) = output.clone();
            }
        }
    };
    thread::scope(|scope| {
        let mut spaces = spaces.iter_mut().take(blocks.len());
        let own = spaces.next();
        for space in spaces {
            // If the system has no more threads, the others manage alone.
            thread::Builder::new().spawn_scoped(scope, || work(space)).ok();
        }
        own.into_iter().for_each(work);
    });
    let earliest =
        std::mem::take(&mut *lock(&failures)).into_iter().min_by_key(|failure| failure.0);
    earliest.map_or_else(|| Ok(std::mem::take(&mut *lock(&last))), |(_, failure)| Err(failure))
}
