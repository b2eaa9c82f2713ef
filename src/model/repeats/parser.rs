//! What all parsers can do, and the orders that they are given.
//!
//! A parser need not code all of its window. It can index a part without coding it, which makes that part
//! a *prefix* for what follows. That is how a block refers to a base, and how a trial on a few samples sees
//! the history that the whole block would have.

use super::sections::SectionWriter;
use crate::kernel::{MIN_MATCH, Sequence};
use std::ops::Range;

pub trait Parser {
    /// Lets later positions find the string at `at`, which is at least the index's margin from the end.
    fn index(&mut self, at: usize);

    /// Writes the sequences whose matches start in `range`. The last match may end after it.
    fn parse(&mut self, range: Range<usize>, writer: &mut SectionWriter);
}

pub enum Order {
    /// Index every `stride`th position of `range`.
    Index {
        range: Range<usize>,
        stride: usize,
    },
    Parse(Range<usize>),
    /// Write what is left of a match that is already known.
    Copy {
        range: Range<usize>,
        offset: usize,
    },
    /// Leave `range` out of the payload, which is then good only for its size.
    Skip(Range<usize>),
}

/// No position from `limit` on is indexed.
#[inline(always)]
pub fn follow(mut parser: impl Parser, orders: &[Order], limit: usize, writer: &mut SectionWriter) {
    for order in orders {
        let done = writer.position();
        match *order {
            Order::Index { ref range, stride } => {
                for at in (range.start..range.end.min(limit)).step_by(stride) {
                    parser.index(at);
                }
            }
            Order::Parse(ref range) => parser.parse(range.start.max(done)..range.end, writer),
            Order::Copy { ref range, offset } => {
                let start = range.start.max(done);
                if start + MIN_MATCH as usize <= range.end {
                    writer.push(Sequence::new(start - done, range.end - start, offset));
                }
            }
            Order::Skip(ref range) => writer.skip(range.clone()),
        }
    }
}
