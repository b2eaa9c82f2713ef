//! Cuts the input into chunks, each of which is one task for the engine.

use crate::frame::{Sealer, write_chunk};
use crate::model::{Aligner, Base, chunk_size};
use crate::options::Options;
use crate::stream::engine::{Workspace, run_alone};
use crate::stream::failure::Failure;
use crate::stream::input::Input;
use std::io::Read;

/// Follows one frame's data from chunk to chunk.
pub struct Chunker {
    pub options: Options,
    pub aligner: Option<Aligner>,
    /// How much data the chunks so far hold.
    pub offset: u64,
}

/// A task. Its data is a part of the caller's slice, or else lies in the workspace.
pub struct Chunk<'a> {
    data: Option<&'a [u8]>,
    options: Options,
    /// Where it starts in its frame's data.
    pub offset: u64,
}

impl Chunker {
    pub fn new(options: Options, base: Option<&Base>) -> Self {
        Self { options, aligner: base.map(Aligner::new), offset: 0 }
    }

    /// Makes the next task, unless the data is empty. Chunks are looked for in the base here, one after the
    /// other, so that the result does not depend on the threads.
    fn next<'a>(
        &mut self,
        data: Option<&'a [u8]>,
        space: &mut Workspace,
    ) -> Result<Option<Chunk<'a>>, Failure> {
        let (bytes, offset) = (data.unwrap_or(space.input.data()), self.offset);
        match &mut self.aligner {
            Some(aligner) => aligner.follow(space.tools.kernel(), bytes, &mut space.leads)?,
            None => space.leads.clear(),
        }
        self.offset += bytes.len() as u64;
        Ok((!bytes.is_empty()).then_some(Chunk { data, options: self.options, offset }))
    }

    /// Claims the next chunk of a reader.
    pub fn read(
        &mut self,
        input: &mut Input<impl Read>,
        space: &mut Workspace,
    ) -> Result<Option<Chunk<'static>>, Failure> {
        let size = chunk_size(self.options);
        // A short chunk was the last. A terminal that is asked again would wait for more.
        if !self.offset.is_multiple_of(size as u64) {
            return Ok(None);
        }
        input.take(self.offset, size, 0, &mut space.input)?;
        self.next(None, space)
    }

    /// Appends the sealed blocks for `data`, on the caller's thread. After an error, `data` is what is left.
    pub fn encode(
        &mut self,
        data: &mut &[u8],
        sealer: &mut Sealer,
        space: &mut Workspace,
        out: &mut Vec<u8>,
    ) -> Result<(), Failure> {
        let size = chunk_size(self.options);
        let claim = |space: &mut Workspace| {
            space.tools.expect(&data[..data.len().min(2 * size)]);
            let (chunk, rest) = data.split_at(data.len().min(size));
            self.next(Some(chunk), space).inspect(|_| *data = rest)
        };
        run_alone(space, out, claim, Chunk::encode, |out, start| {
            sealer.seal(&mut out[start..]);
            Ok(())
        })
    }
}

impl Chunk<'_> {
    /// Appends its blocks, which still need a [`Sealer`].
    pub fn encode(self, space: &mut Workspace, out: &mut Vec<u8>) -> Result<(), Failure> {
        let Workspace { tools, input, leads, .. } = space;
        write_chunk(
            tools,
            self.options,
            self.data.unwrap_or(input.data()),
            leads,
            self.offset,
            out,
        );
        Ok(())
    }
}
