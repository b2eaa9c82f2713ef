//! What all parsers can do, and the orders that they are given.
//!
//! A parser need not code all of its window. It can index a part without coding it, which makes that part
//! a *prefix* for what follows. That is how a block refers to a base.

use super::sections::{Progress, SectionWriter};
use crate::kernel::{MIN_MATCH, Sequence};
use std::ops::Range;

pub trait Parser {
    /// Lets later positions find the string at `at`, which is at least the index's margin from the end.
    fn index(&mut self, at: usize);

    /// Writes the sequences whose matches start in `range`. The last match may end after it. No position
    /// after it is indexed, as the parse of the next range would then find a match of that position with itself.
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
    /// Say how large the payload is as far as this position, and stop if the judge says so.
    Report(usize),
}

/// Takes each report, and says whether to go on.
pub type Judge<'a> = dyn FnMut(Progress) -> bool + 'a;

/// No position from `limit` on is indexed. Returns whether all orders were followed.
#[inline(always)]
pub fn follow(
    mut parser: impl Parser,
    (orders, judge): (&[Order], &mut Judge),
    limit: usize,
    writer: &mut SectionWriter,
) -> bool {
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
            Order::Report(at) if judge(writer.progress(at)) => {}
            Order::Report(_) => return false,
        }
    }
    true
}
