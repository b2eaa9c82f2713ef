//! Writes blocks, on any thread, and then seals them into a frame, in order.

use super::index::{Indexer, SHORTEST_INDEXED};
use super::{BlockHeader, Cut, EndMark, Item, MAGIC, VERSION, parse};
use crate::kernel::Sink;
use crate::model::copies::Parse;
use crate::model::{Coded, Excerpt, Kind, Toolbox, encode_chunk, encode_copies};
use crate::options::{Framing, Options};

/// Appends the blocks for `chunk`, the first with this `offset`. They lack their tags, which a [`Sealer`] adds.
pub fn write_chunk(
    tools: &mut Toolbox,
    options: Options,
    mut chunk: &[u8],
    excerpts: &mut [Excerpt],
    mut offset: u64,
    out: &mut dyn Sink,
) {
    let mut start = out.len();
    let gap = move |at: usize| BlockHeader::len(Kind::Bytes, offset + at as u64);
    for Coded { kind, size, stored } in
        encode_chunk(tools, options, chunk, excerpts, (None, &gap), out)
    {
        let data = chunk.split_off(..size).unwrap_or_default();
        let checksum = crc32fast::hash(data);
        let mut header = BlockHeader { kind, offset, size, stored, checksum, tag: 0 };
        let [coded, plain] = [(kind, stored), (Kind::Stored, size)]
            .map(|(kind, payload)| BlockHeader::len(kind, offset) + payload);
        // A block that has not shrunk is stored as it is.
        if coded >= plain {
            header.kind = Kind::Stored;
            out[start + plain - size..][..size].copy_from_slice(data);
            out.remove(start + plain..start + coded);
        }
        header.overwrite(&mut out[start..]);
        (start, offset) = (start + coded.min(plain), header.end());
    }
}

/// The same for a chunk whose far copies have been found, which is always one block.
pub fn write_copies(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    (parse, excerpts): (&Parse, &mut [Excerpt]),
    offset: u64,
    out: &mut dyn Sink,
) {
    let start = out.len();
    let payload_at = start + BlockHeader::len(Kind::Copies, offset);
    out.fill_more(payload_at - start, 0);
    let kind = encode_copies(tools, options, parse, excerpts, out);
    let (size, stored, checksum) = (chunk.len(), out.len() - payload_at, crc32fast::hash(chunk));
    BlockHeader { kind, offset, size, stored, checksum, tag: 0 }.overwrite(&mut out[start..]);
}

/// Adds what depends on earlier blocks: the tag of each block, the cuts, the index and the end mark.
pub struct Sealer {
    so_far: EndMark,
    piece: Cut,
    indexer: Option<Indexer>,
}

impl Sealer {
    /// What a frame starts with.
    pub const START: [u8; 5] = [MAGIC[0], MAGIC[1], MAGIC[2], MAGIC[3], VERSION];

    /// A plain frame of level 1 has no index, as every release must be able to read it.
    pub fn new(options: Options) -> Self {
        let is_indexed = options.level > 1 || options.framing != Framing::Plain;
        Self {
            so_far: EndMark::default(),
            piece: Cut::default(),
            indexer: is_indexed.then(Indexer::default),
        }
    }

    /// Completes the frame's next `blocks`, which are from [`write_chunk`] or [`write_copies`]. A cut among them has
    /// only its offset so far, and gets its digest and its tag here.
    pub fn seal(&mut self, mut blocks: &mut [u8]) {
        while let Ok(Some((item, mut len))) = parse(blocks, 0) {
            if let Item::Block(mut header) = item {
                header.tag = if header.offset == 0 { header.checksum } else { self.piece.tag };
                header.overwrite(blocks);
                self.indexer.iter_mut().for_each(|indexer| indexer.add(&header));
                self.so_far.add(&header);
                self.piece.add(&header);
                len += header.stored;
            } else {
                let mut cut = Vec::new();
                self.piece.write(&mut cut);
                blocks[..len].copy_from_slice(&cut);
                self.indexer.iter_mut().for_each(|indexer| indexer.add_cut(&self.piece));
                self.piece = self.piece.next();
            }
            blocks = &mut blocks[len..];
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
        if let Some((header, payload)) = indexer.and_then(Indexer::finish) {
            header.write(out);
            out.extend_from_slice(&payload);
        }
        EndMark { has_index: indexer.is_some(), ..self.so_far }.write(out);
    }
}
