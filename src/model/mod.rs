//! Models rearrange a block into byte streams for the entropy coder, and back.
//!
//! A model is chosen in three steps. The [`survey`] looks at the data once. Each model that the
//! level allows makes an offer from that, which is the [`plan`]. Then the best offer is encoded.
//! A model is a price, an encoder and a decoder, and one row in the [`table`].
#![forbid(unsafe_code)]

mod bits;
mod bytes;
mod estimate;
mod finding;
mod groups;
mod numbers;
mod plan;
mod repeats;
mod samples;
mod steps;
mod survey;
mod table;
mod toolbox;

pub use finding::Finding;
pub use plan::{Bid, Plan, Way};
pub use table::{Kind, chunk_size};
pub use toolbox::Toolbox;

/// The most bytes that a block may hold.
pub const MAX_BLOCK: usize = 4 << 20;

/// What a model is told when it is asked for an offer.
#[derive(Clone, Copy)]
struct Ask {
    level: u8,
    /// It has no rival. So it offers whatever it can do, and the price does not matter.
    unopposed: bool,
    /// The lowest offer so far.
    to_beat: usize,
}

/// Appends a block's payload. Returns false if the format cannot hold it after all.
type Encode = dyn Fn(&mut Toolbox, &[u8], &mut Vec<u8>) -> bool;

/// The size that a model expects of a block's payload, and how it would get there.
struct Offer {
    size: usize,
    encode: Box<Encode>,
    /// A place where the data seems to change, so that two blocks may do better.
    seam: Option<usize>,
}

impl Offer {
    fn new(
        size: usize,
        encode: impl Fn(&mut Toolbox, &[u8], &mut Vec<u8>) -> bool + 'static,
    ) -> Self {
        Self { size, encode: Box::new(encode), seam: None }
    }
}

/// The first `head` bytes, then all whole units of `width` bytes, then the rest.
fn cut(data: &[u8], head: usize, width: usize) -> (&[u8], &[u8], &[u8]) {
    let (head, rest) = data.split_at(head.min(data.len()));
    let (body, tail) = rest.split_at(rest.len() / width * width);
    (head, body, tail)
}

/// The highest of `bytes`, or 0.
#[inline(always)]
fn highest(bytes: &[u8]) -> u8 {
    // Unlike `Iterator::max`, this becomes vector code.
    bytes.iter().fold(0, |highest, &byte| byte.max(highest))
}
