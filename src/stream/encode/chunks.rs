//! Cuts the input into chunks, each of which is one task for the engine.

use super::pieces::{LONGEST_PIECE, SHORTEST_PIECE, piece_len};
use crate::error::Error;
use crate::frame::{Cut, Sealer, write_chunk, write_copies};
use crate::kernel::{InPlace, Sink, Unfilled};
use crate::model::copies::{Finder, Parse};
use crate::model::{Aligner, Base, chunk_size, lacking};
use crate::options::{Framing, Options};
use crate::stream::engine::{Workspace, run, run_alone};
use crate::stream::failure::Failure;
use crate::stream::input::Input;
use crate::stream::outlet::Outlet;
use std::io::{Read, Write};

/// Follows one frame's data from chunk to chunk.
pub struct Chunker {
    pub options: Options,
    pub aligner: Option<Aligner>,
    finder: Option<Finder>,
    /// How much data the chunks so far hold.
    pub total: u64,
    /// The offset of the next block, unless a cut comes first.
    offset: u64,
    /// How much of an rsyncable piece is still to come.
    left_in_piece: usize,
    /// Whether the input has no more than what is at hand. A terminal that is asked again would wait for more.
    pub has_ended: bool,
}

/// A task. Its data is a part of the caller's slice, or else lies in the workspace.
pub struct Chunk<'a> {
    data: Option<&'a [u8]>,
    options: Options,
    /// That of its first block.
    pub offset: u64,
    /// The cut that comes before it.
    cut: Option<Cut>,
    parse: Option<Parse>,
}

impl Chunker {
    pub fn new(options: Options, base: Option<&Base>) -> Self {
        let aligner = base.map(Aligner::new);
        Self {
            options,
            aligner,
            finder: None,
            total: 0,
            offset: 0,
            left_in_piece: 0,
            has_ended: false,
        }
    }

    /// For an input that is all at hand.
    pub fn of_whole(options: Options, base: Option<&Base>) -> Self {
        Self { has_ended: true, ..Self::new(options, base) }
    }

    /// How much data must be at hand to say where the next chunk ends, unless there is no more.
    pub fn lookahead(&self) -> usize {
        match self.options.framing {
            Framing::Rsyncable if self.left_in_piece == 0 => LONGEST_PIECE,
            Framing::Rsyncable => chunk_size(self.options).min(self.left_in_piece),
            // One more byte tells whether a chunk is the last.
            Framing::Long { .. } => chunk_size(self.options) + 1,
            _ => chunk_size(self.options),
        }
    }

    /// How much there is of the piece that the next chunk is in, given the data `ahead`. In a frame with no cuts,
    /// that is just the chunk.
    fn piece_ahead(&self, space: &Workspace, ahead: &[u8]) -> usize {
        match (self.options.framing, self.left_in_piece) {
            (Framing::Rsyncable, 0) => piece_len(space.tools.kernel(), ahead),
            (Framing::Rsyncable, left) => left,
            _ => ahead.len().min(chunk_size(self.options)),
        }
    }

