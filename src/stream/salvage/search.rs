//! Finds the place to go on after damage.

use crate::frame::{
    BlockHeader, Cut, EndMark, IndexHeader, Item, MAGIC, MARKER, MAX_HEADER, MAX_PAYLOAD,
    SHORTEST_INDEXED, Sealer, SeekPoint, parse,
};
use crate::stream::failure::Failure;
use crate::stream::input::Input;
use crate::stream::seek::Tail;
use std::io::Read;

/// How much is read, and searched, at a time.
const PIECE_BYTES: usize = 64 << 10;

/// False headers could make a rescue go over the same input again and again. So it may do that for
/// this many bytes, and [`REREADS_PER_BYTE`] more for each that it has passed.
const FREE_REREADS: u64 = 64 << 20;
const REREADS_PER_BYTE: u64 = 16;

/// What is known of the frame being rescued. If it has cuts, most of this is about its latest piece.
#[derive(Clone, Copy, Default)]
pub struct Frame {
    /// Where a block with the offset 0 would start in the output.
    pub start: u64,
    pub tag: Option<u32>,
    /// The offset up to which its data is known to go.
    pub reached: u64,
    /// The digest of the piece's blocks so far. If a cut is lost, this gives the tag that comes after it.
    pub digest: u32,
    /// Where its first piece starts in the output, once there has been a second.
    pub origin: Option<u64>,
    /// Whether damage has ended at its index or its end mark, which explains data that is missing there.
    pub has_lost_its_end: bool,
}

impl Frame {
    /// A frame of which nothing is known but its `start` in the output.
    pub fn at(start: u64) -> Self {
        Self { start, ..Self::default() }
    }

    pub fn owns(&self, tag: u32) -> bool {
        self.tag.is_none_or(|own| own == tag)
    }

    /// The same frame after a `cut`.
    pub fn after(self, cut: Cut) -> Self {
        let Cut { offset, tag, digest } = cut.next();
        let (start, origin) = (self.start + cut.offset - offset, self.origin.or(Some(self.start)));
        Self { start, tag: Some(tag), reached: offset, digest, origin, has_lost_its_end: false }
    }

    /// The frame as it stands for a header with this `tag` and `offset`, if that is of this piece or of the next.
    /// Among equal pieces, only the offset tells.
    pub fn continued(self, tag: u32, offset: u64) -> Option<Self> {
        let lost_cut = Cut { offset: self.reached, digest: self.digest, tag };
        let is_next = self.reached > 0 && tag == lost_cut.next().tag;
        match self.owns(tag) && !(is_next && offset < self.reached) {
            true => Some(self),
            false => is_next.then(|| self.after(lost_cut)),
        }
    }
}

/// An item or the start of a frame. The one has a check and the other a magic, so both can be recognised anywhere.
#[derive(Clone, Copy)]
pub struct Landmark {
    /// Where it starts and ends in the input.
    pub at: u64,
    pub end: u64,
    /// `None` for the start of a frame.
    pub item: Option<Item>,
}

impl Landmark {
    /// The landmark that `bytes` start with, which is byte `at` of the input.
    fn read(bytes: &[u8], at: u64) -> Option<Self> {
        let (item, len) = match *bytes.first()? {
            MARKER => parse(bytes, 0).ok()?.map(|(item, len)| (Some(item), len)),
            _ => bytes.starts_with(&Sealer::START).then_some((None, Sealer::START.len())),
        }?;
        Some(Self { at, end: at + len as u64, item })
    }
}

/// The part of the input that may still be looked at.
pub struct Lookback<R> {
    input: Input<R>,
    has_ended: bool,
    /// The position of the first byte that is kept.
    start: u64,
    reread: u64,
    /// The seek points of the indices at the input's end. There are none if it cannot seek.
    points: Vec<SeekPoint>,
}

impl<R: Read> Lookback<R> {
    pub fn new(mut input: Input<R>) -> Result<Self, Failure> {
        let points = Tail::find(&mut input, true)?.points;
        input.rewind();
        Ok(Self { input, has_ended: false, start: 0, reread: 0, points })
    }

    /// How much has been read.
    pub fn end(&self) -> u64 {
        self.input.reached()
    }

    /// The `len` bytes at `at`, or as many as the input has.
    pub fn peek(&mut self, at: u64, len: usize) -> Result<&[u8], Failure> {
        if at + len as u64 > self.end() && !self.has_ended {
            let wanted = (at - self.start) as usize + len + PIECE_BYTES;
            self.has_ended = self.input.load(self.start, wanted)?.len() < wanted;
        }
        Ok(&self.input.after(at)[..len.min(self.input.after(at).len())])
    }

    pub fn forget_before(&mut self, at: u64) {
        // Waiting until half is stale keeps the copying linear.
        let at = at.min(self.end());
        self.start = if at - self.start > self.end() - at { at } else { self.start };
    }

    /// Whether going over input twice is still within bounds, at position `at`.
    pub fn can_afford(&self, at: u64) -> bool {
        self.reread <= FREE_REREADS + REREADS_PER_BYTE * at
    }

    /// Notes that `len` bytes will be gone over again.
    pub fn spend(&mut self, len: usize) {
        self.reread += len as u64;
    }

    pub fn landmark(&mut self, at: u64) -> Result<Option<Landmark>, Failure> {
        Ok(Landmark::read(self.peek(at, MAX_HEADER)?, at))
    }

