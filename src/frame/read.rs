//! Walks from header to header, and checks that they form whole frames.

use super::index::Indexer;
use super::{BlockHeader, Cut, EndMark, Format, Item, MAGIC, VERSION, parse};
use crate::error::{Error, require};
use crate::kernel::Sink;
use crate::model::{Base, Toolbox, decode_block};
use crate::wire::passes;

/// A block, and where it stands.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// Its header, which has passed its check.
    pub header: BlockHeader,
    /// Where the header starts in the input.
    pub at: u64,
    /// Where the payload starts in the input.
    pub payload_at: u64,
    /// Where the data starts in the output of all frames, and in that of its own.
    pub output_at: u64,
    pub in_frame_at: u64,
}

impl Block {
    /// Where the data lies in the output of all frames.
    pub fn output(&self) -> std::ops::Range<u64> {
        self.output_at..self.output_at + self.header.size as u64
    }

    /// Appends the block's data to `out` if it passes its checksum, and nothing if it fails.
    ///
    /// # Errors
    /// If the payload is damaged, or needs another `base`.
    pub fn decode(
        &self,
        tools: &mut Toolbox,
        base: Option<&Base>,
        payload: &[u8],
        out: &mut dyn Sink,
    ) -> Result<(), Error> {
        let BlockHeader { kind, size, .. } = self.header;
        let start = out.len();
        decode_block(tools, base, kind, (payload, self.at), size, out)
            .and_then(|()| self.check(&out[start..]))
            .inspect_err(|_| out.truncate(start))
    }

    /// # Errors
    /// If `data` is not the block's.
    pub fn check(&self, data: &[u8]) -> Result<(), Error> {
        require(passes(data, self.header.checksum), "a block fails its checksum")
            .map_err(|damage| damage.at(self.at))
    }

    /// Where a walk can start, to come to this block first.
    pub fn seek_point(&self) -> SeekPoint {
        SeekPoint {
            at: self.at,
            output_at: self.output_at,
            in_frame_at: self.in_frame_at,
            offset: self.header.offset,
            tag: self.header.tag,
        }
    }
}

/// A place where a block starts, and what its header must say. The fields are those of a [`Block`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SeekPoint {
    pub at: u64,
    pub output_at: u64,
    pub in_frame_at: u64,
    pub offset: u64,
    pub tag: u32,
}

impl SeekPoint {
    /// Adds it to `points`, unless the last of those is under 64 KiB of data away. That bounds their memory.
    pub fn add_unless_near(self, points: &mut Vec<Self>) {
        if points.last().is_none_or(|last| self.output_at - last.output_at >= 64 << 10) {
            points.push(self);
        }
    }
}

const MISPLACED: &str = "a block is missing, repeated or out of order";

/// How much of the zeros after the last frame is worth reading at a time.
const PADDING_STEP: usize = 64 << 10;

/// What the caller of [`Walker::step`] must do next.
#[derive(Clone, Copy, Debug)]
pub enum Next {
    /// Call again with more bytes.
    NeedMore,
    /// Drop this many bytes, and call again.
    Passed(usize),
    /// Drop this many bytes of header, and take the payload after them.
    Block(usize, Block),
    /// Stop: the input is whole.
    Done,
}

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    BeforeFrame,
    /// Right after a cut or a seek point, only a block may come.
    InFrame { needs_block: bool },
    /// The index that starts at byte `at` has `left` more bytes. Its `checksum` must then be the `expected` one.
    InIndex { at: u64, left: usize, checksum: u32, expected: u32 },
    /// In zeros after the last frame, which ended at `from`.
    Padding { from: u64 },
}

/// The reader's place in the input. It does no reading itself, so slices and streams share it.
#[derive(Clone, Default)]
pub struct Walker {
    state: State,
    at: u64,
    output_at: u64,
    /// What the end mark must say if it comes next.
    so_far: EndMark,
    /// What a cut must say if it comes next.
    piece: Cut,
    /// `None` if the walk began within this frame, whose index and digest it then cannot judge.
    indexer: Option<Indexer>,
}

impl Walker {
    /// A walker that has come to a seek point.
    pub fn from_point(SeekPoint { at, output_at, in_frame_at, offset, tag }: SeekPoint) -> Self {
        let so_far = EndMark { total: in_frame_at, ..EndMark::default() };
        let (state, piece) = (State::InFrame { needs_block: true }, Cut { offset, digest: 0, tag });
        Self { state, at, output_at, so_far, piece, indexer: None }
    }

    /// How much data the blocks so far hold.
    pub fn output_position(&self) -> u64 {
        self.output_at
    }

    /// How much input has been passed.
    pub fn position(&self) -> u64 {
        self.at
    }

    /// Whether an end mark was the last thing passed.
    pub fn has_ended_a_frame(&self) -> bool {
        self.at > 0 && matches!(self.state, State::BeforeFrame)
    }

    /// How many bytes are worth reading at once, as they hold no header: an index, or zeros to the end.
    pub fn bulk(&self) -> usize {
        match self.state {
            State::InIndex { left, .. } => left,
            State::Padding { .. } => PADDING_STEP,
            _ => 0,
        }
    }