    /// Makes the next task, unless the data is empty. It is the start of a `piece` of so many bytes. Chunks are looked
    /// for in the base and in the window here, one after the other, so that the result does not depend on the threads.
    fn next<'a>(
        &mut self,
        data: Option<&'a [u8]>,
        (piece, is_last): (usize, bool),
        Workspace { tools, input, excerpts, .. }: &mut Workspace,
    ) -> Result<Option<Chunk<'a>>, Failure> {
        let bytes @ [_, ..] = data.unwrap_or(input.data()) else { return Ok(None) };
        match &mut self.aligner {
            Some(aligner) => aligner.follow(tools, bytes, excerpts)?,
            None => excerpts.clear(),
        }
        let (mut cut, mut parse) = (None, None);
        match self.options.framing {
            Framing::Long { window_log } => {
                // What the base has all of, it has again if that comes back. Any other chunk goes into the window, and
                // gets copies only if those leave less of it than the base does.
                let lacked = lacking(tools, bytes, excerpts);
                if lacked > 0 {
                    let finder = self
                        .finder
                        .take()
                        .map_or_else(|| Finder::new(window_log, self.options.level), Ok);
                    let found = finder.and_then(|it| {
                        self.finder.insert(it).parse(tools, bytes, self.offset, lacked)
                    });
                    let found = found.or(Err(Error::OutOfMemory))?;
                    let has_copies = found.remainder.len() < bytes.len();
                    if has_copies {
                        excerpts.clear();
                    }
                    // Nothing will copy from the last chunk, and a plain block is 25 bytes shorter. But a window that
                    // a pipe's reader must allow is always stated, so that a script shows that on small data too.
                    let is_stated = u32::from(window_log) > Options::DEFAULT_WINDOW_LOG;
                    parse = (has_copies || !is_last || is_stated).then_some(found);
                }
            }
            // Flushes make short pieces, which are joined.
            Framing::Rsyncable
                if self.left_in_piece == 0 && self.offset >= SHORTEST_PIECE as u64 =>
            {
                let offset = std::mem::replace(&mut self.offset, Cut::FIRST_OFFSET);
                cut = Some(Cut { offset, ..Cut::default() });
            }
            _ => {}
        }
        let chunk = Chunk { data, options: self.options, offset: self.offset, cut, parse };
        self.left_in_piece = piece - bytes.len();
        self.offset += bytes.len() as u64;
        self.total += bytes.len() as u64;
        Ok(Some(chunk))
    }

    /// Whether the last chunk of a reader has been claimed.
    pub fn is_done(&self) -> bool {
        self.has_ended && self.left_in_piece == 0
    }

    /// Claims the next chunk of a reader.
    pub fn read(
        &mut self,
        input: &mut Input<impl Read>,
        space: &mut Workspace,
    ) -> Result<Option<Chunk<'static>>, Failure> {
        let (wanted, mut piece) = (self.lookahead(), self.left_in_piece);
        if self.is_done() {
            return Ok(None);
        }
        if piece == 0 && self.options.framing == Framing::Rsyncable {
            let ahead = input.load(self.total, wanted)?;
            (piece, self.has_ended) = (self.piece_ahead(space, ahead), ahead.len() < wanted);
            input.take(self.total, piece.min(chunk_size(self.options)), 0, &mut space.input)?;
        } else {
            let len = wanted.min(chunk_size(self.options));
            input.take(self.total, len, 0, &mut space.input)?;
            piece = self.piece_ahead(space, space.input.data());
            self.has_ended |= space.input.data().len() < len
                || wanted > len && input.load(self.total + len as u64, 1)?.is_empty();
        }
        self.next(None, (piece, self.has_ended), space)
    }

    /// Claims the next chunk of `data`, and leaves the rest there. An end that is shorter than the
    /// [lookahead](Self::lookahead) waits for more input, except in a flush and at the input's end.
    fn take<'a>(
        &mut self,
        data: &mut &'a [u8],
        is_flush: bool,
        space: &mut Workspace,
    ) -> Result<Option<Chunk<'a>>, Failure> {
        if !is_flush && !self.has_ended && data.len() < self.lookahead() {
            return Ok(None);
        }
        let size = chunk_size(self.options);
        space.tools.expect(&data[..data.len().min(2 * size)]);
        let piece = self.piece_ahead(space, data);
        let (chunk, rest) = data.split_at(piece.min(size));
        self.next(Some(chunk), (piece, self.has_ended && rest.is_empty()), space)
            .inspect(|_| *data = rest)
    }

    /// Appends the sealed blocks for all that it can [take](Self::take) of `data`, with a thread for each of `spaces`.
    pub fn encode(
        &mut self,
        data: &mut &[u8],
        is_flush: bool,
        sealer: &mut Sealer,
        spaces: &mut [Workspace],
        out: &mut Vec<u8>,
    ) -> Result<(), Failure> {
        if self.is_for_threads(data, spaces) {
            return self.encode_on_threads(data, is_flush, sealer, spaces, out);
        }
        let claim = |space: &mut Workspace| self.take(data, is_flush, space);
        run_alone(
            &mut spaces[0],
            out,
            claim,
            |chunk, space, out| chunk.encode(space, out),
            |out, start| {
                sealer.seal(&mut out[start..]);
                Ok(())
            },
        )
    }

    /// The same for all of `data` and a caller's slice, which is left as the part that has not been filled. One thread
    /// encodes right there, and may change any of that part.
    pub fn encode_to_slice(
        &mut self,
        mut data: &[u8],
        sealer: &mut Sealer,
        spaces: &mut [Workspace],
        out: &mut Unfilled,
    ) -> Result<(), Failure> {
        if self.is_for_threads(data, spaces) {
            return self.encode_on_threads(&mut data, false, sealer, spaces, out);
        }
        while let Some(chunk) = self.take(&mut data, false, &mut spaces[0])? {
            let mut blocks = InPlace::new(out);
            chunk.encode(&mut spaces[0], &mut blocks)?;
            sealer.seal(&mut blocks);
            match (blocks.len(), blocks.into_moved()) {
                (len, None) => _ = out.take_front(len),
                (_, Some(moved)) => out.write_all(&moved).map_err(Failure::Write)?,
            }
        }
        Ok(())
    }

    fn is_for_threads(&self, data: &[u8], spaces: &[Workspace]) -> bool {
        spaces.len() > 1 && data.len() > chunk_size(self.options)
    }

    fn encode_on_threads(
        &mut self,
        data: &mut &[u8],
        is_flush: bool,
        sealer: &mut Sealer,
        spaces: &mut [Workspace],
        writer: impl Write + Send,
    ) -> Result<(), Failure> {
        let claim = |space: &mut Workspace| self.take(data, is_flush, space);
        let outlet = (sealer, Outlet::new(writer));
        run(
            spaces,
            (outlet, &mut Vec::new()),
            claim,
            |chunk, space, out| chunk.encode(space, out),
            |(sealer, outlet), out| {
                sealer.seal(out);
                outlet.send(out)
            },
        )
        .map(drop)
    }
}

impl Chunk<'_> {
    /// Appends its blocks, which still need a [`Sealer`].
    pub fn encode(self, space: &mut Workspace, out: &mut dyn Sink) -> Result<(), Failure> {
        let Workspace { tools, input, excerpts, .. } = space;
        let Self { data, options, offset, cut, parse } = self;
        let data = data.unwrap_or(input.data());
        cut.inspect(|cut| cut.write(out));
        match parse {
            Some(parse) => write_copies(tools, options, data, (&parse, excerpts), offset, out),
            None => write_chunk(tools, options, data, excerpts, offset, out),
        }
        Ok(())
    }
}
