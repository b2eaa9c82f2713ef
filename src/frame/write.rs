//! Writes blocks, on any thread, and then seals them into a frame, in order.

use super::index::{Indexer, SHORTEST_INDEXED};
use super::{BlockHeader, EndMark, Item, MAGIC, VERSION, parse};
use crate::model::{Coded, Kind, Lead, Toolbox, encode_chunk};
use crate::options::Options;

/// Appends the blocks for `chunk`, which starts at `offset` in its frame. They need a [`Sealer`].
pub fn write_chunk(
    tools: &mut Toolbox,
    options: Options,
    mut chunk: &[u8],
    leads: &mut [Lead],
    mut offset: u64,
    out: &mut Vec<u8>,
) {
    let mut start = out.len();
    let gap = move |at: usize| BlockHeader::len(Kind::Bytes, offset + at as u64);
    for Coded { kind, size, stored } in encode_chunk(tools, options, chunk, leads, &gap, out) {
        let data = chunk.split_off(..size).unwrap_or_default();
        let checksum = crc32fast::hash(data);
        let mut header = BlockHeader { kind, offset, size, stored, checksum, tag: 0 };
        let [coded, plain] = [(kind, stored), (Kind::Stored, size)]
            .map(|(kind, payload)| BlockHeader::len(kind, offset) + payload);
        if coded >= plain {
            header.kind = Kind::Stored;
            out[start + plain - size..][..size].copy_from_slice(data);
            out.drain(start + plain..start + coded);
        }
        header.overwrite(&mut out[start..]);
        (start, offset) = (start + coded.min(plain), header.end());
    }
}

/// Adds what depends on earlier blocks: the tag of each block, the index and the end mark.
pub struct Sealer {
    so_far: EndMark,
    tag: Option<u32>,
    indexer: Option<Indexer>,
}

impl Sealer {
    /// What a frame starts with.
    pub const START: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];

    /// Level 1 writes no index, as every release must be able to read it.
    pub fn new(options: Options) -> Self {
        Self {
            so_far: EndMark::default(),
            tag: None,
            indexer: (options.level > 1).then(Indexer::default),
        }
    }

    /// Completes the frame's next `blocks`, which are from [`write_chunk`].
    pub fn seal(&mut self, mut blocks: &mut [u8]) {
        while let Ok(Some((Item::Block(mut header), len))) = parse(blocks, 0) {
            header.tag = *self.tag.get_or_insert(header.checksum);
            header.overwrite(blocks);
            self.indexer.iter_mut().for_each(|indexer| indexer.add(&header));
            self.so_far.add(&header);
            blocks = &mut blocks[len + header.stored..];
        }
        debug_assert!(blocks.is_empty());
    }

    /// The length of the data sealed so far.
    pub fn total(&self) -> u64 {
        self.so_far.total
    }

    /// Appends the index, if any, and the end mark.
    pub fn finish(&self, out: &mut Vec<u8>) {
        let indexer = self.indexer.as_ref().filter(|_| self.total() >= SHORTEST_INDEXED);
        if let Some((indexer, tag)) = indexer.zip(self.tag) {
            let (header, payload) = indexer.finish(tag);
            header.write(out);
            out.extend_from_slice(&payload);
        }
        EndMark { has_index: indexer.is_some(), ..self.so_far }.write(out);
    }
}
