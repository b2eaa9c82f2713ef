//! Writes blocks, on any thread, and then seals them into a frame, in order.

use super::{BlockHeader, EndMark, Item, MAGIC, VERSION, fold, parse};
use crate::model::Kind;

/// Appends one block with the payload that `encode` appends, or a stored one if that is smaller.
pub fn write_block(
    data: &[u8],
    offset: u64,
    out: &mut Vec<u8>,
    encode: impl FnOnce(&mut Vec<u8>) -> Kind,
) {
    /// A stored block's header has no field for the payload's length.
    const SHORTER_HEADER: usize = 3;
    let mut header =
        BlockHeader { kind: Kind::Bytes, offset, size: data.len(), stored: 0, checksum: 0, tag: 0 };
    let start = out.len();
    header.write(out);
    let payload_start = out.len();
    header.kind = encode(out);
    // The model has brought the data into the cache.
    header.checksum = crc32fast::hash(data);
    header.stored = out.len() - payload_start;
    if header.stored + SHORTER_HEADER < data.len() {
        header.overwrite(&mut out[start..]);
    } else {
        out.truncate(start);
        BlockHeader { kind: Kind::Stored, ..header }.write(out);
        out.extend_from_slice(data);
    }
}

/// Adds what depends on earlier blocks: the tag of each block, and the end mark.
#[derive(Default)]
pub struct Sealer {
    so_far: EndMark,
    tag: Option<u32>,
}

impl Sealer {
    /// What a frame starts with.
    pub const START: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];

    /// Completes the frame's next `blocks`, which are from [`write_chunk`](super::write_chunk).
    pub fn seal(&mut self, mut blocks: &mut [u8]) {
        while let Ok(Some((Item::Block(mut header), len))) = parse(blocks, 0) {
            header.tag = *self.tag.get_or_insert(header.checksum);
            header.overwrite(blocks);
            self.so_far =
                EndMark { total: header.end(), digest: fold(self.so_far.digest, header.checksum) };
            blocks = &mut blocks[len + header.stored..];
        }
        debug_assert!(blocks.is_empty());
    }

    /// The length of the data sealed so far.
    pub fn total(&self) -> u64 {
        self.so_far.total
    }

    /// Appends the end mark.
    pub fn finish(&self, out: &mut Vec<u8>) {
        self.so_far.write(out);
    }
}