    /// Forgets the zeros from `at`, and returns whether they reach the end of the input.
    pub fn pass_zeros(&mut self, mut at: u64) -> Result<bool, Failure> {
        loop {
            let bytes = self.peek(at, PIECE_BYTES)?;
            if bytes.is_empty() || bytes.iter().any(|&byte| byte != 0) {
                return Ok(bytes.is_empty());
            }
            at += bytes.len() as u64;
            self.forget_before(at);
        }
    }

    /// The best landmark from `from` on, for a rescue that was in `frame`.
    ///
    /// That is not always the first: a stored block may hold another `.huf` file, headers and all.
    /// So this looks one block's length further for something of the frame's own.
    pub fn search(&mut self, from: u64, frame: Frame) -> Result<Option<Landmark>, Failure> {
        let (damage, mut from) = (from, from.max(self.start));
        let first = loop {
            self.forget_before(from);
            match self.next_landmark(from, from + PIECE_BYTES as u64)? {
                Some(found) => break found,
                None if from >= self.end() => return Ok(None),
                None => from += PIECE_BYTES as u64,
            }
        };
        let reach = if self.can_afford(first.at) { MAX_PAYLOAD + MAX_HEADER } else { 0 };
        let (mut candidate, mut inner) = (Some(first), InnerFrame::default());
        while let Some(Landmark { at, end: after, item }) = candidate {
            let is_inner = inner.next_at == Some(at);
            let own = match item {
                None => false,
                Some(Item::Block(BlockHeader { tag, offset, .. })) => {
                    frame.continued(tag, offset).is_some() && !is_inner && inner.tag != Some(tag)
                }
                Some(Item::Cut(cut)) => frame.continued(cut.tag, cut.offset).is_some() && !is_inner,
                Some(Item::Index(header)) => frame.tag == Some(header.tag) && !is_inner,
                Some(Item::End(end)) => {
                    let ends_here =
                        self.peek(after, 1)?.iter().all(|&byte| byte == 0 || byte == MAGIC[0]);
                    // Within another frame, only its total shows that an end mark is ours. Either no data is
                    // missing, or as much as the search has passed over, which was then a stored block.
                    let fits = |missing: u64| {
                        missing == 0 || missing.abs_diff(at - damage) <= MAX_HEADER as u64
                    };
                    let missing = end.total.checked_sub(frame.reached).filter(|_| ends_here);
                    missing.is_some_and(|missing| {
                        inner.next_at.is_none() || (inner.reached != end.total && fits(missing))
                    })
                }
            };
            if own {
                return Ok(candidate);
            }
            inner = InnerFrame::after(item, after);
            candidate = self.next_landmark(after, first.at + reach as u64)?;
        }
        self.spend(reach);
        Ok(Some(first))
    }

    /// Where the data of the item at byte `first` of the input starts within its frame, if that can be known.
    ///
    /// In a frame with cuts, a header gives only its offset within its piece. So this follows the headers up to one
    /// whose place the index gives, or up to the frame's end, and counts back from there. A frame with no index is
    /// short enough for that.
    pub fn place_in_frame(&mut self, first: u64) -> Result<Option<u64>, Failure> {
        let (mut at, mut passed) = (first, 0);
        while at - first < SHORTEST_INDEXED + MAX_PAYLOAD as u64
            && self.can_afford(first)
            && let Some(Landmark { end, item: Some(item), .. }) = self.landmark(at)?
        {
            self.spend(MAX_HEADER);
            let point = self.points.binary_search_by_key(&at, |it| it.at).map(|it| self.points[it]);
            match (item, point) {
                (Item::End(EndMark { total, .. }) | Item::Index(IndexHeader { total, .. }), _) => {
                    return Ok(total.checked_sub(passed));
                }
                (Item::Block(it), Ok(point))
                    if (it.offset, it.tag) == (point.offset, point.tag) =>
                {
                    return Ok(point.in_frame_at.checked_sub(passed));
                }
                (Item::Block(it), _) => {
                    (at, passed) = (end + it.stored as u64, passed + it.size as u64)
                }
                (Item::Cut(_), _) => at = end,
            }
        }
        Ok(None)
    }

    fn next_landmark(&mut self, from: u64, limit: u64) -> Result<Option<Landmark>, Failure> {
        let len = limit.saturating_sub(from) as usize;
        let bytes = self.peek(from, len + MAX_HEADER)?;
        let mut likely = (0..len.min(bytes.len()))
            .filter(|&index| bytes[index] == MARKER || bytes[index] == MAGIC[0]);
        Ok(likely.find_map(|index| Landmark::read(&bytes[index..], from + index as u64)))
    }
}

/// A frame that a search has run into, and that is not the one being rescued.
#[derive(Default)]
struct InnerFrame {
    /// Where its next item should be, until it has ended.
    next_at: Option<u64>,
    tag: Option<u32>,
    reached: u64,
}

impl InnerFrame {
    /// What is known of it after a landmark with this `item`, which ends at byte `end`.
    fn after(item: Option<Item>, end: u64) -> Self {
        let (stored, tag, reached) = match item {
            None => (0, None, 0),
            Some(Item::Block(header)) => (header.stored, Some(header.tag), header.end()),
            Some(Item::Index(header)) => (header.stored, Some(header.tag), header.total),
            Some(Item::Cut(cut)) => (0, Some(cut.next().tag), 0),
            Some(Item::End(_)) => return Self::default(),
        };
        Self { next_at: Some(end + stored as u64), tag, reached }
    }
}
