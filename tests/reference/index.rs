//! "Index".

use crate::input::{Input, Result, require};

pub const INDEX: u8 = 11;
pub const END_AFTER_INDEX: u8 = 12;
const MAX_SPANS: u64 = 262_144;

/// Where a block lies in the frame's data, and its length in the file, with its header.
pub struct Place {
    pub offset: u64,
    pub size: u64,
    pub length: u64,
}

/// The sum of the sizes, and that of the lengths, for each span.
pub fn spans(blocks: &[Place]) -> Vec<[u64; 2]> {
    let mut c = 65_536;
    while blocks.iter().any(|block| block.offset / c >= MAX_SPANS) {
        c *= 2;
    }
    let sums = |span: &[Place]| {
        [span.iter().map(|block| block.size).sum(), span.iter().map(|block| block.length).sum()]
    };
    blocks.chunk_by(|one, next| one.offset / c == next.offset / c).map(sums).collect()
}

pub fn check_payload(payload: &[u8], blocks: &[Place]) -> Result<()> {
    let input = &mut Input::new(payload);
    for sum in spans(blocks).into_iter().flatten() {
        require(input.varint() == Ok(sum), "a span does not follow from the blocks")?;
    }
    require(input.u24() == Ok(payload.len()), "an index does not end with its length")?;
    require(input.rest().is_empty(), "an index is not used up")
}
