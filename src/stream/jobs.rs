//! Compressing and decompressing as jobs for the pipeline.

use super::pipeline::{self, Feed, Outcome, Totals, Workspace};
use super::scanner::{Scanner, finish_payload};
use super::slab::Slab;
use super::timed::Timed;
use super::{Failure, Source};
use crate::frame::{Block, Sealer, chunk_size, write_chunk};
use crate::options::Options;
use std::io::Write;
use std::time::Duration;

/// Compresses all of `source` into one frame. With `flush_after`, no byte waits longer than that
/// for its block to fill.
///
/// # Errors
/// If reading or writing fails.
pub fn compress_stream(
    source: Source,
    mut sink: impl Write + Send + 'static,
    options: Options,
    flush_after: Option<Duration>,
    threads: usize,
    space: &mut Workspace,
) -> Result<Totals, Failure> {
    let input = match flush_after {
        Some(patience) => Input::Timed(Timed::new(source, patience).map_err(Failure::Read)?),
        None => Input::Whole(source),
    };
    let mut sealer = Sealer::default();
    let drain = move |out: &mut Vec<u8>, last: bool| {
        let start = if sealer.total() == 0 { Sealer::START.len() } else { 0 };
        sealer.seal(&mut out[start..]);
        if last {
            sealer.finish(out);
        }
        sink.write_all(out)
    };
    pipeline::run(Chunks { input, options, offset: 0 }, drain, threads, space)
}

/// Decompresses all of `source`, and writes each block as soon as it has passed its checks.
///
/// # Errors
/// If reading or writing fails, or the data is refused. All blocks before the fault are written.
pub fn decompress_stream(
    source: Source,
    mut sink: impl Write + Send + 'static,
    threads: usize,
    space: &mut Workspace,
) -> Result<Totals, Failure> {
    pipeline::run(
        Scanner::new(source),
        move |out: &mut Vec<u8>, _| sink.write_all(out),
        threads,
        space,
    )
}

enum Input {
    Whole(Source),
    Timed(Timed),
}

struct Chunks {
    input: Input,
    options: Options,
    offset: u64,
}

struct Chunk {
    options: Options,
    offset: u64,
    /// Where the worker is to read the chunk, if it has not been read.
    unread: Option<Source>,
    last: bool,
}

impl Feed for Chunks {
    type Task = Chunk;

    fn claim(&mut self, input: &mut Slab) -> Result<(Chunk, bool), Failure> {
        let size = chunk_size(self.options);
        let mut chunk =
            Chunk { options: self.options, offset: self.offset, unread: None, last: false };
        input.clear();
        match &mut self.input {
            Input::Timed(timed) => chunk.last = timed.fill(input, size).map_err(Failure::Read)?,
            Input::Whole(source) => {
                chunk.unread = source.split_off(size);
                if chunk.unread.is_none() {
                    input.fill(source, size).map_err(Failure::Read)?;
                    chunk.last = input.len() < size;
                }
            }
        }
        self.offset += if chunk.unread.is_some() { size } else { input.len() } as u64;
        let last = chunk.last;
        Ok((chunk, last))
    }

    fn run(chunk: Chunk, space: &mut Workspace, out: &mut Vec<u8>) -> Outcome {
        let Chunk { options, offset, unread, mut last } = chunk;
        if let Some(mut source) = unread {
            // The first short chunk ends the frame, even if the file has grown since.
            space.input.fill(&mut source, chunk_size(options)).map_err(Failure::Read)?;
            last = space.input.len() < chunk_size(options);
        }
        if offset == 0 {
            out.extend_from_slice(&Sealer::START);
        }
        write_chunk(&mut space.tools, options, space.input.data(), offset, out);
        Ok(last.then_some(offset + space.input.len() as u64))
    }
}

/// A task of decompression.
pub enum Found {
    /// A block, and where the worker is to read the rest of its payload.
    Block(Block, Option<Source>),
    /// The end of an input of this length.
    End(u64),
}

impl Feed for Scanner<Source> {
    type Task = Found;

    fn claim(&mut self, payload: &mut Slab) -> Result<(Found, bool), Failure> {
        let Some(block) = self.next_block()? else {
            return Ok((Found::End(self.position()), true));
        };
        self.start_payload(&block, payload);
        let unread = self.reader.split_off(block.header.stored - payload.len());
        if unread.is_none() {
            finish_payload(&mut self.reader, &block, payload)?;
        }
        Ok((Found::Block(block, unread), false))
    }

    fn run(found: Found, space: &mut Workspace, out: &mut Vec<u8>) -> Outcome {
        match found {
            Found::End(len) => Ok(Some(len)),
            Found::Block(block, unread) => {
                if let Some(mut source) = unread {
                    finish_payload(&mut source, &block, &mut space.input)?;
                }
                block.decode(&mut space.tools, space.input.data(), out)?;
                Ok(None)
            }
        }
    }
}
