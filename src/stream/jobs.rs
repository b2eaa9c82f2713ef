//! Compressing and decompressing as jobs for the pipeline.

use super::Failure;
use super::pipeline::{self, Drain, Feed, Outcome, Totals, Workspace};
use super::scanner::{Scanner, finish_payload};
use super::slab::Slab;
use crate::error::Error;
use crate::frame::{Block, Sealer, write_chunk};
use crate::model::{Aligner, Base, chunk_size, is_dense};
use crate::options::Options;
use std::io::Read;

/// Compresses all of `reader` into one frame, which `drain` gets piece by piece.
pub fn compress(
    reader: impl Read + Send,
    mut drain: impl Drain,
    (options, base): (Options, Option<&Base>),
    threads: usize,
    space: &mut Workspace,
) -> Result<Totals, Failure> {
    let mut sealer = Sealer::new(options);
    let seal = move |out: &mut Vec<u8>, last: bool| {
        let start = if sealer.total() == 0 { Sealer::START.len() } else { 0 };
        sealer.seal(&mut out[start..]);
        if last {
            sealer.finish(out);
        }
        drain(out, last)
    };
    pipeline::run(
        Chunks { reader, options, aligner: base.map(Aligner::new), offset: 0 },
        seal,
        threads,
        space,
    )
}

/// Decompresses up to `limit` bytes. `drain` gets each block as soon as it has passed its checks.
pub fn decompress(
    reader: impl Read + Send,
    drain: impl Drain,
    (limit, base): (usize, Option<&Base>),
    (threads, is_memory_short): (usize, bool),
    space: &mut Workspace,
) -> Result<Totals, Failure> {
    let scanner = Scanner::new(reader);
    let feed = Blocks { scanner, limit, base, is_memory_short, next: None };
    pipeline::run(feed, drain, threads, space)
}

struct Chunks<R> {
    reader: R,
    options: Options,
    aligner: Option<Aligner>,
    offset: u64,
}

impl<R: Read + Send> Feed for Chunks<R> {
    /// The options, and where the chunk starts.
    type Task = (Options, u64);

    fn claim(
        &mut self,
        Workspace { tools, input, .. }: &mut Workspace,
    ) -> Result<(Self::Task, bool), Failure> {
        let (size, offset) = (chunk_size(self.options), self.offset);
        input.clear();
        input.fill(&mut self.reader, size).map_err(Failure::Read)?;
        self.aligner.as_mut().map_or(Ok(()), |aligner| aligner.follow(tools, input.data()))?;
        self.offset += input.len() as u64;
        Ok(((self.options, offset), input.len() < size))
    }

    fn run((options, offset): Self::Task, space: &mut Workspace, out: &mut Vec<u8>) -> Outcome {
        if offset == 0 {
            out.extend_from_slice(&Sealer::START);
        }
        let chunk = space.input.data();
        write_chunk(&mut space.tools, options, chunk, offset, out);
        Ok((chunk.len() < chunk_size(options)).then_some(offset + chunk.len() as u64))
    }
}

struct Blocks<'a, R> {
    scanner: Scanner<R>,
    limit: usize,
    base: Option<&'a Base>,
    /// Whether a dense block must not be decoded beside others.
    is_memory_short: bool,
    /// The task that has been read to find that out, with its payload.
    next: Option<(Result<(Found<'a>, bool), Failure>, Slab)>,
}

/// A task of decompression.
enum Found<'a> {
    Block(Block, Option<&'a Base>),
    /// The end of an input of this length.
    End(u64),
}

impl<'a, R: Read + Send> Feed for Blocks<'a, R> {
    type Task = Found<'a>;

    fn claim(&mut self, space: &mut Workspace) -> Result<(Found<'a>, bool), Failure> {
        if let Some((next, payload)) = self.next.take() {
            space.input = payload;
            return next;
        }
        let (Self { scanner, limit, base, .. }, payload) = (self, &mut space.input);
        let Some(block) = scanner.next_block()? else {
            return Ok((Found::End(scanner.position()), true));
        };
        if *limit < usize::MAX && block.output().end > *limit as u64 {
            return Err(Error::TooLarge { limit: *limit }.into());
        }
        scanner.start_payload(&block, payload);
        finish_payload(&mut scanner.reader, &block, payload)?;
        Ok((Found::Block(block, *base), false))
    }

    fn must_go_on_alone(&mut self, space: &mut Workspace) -> bool {
        if !self.is_memory_short {
            return false;
        }
        let next = self.claim(space);
        let is_dense = matches!(&next, Ok((Found::Block(Block { header, .. }, _), _))
            if is_dense(&mut space.tools, header.kind, space.input.data(), header.size));
        self.next = Some((next, std::mem::take(&mut space.input)));
        is_dense
    }

    fn run(found: Found, space: &mut Workspace, out: &mut Vec<u8>) -> Outcome {
        match found {
            Found::End(len) => Ok(Some(len)),
            Found::Block(block, base) => {
                block.decode(&mut space.tools, base, space.input.data(), out)?;
                Ok(None)
            }
        }
    }
}