    /// Looks at the next `bytes` of input, which are all that is left if `last`.
    ///
    /// # Errors
    /// If the input is not a row of whole frames. The walker has then not moved.
    pub fn step(&mut self, bytes: &[u8], last: bool) -> Result<Next, Error> {
        let step = match self.state {
            State::BeforeFrame | State::Padding { .. }
                if bytes.is_empty() && last && self.at > 0 =>
            {
                Next::Done
            }
            _ if bytes.is_empty() => Next::NeedMore,
            State::BeforeFrame => self.start_frame(bytes, last)?,
            State::InFrame { needs_block } => self.continue_frame(bytes, needs_block)?,
            State::InIndex { at, left, checksum, expected } => {
                let len = left.min(bytes.len());
                let mut hasher = crc32fast::Hasher::new_with_initial(checksum);
                hasher.update(&bytes[..len]);
                let (left, checksum) = (left - len, hasher.finalize());
                self.state = match left {
                    1.. => State::InIndex { at, left, checksum, expected },
                    0 if checksum == expected => State::InFrame { needs_block: false },
                    0 => return Err(Error::Damaged { at, cause: "the index fails its checksum" }),
                };
                Next::Passed(len)
            }
            State::Padding { .. } if bytes.iter().all(|&byte| byte == 0) => {
                Next::Passed(bytes.len())
            }
            State::Padding { from } => return Err(Error::TrailingData { at: from }),
        };
        match step {
            Next::NeedMore if last => {
                return Err(Error::Truncated { at: self.at + bytes.len() as u64 });
            }
            Next::Passed(len) => self.at += len as u64,
            Next::Block(len, block) => self.at += (len + block.header.stored) as u64,
            Next::NeedMore | Next::Done => {}
        }
        Ok(step)
    }

    fn start_frame(&mut self, bytes: &[u8], last: bool) -> Result<Next, Error> {
        let at = self.at;
        if bytes.iter().zip(MAGIC).all(|(&byte, expected)| byte == expected) {
            return match bytes.get(MAGIC.len()) {
                None => Ok(Next::NeedMore),
                Some(0) => Err(Error::Damaged { at, cause: "the format version is 0" }),
                Some(&VERSION) => {
                    self.state = State::InFrame { needs_block: false };
                    (self.so_far, self.piece) = Default::default();
                    self.indexer = Some(Indexer::default());
                    Ok(Next::Passed(MAGIC.len() + 1))
                }
                Some(_) => Err(Error::NewerVersion { at, what: "format version" }),
            };
        }
        match bytes[0] {
            _ if at == 0 && Format::is_undecided(bytes) && !last => Ok(Next::NeedMore),
            _ if at == 0 => {
                Err(Error::NotHuff { looks_like: Format::of_cut(bytes).map(Format::name) })
            }
            0 => {
                self.state = State::Padding { from: at };
                Ok(Next::Passed(1))
            }
            _ => Err(Error::TrailingData { at }),
        }
    }

    fn continue_frame(&mut self, bytes: &[u8], needs_block: bool) -> Result<Next, Error> {
        let Self { at, output_at, so_far, piece, .. } = *self;
        let check = |holds, cause| require(holds, cause).map_err(|damage| damage.at(at));
        let Some((item, len)) = parse(bytes, at)? else { return Ok(Next::NeedMore) };
        check(!needs_block || matches!(item, Item::Block(_)), MISPLACED)?;
        check(!so_far.has_index || matches!(item, Item::End(_)), "no end mark follows the index")?;
        match item {
            Item::End(end) => {
                let digest = if self.indexer.is_some() { so_far.digest } else { end.digest };
                let expected = EndMark { digest, ..so_far };
                check(end == expected, "the end mark does not match the blocks before it")?;
                self.state = State::BeforeFrame;
            }
            Item::Cut(cut) => {
                let digest = if self.indexer.is_some() { piece.digest } else { cut.digest };
                check(cut == Cut { digest, ..piece }, "a cut does not match the blocks before it")?;
                (self.state, self.piece) = (State::InFrame { needs_block: true }, cut.next());
                self.indexer.iter_mut().for_each(|indexer| indexer.add_cut(&cut));
            }
            Item::Index(header) => {
                let is_true = |it: &Indexer| it.finish().is_some_and(|index| index.0 == header);
                let cause = "the index does not match the blocks before it";
                check(self.indexer.as_ref().is_none_or(is_true), cause)?;
                let (left, expected) = (header.stored, header.checksum);
                self.state = State::InIndex { at, left, checksum: 0, expected };
                self.so_far.has_index = true;
            }
            Item::Block(header) => {
                check(header.offset == piece.offset, MISPLACED)?;
                let cause = match header.offset {
                    Cut::FIRST_OFFSET if needs_block => "a piece is missing or out of order",
                    _ => "a block belongs to another file",
                };
                check(header.tag == piece.tag || header.offset == 0 && !needs_block, cause)?;
                self.so_far.add(&header);
                self.piece.add(&header);
                self.state = State::InFrame { needs_block: false };
                self.output_at += header.size as u64;
                self.indexer.iter_mut().for_each(|indexer| indexer.add(&header));
                let (payload_at, in_frame_at) = (at + len as u64, so_far.total);
                let block = Block { header, at, payload_at, output_at, in_frame_at };
                return Ok(Next::Block(len, block));
            }
        }
        Ok(Next::Passed(len))
    }

    /// The next block of `input`, which is whole and in memory, with its payload.
    ///
    /// # Errors
    /// As for [`Self::step`].
    pub fn next_in<'a>(&mut self, input: &'a [u8]) -> Result<Option<(Block, &'a [u8])>, Error> {
        loop {
            let rest = &input[self.at as usize..];
            match self.step(rest, true)? {
                Next::Done => return Ok(None),
                Next::Block(len, block) => {
                    let payload = rest[len..].get(..block.header.stored);
                    let payload = payload.ok_or(Error::Truncated { at: input.len() as u64 })?;
                    return Ok(Some((block, payload)));
                }
                Next::NeedMore | Next::Passed(_) => {}
            }
        }
    }
}
