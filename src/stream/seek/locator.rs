//! Finds the block that holds a position of the data.
//!
//! Headers can only be read forwards, from the start of the file or from a *seek point*: a block whose
//! place is known. The walk from the start leaves such points behind it, and an index supplies those that lie
//! ahead. So a far position costs one look at the index, and then a walk over a few headers.

use super::tail::Tail;
use crate::error::Error;
use crate::frame::{Block, SeekPoint, Walker};
use crate::model::MAX_BLOCK;
use crate::stream::failure::Failure;
use crate::stream::hopper::{Hopper, Walk};
use crate::stream::input::Slab;
use std::io::Read;

/// An index takes about three reads. So it is looked for only when a position lies this far ahead, or
/// when this many headers have been read for it.
const FAR_BYTES: u64 = MAX_BLOCK as u64;
const MANY_HEADERS: usize = 5;

/// Asked for one block after the other, it never seeks backwards. That would start a member of a zip
/// archive again from its first byte.
pub struct Locator<R> {
    /// The walk from the start, which checks all that can be checked.
    pub front: Hopper<R>,
    /// The last walk from a seek point.
    detour: Option<Walk>,
    points: Vec<SeekPoint>,
    /// The first block of the frame that the front is in.
    frame: Option<SeekPoint>,
    index: Index,
}

enum Index {
    NotSought,
    /// It is believed only once the front has come to one of its frames.
    Found(Tail),
    /// The seek points reach to the end of the data, which is of this size.
    Believed(u64),
}

impl Index {
    fn size(&self) -> Option<u64> {
        if let Self::Believed(size) = *self { Some(size) } else { None }
    }
}

fn holding(walk: &Walk, position: u64) -> Option<Block> {
    walk.last.filter(|last| last.output().contains(&position))
}

impl<R: Read> Locator<R> {
    pub fn new(front: Hopper<R>) -> Self {
        Self { front, detour: None, points: Vec::new(), frame: None, index: Index::NotSought }
    }

    /// Forgets all that has been read, as a fault may have come from one bad read.
    pub fn restart(&mut self) {
        self.front.input.rewind();
        self.front.walk = Walk::default();
        (self.detour, self.points, self.frame, self.index) =
            (None, Vec::new(), None, Index::NotSought);
    }

    /// The length of the data.
    pub fn size(&mut self) -> Result<u64, Failure> {
        self.locate(u64::MAX)?;
        Ok(self.index.size().unwrap_or(self.front.walk.walker.output_position()))
    }

    /// The block that holds `position`, whose payload is put in `payload`.
    pub fn fetch(&mut self, position: u64, payload: &mut Slab) -> Result<Option<Block>, Failure> {
        self.locate(position)?
            .map(|block| self.front.fetch(&block, payload).map(|()| block))
            .transpose()
    }

    /// The block that holds `position`.
    pub fn locate(&mut self, position: u64) -> Result<Option<Block>, Failure> {
        let mut headers = 0;
        while let Some(ahead) = position.checked_sub(self.front.walk.walker.output_position()) {
            if ahead >= FAR_BYTES || headers >= MANY_HEADERS {
                match self.size_by_index()? {
                    Some(size) if position >= size => return Ok(None),
                    Some(_) => break,
                    None => {}
                }
            }
            let Some(block) = self.front.next_block()? else { return Ok(None) };
            if block.header.offset == 0 {
                self.frame = Some(block.seek_point());
            }
            match self.index.size() {
                Some(size) if block.output().end > size => return Err(false_index(block.at)),
                Some(_) => {}
                None => block.seek_point().add_unless_near(&mut self.points),
            }
            headers += 1;
        }
        holding(&self.front.walk, position)
            .map_or_else(|| self.walk_from_point(position), Ok)
            .map(Some)
    }

    /// Completes the seek points from the index, if there is one that can be believed.
    fn size_by_index(&mut self) -> Result<Option<u64>, Failure> {
        if matches!(self.index, Index::NotSought) {
            self.index = Index::Found(Tail::find(&mut self.front.input, false)?);
        }
        if let (Index::Found(tail), Some(frame)) = (&self.index, self.frame)
            && let Ok(first) = tail.points.binary_search_by_key(&frame.at, |point| point.at)
            && let skipped = tail.points[first].output_at
            && frame == (SeekPoint { output_at: frame.output_at, ..tail.points[first] })
            && let Some(size) = frame.output_at.checked_add(tail.size - skipped)
        {
            let moved = |&point: &SeekPoint| SeekPoint {
                output_at: frame.output_at + (point.output_at - skipped),
                ..point
            };
            self.points.retain(|point| point.at < frame.at);
            self.points.extend(tail.points[first..].iter().map(moved));
            self.index = Index::Believed(size);
        }
        Ok(self.index.size())
    }

    /// Walks to `position`, which the seek points cover. A point may be from a false index, so each block
    /// must lie between it and the next.
    fn walk_from_point(&mut self, position: u64) -> Result<Block, Failure> {
        let index = self.points.partition_point(|point| point.output_at <= position) - 1;
        let (point, next) = (self.points[index], self.points.get(index + 1));
        let is_on_the_way = |walk: &Walk| {
            walk.last.is_some_and(|last| (point.output_at..=position).contains(&last.output_at))
        };
        let fresh = || Walk { walker: Walker::from_point(point), ..Walk::default() };
        let mut walk = self.detour.take().filter(is_on_the_way).unwrap_or_else(fresh);
        let is_within = |block: &Block| {
            (block.output_at > point.output_at || block.at == point.at)
                && next.is_none_or(|next| {
                    block.output().end <= next.output_at
                        && block.payload_at + block.header.stored as u64 <= next.at
                })
        };
        loop {
            if let Some(block) = holding(&walk, position) {
                self.detour = Some(walk);
                return Ok(block);
            }
            if walk.next(&mut self.front.input)?.filter(is_within).is_none() {
                return Err(false_index(point.at));
            }
        }
    }
}

fn false_index(at: u64) -> Failure {
    Error::Damaged { at, cause: "the blocks are not where the index says" }.into()
}
