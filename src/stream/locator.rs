//! Finds the block that holds a position of the data, in a reader that can seek.

use super::Failure;
use super::slab::Slab;
use super::tail::Tail;
use super::window::Window;
use crate::error::Error;
use crate::frame::{Block, MAX_HEADER, Mark, Next, Walker};
use crate::model::MAX_BLOCK;
use std::io::{self, Read, Seek};

/// An index takes about three reads. So it is looked for when a position lies this far ahead, or
/// after so many headers.
const FAR: u64 = MAX_BLOCK as u64;
const MANY_HEADERS: usize = 5;

/// What is read for a header, which an end mark and the start of a frame may come before.
const HEADER_READ: usize = 2 * MAX_HEADER;

/// After a block as short as this, more are likely, and so much is read for their headers.
const SHORT_BLOCK: usize = 8 << 10;
const READ_AHEAD: usize = 128 << 10;

/// Walks from the start of the file as far as is needed, and leaves marks from which to walk again. An
/// index gives the marks of what lies ahead.
///
/// Asked for one block after the other, it never seeks backwards. That would start a member of a zip
/// archive again from its first byte.
pub struct Locator<R> {
    pub window: Window<R>,
    /// The walk from the start, which checks all that can be, and the last one from a mark.
    front: Walk,
    detour: Option<Walk>,
    marks: Vec<Mark>,
    /// The first block of the frame that the front is in.
    frame: Option<Mark>,
    index: Index,
}

enum Index {
    NotSought,
    /// It is believed once the front has come to one of its frames.
    Found(Tail),
    /// The marks reach to the end of the data, which is of this size.
    Believed(u64),
}

impl Index {
    fn size(&self) -> Option<u64> {
        if let Self::Believed(size) = *self { Some(size) } else { None }
    }
}

#[derive(Default)]
struct Walk {
    walker: Walker,
    last: Option<Block>,
    is_done: bool,
}

impl Walk {
    fn next(&mut self, window: &mut Window<impl Read + Seek>) -> Result<Option<Block>, Failure> {
        let mut has_ended = false;
        while !self.is_done {
            let at = self.walker.position();
            let step = self.walker.step(window.after(at), has_ended);
            if let Err(Error::Truncated { at }) = step {
                // The last hop may have gone past the end.
                return Err(Error::Truncated { at: at.min(window.reached()?) }.into());
            }
            match step? {
                Next::Block(_, block) => return Ok(Some(*self.last.insert(block))),
                Next::Done => self.is_done = true,
                Next::Passed(_) => {}
                Next::NeedMore => {
                    let is_short = self.last.is_some_and(|last| last.header.stored < SHORT_BLOCK);
                    let wanted = if is_short { READ_AHEAD } else { HEADER_READ };
                    has_ended = !window.read_more(at, wanted + self.walker.bulk())?;
                }
            }
        }
        Ok(None)
    }

    fn holding(&self, position: u64) -> Option<Block> {
        self.last.filter(|last| last.output().contains(&position))
    }
}

impl<R: Read + Seek> Locator<R> {
    pub fn new(reader: R) -> io::Result<Self> {
        Ok(Self {
            window: Window::new(reader)?,
            front: Walk::default(),
            detour: None,
            marks: Vec::new(),
            frame: None,
            index: Index::NotSought,
        })
    }

    /// The length of the data.
    pub fn size(&mut self) -> Result<u64, Failure> {
        self.locate(u64::MAX)?;
        Ok(self.index.size().unwrap_or(self.front.walker.output_position()))
    }

    /// The block that holds `position`, whose payload is put in `payload`.
    pub fn fetch(&mut self, position: u64, payload: &mut Slab) -> Result<Option<Block>, Failure> {
        let Some(block) = self.locate(position)? else { return Ok(None) };
        self.window.take(block.payload_at, block.header.stored, HEADER_READ, payload)?;
        if payload.len() < block.header.stored {
            return Err(Error::Truncated { at: block.payload_at + payload.len() as u64 }.into());
        }
        Ok(Some(block))
    }

    /// The block that holds `position`.
    pub fn locate(&mut self, position: u64) -> Result<Option<Block>, Failure> {
        let mut headers = 0;
        while let Some(ahead) = position.checked_sub(self.front.walker.output_position()) {
            if ahead >= FAR || headers >= MANY_HEADERS {
                match self.size_by_index()? {
                    Some(size) if position >= size => return Ok(None),
                    Some(_) => break,
                    None => {}
                }
            }
            let Some(block) = self.front.next(&mut self.window)? else { return Ok(None) };
            if block.header.offset == 0 {
                self.frame = Some(block.mark());
            }
            match self.index.size() {
                Some(size) if block.output().end > size => return Err(false_index(block.at)),
                Some(_) => {}
                None => block.mark().add_unless_near(&mut self.marks),
            }
            headers += 1;
        }
        self.front.holding(position).map_or_else(|| self.walk_from_mark(position), Ok).map(Some)
    }

    /// Makes the marks complete, if an index can.
    fn size_by_index(&mut self) -> Result<Option<u64>, Failure> {
        if matches!(self.index, Index::NotSought) {
            self.index = Index::Found(Tail::find(&mut self.window)?);
        }
        if let (Index::Found(tail), Some(frame)) = (&self.index, self.frame)
            && let Ok(first) = tail.marks.binary_search_by_key(&frame.at, |mark| mark.at)
            && let skipped = tail.marks[first].output_at
            && frame == (Mark { output_at: frame.output_at, ..tail.marks[first] })
            && let Some(size) = frame.output_at.checked_add(tail.size - skipped)
        {
            let moved = |&mark: &Mark| Mark {
                output_at: frame.output_at + (mark.output_at - skipped),
                ..mark
            };
            self.marks.retain(|mark| mark.at < frame.at);
            self.marks.extend(tail.marks[first..].iter().map(moved));
            self.index = Index::Believed(size);
        }
        Ok(self.index.size())
    }

    /// `position` lies within what the marks cover.
    fn walk_from_mark(&mut self, position: u64) -> Result<Block, Failure> {
        let number = self.marks.partition_point(|mark| mark.output_at <= position) - 1;
        let (mark, next) = (self.marks[number], self.marks.get(number + 1));
        let is_on_the_way = |walk: &Walk| {
            walk.last.is_some_and(|last| (mark.output_at..=position).contains(&last.output_at))
        };
        let fresh = || Walk { walker: Walker::from_mark(mark), ..Walk::default() };
        let mut walk = self.detour.take().filter(is_on_the_way).unwrap_or_else(fresh);
        let is_within = |block: &Block| {
            (block.output_at > mark.output_at || block.at == mark.at)
                && next.is_none_or(|next| {
                    block.output().end <= next.output_at
                        && block.payload_at + block.header.stored as u64 <= next.at
                })
        };
        loop {
            if let Some(block) = walk.holding(position) {
                self.detour = Some(walk);
                return Ok(block);
            }
            if walk.next(&mut self.window)?.filter(is_within).is_none() {
                return Err(false_index(mark.at));
            }
        }
    }
}

fn false_index(at: u64) -> Failure {
    Error::Damaged { at, cause: "the blocks are not where the index says" }.into()
}
