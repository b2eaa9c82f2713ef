//! "Index".

use crate::input::{Input, Result, require};

pub const INDEX: u8 = 11;
pub const INDEX_WITH_CUTS: u8 = 16;
pub const END_AFTER_INDEX: u8 = 12;
const MAX_SPANS: u64 = 262_144;

/// Where a block lies in the frame's data, and its length in the file, with its header and any
/// cut right after it.
pub struct Place {
    pub position: u64,
    pub size: u64,
    pub length: u64,
    pub offset: u64,
    pub tag: u32,
}

/// The blocks of each span.
pub fn spans(blocks: &[Place]) -> impl Iterator<Item = &[Place]> {
    let mut c = 65_536;
    while blocks.iter().any(|block| block.position / c >= MAX_SPANS) {
        c *= 2;
    }
    blocks.chunk_by(move |one, next| one.position / c == next.position / c)
}

/// The sum of a span's sizes, and that of its lengths.
pub fn sums(span: &[Place]) -> [u64; 2] {
    [span.iter().map(|block| block.size).sum(), span.iter().map(|block| block.length).sum()]
}

pub fn check_payload(kind: u8, payload: &[u8], blocks: &[Place]) -> Result<()> {
    let input = &mut Input::new(payload);
    for span in spans(blocks) {
        for sum in sums(span) {
            require(input.varint() == Ok(sum), "a span does not follow from the blocks")?;
        }
        if kind == INDEX_WITH_CUTS {
            require(input.varint() == Ok(span[0].offset), "a span's offset is not its block's")?;
            require(input.u32() == Ok(span[0].tag), "a span's tag is not its block's")?;
        }
    }
    require(input.u24() == Ok(payload.len()), "an index does not end with its length")?;
    require(input.rest().is_empty(), "an index is not used up")
}
