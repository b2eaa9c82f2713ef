//! Decodes blocks on several threads, each into its own part of one slice.

use super::Failure;
use super::pipeline::{Workspace, lock};
use super::slab::Slab;
use crate::frame::Block;
use crate::model::{Base, Kind};
use std::sync::Mutex;
use std::thread;

/// Less output than this for each thread does not pay for starting it.
const LEAST_SHARE: usize = 256 << 10;

/// A block, and its payload unless that has been put in the worker's own buffer.
pub type Fetched<'a> = Option<(Block, Option<&'a [u8]>)>;

/// What is left to do. One worker at a time has it.
struct Intake<'a, F> {
    fetch: F,
    position: u64,
    out: &'a mut [u8],
    /// The failure that is earliest in the data, and where that is.
    failure: Option<(u64, Failure)>,
}

/// Fills `out` with the data from `start` on, or as much as there is, and returns its length.
///
/// `fetch` gives the block that holds a position, and is called for one block after the other. If
/// the last block reaches beyond `out`, `keep` gets it with its data.
pub fn decode<'a>(
    fetch: impl FnMut(u64, &mut Slab) -> Result<Fetched<'a>, Failure> + Send,
    start: u64,
    out: &mut [u8],
    (spaces, base): (&mut [Workspace], Option<&Base>),
    keep: impl FnMut(&Block, &mut Vec<u8>) + Send,
) -> Result<usize, Failure> {
    let (helpers, keep) = (out.len() / LEAST_SHARE, Mutex::new(keep));
    let intake = Mutex::new(Intake { fetch, position: start, out, failure: None });
    let work = |Workspace { tools, input, output }: &mut Workspace| loop {
        let mut rest = lock(&intake);
        if rest.out.is_empty() || rest.failure.is_some() {
            return;
        }
        let position = rest.position;
        let (block, payload) = match (rest.fetch)(position, input) {
            Ok(Some(fetched)) => fetched,
            Ok(None) => return rest.out = &mut [],
            Err(failure) => return rest.fail(position, failure),
        };
        let skipped = (position - block.output_at) as usize;
        let len = rest.out.len().min(block.header.size - skipped);
        let part = rest.out.split_off_mut(..len).unwrap_or_default();
        rest.position += len as u64;
        drop(rest);

        let payload = payload.unwrap_or(input.data());
        let is_cut = skipped + len < block.header.size;
        output.clear();
        let data = match block.header.kind {
            Kind::Stored if !is_cut => block.check(payload).map(|()| payload),
            _ => block.decode(tools, base, payload, output).map(|()| &output[..]),
        };
        match data {
            Ok(data) => part.copy_from_slice(&data[skipped..][..len]),
            Err(error) => return lock(&intake).fail(position, error.into()),
        }
        if is_cut {
            lock(&keep)(&block, output);
        }
    };
    thread::scope(|scope| {
        let mut spaces = spaces.iter_mut();
        let own = spaces.next();
        for space in spaces.take(helpers) {
            // If the system has no more threads, the others manage alone.
            thread::Builder::new().spawn_scoped(scope, || work(space)).ok();
        }
        own.into_iter().for_each(work);
    });
    let mut rest = lock(&intake);
    rest.failure.take().map_or(Ok((rest.position - start) as usize), |(_, failure)| Err(failure))
}

impl<F> Intake<'_, F> {
    fn fail(&mut self, position: u64, failure: Failure) {
        if self.failure.as_ref().is_none_or(|&(earliest, _)| position < earliest) {
            self.failure = Some((position, failure));
        }
    }
}
