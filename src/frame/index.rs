//! The index: where a frame's blocks lie, so that a reader need not pass all their headers.
//!
//! It follows from the headers, so a reader that does pass them all can tell a false one.

use super::{BlockHeader, Cut, IndexHeader};
use crate::error::{Damage, require};
use crate::model::{Kind, MAX_BLOCK};
use crate::wire::{Cursor, put_varint};

/// A frame with less data gets no index. It has few headers to pass, and without one older releases can open it.
pub const SHORTEST_INDEXED: u64 = 16 << 20;

/// The data is divided into *cells* of one length, and the first block that starts in each begins a span. With the
/// shortest cells, the index is about 0.01% of the data. Cells double in length when there would be too many, which
/// keeps the index within 8 MiB of memory.
const SHORTEST_CELL_LOG: u32 = 16;
const MOST_CELLS: u64 = 1 << 18;

/// The payload ends with its own length in this many bytes, so that a reader from the end finds its start.
pub const LENGTH_LEN: usize = 3;

/// Some blocks in a row. `size` is the length of their data, and `stored` their length in the file, with headers and cuts.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub size: u64,
    pub stored: u64,
    /// The offset and the tag of its first block. Only a frame with cuts has to spell them out.
    pub offset: u64,
    pub tag: u32,
}

/// Makes a frame's index from its headers and cuts.
#[derive(Clone, Default)]
pub struct Indexer {
    /// Where each span starts: here, `size` and `stored` count all that lies before it in the frame.
    starts: Vec<Span>,
    /// The same for the end of the last block or cut.
    end: Span,
    /// How often the cells have doubled.
    doublings: u32,
    has_pieces: bool,
}

impl Indexer {
    pub fn add(&mut self, header: &BlockHeader) {
        while self.cell(&self.end) >= MOST_CELLS {
            self.doublings += 1;
            let mut starts = std::mem::take(&mut self.starts);
            starts.dedup_by_key(|start| self.cell(start));
            self.starts = starts;
        }
        if self.starts.last().is_none_or(|start| self.cell(&self.end) > self.cell(start)) {
            self.starts.push(Span { offset: header.offset, tag: header.tag, ..self.end });
        }
        self.end.size += header.size as u64;
        self.end.stored += (BlockHeader::len(header.kind, header.offset) + header.stored) as u64;
    }

    pub fn add_cut(&mut self, cut: &Cut) {
        self.end.stored += cut.len() as u64;
        self.has_pieces = true;
    }

    fn cell(&self, start: &Span) -> u64 {
        start.size >> (SHORTEST_CELL_LOG + self.doublings)
    }

    /// The header and the payload, unless the frame has no block.
    pub fn finish(&self) -> Option<(IndexHeader, Vec<u8>)> {
        let (mut payload, tag, has_pieces) =
            (Vec::new(), self.starts.first()?.tag, self.has_pieces);
        for (start, end) in self.starts.iter().zip(self.starts[1..].iter().chain([&self.end])) {
            put_varint(end.size - start.size, &mut payload);
            put_varint(end.stored - start.stored, &mut payload);
            if has_pieces {
                put_varint(start.offset, &mut payload);
                payload.extend_from_slice(&start.tag.to_le_bytes());
            }
        }
        let stored = payload.len() + LENGTH_LEN;
        payload.extend_from_slice(&stored.to_le_bytes()[..LENGTH_LEN]);
        let (total, checksum) = (self.end.size, crc32fast::hash(&payload));
        Some((IndexHeader { total, stored, checksum, tag, has_pieces }, payload))
    }
}

/// The spans in an index's `payload`, and their sum.
pub fn read_spans(header: &IndexHeader, payload: &[u8]) -> Result<(Vec<Span>, Span), Damage> {
    let (mut input, mut spans, mut sum) = (Cursor(payload), Vec::new(), Span::default());
    while input.0.len() > LENGTH_LEN {
        let (size, stored) = (input.varint()?, input.varint()?);
        let (offset, tag) = match header.has_pieces {
            true => (input.varint()?, input.integer(4)?),
            false => (sum.size, header.tag),
        };
        let span = Span { size, stored, offset, tag };
        sum = Span { size: sum.size + span.size, stored: sum.stored + span.stored, ..sum };
        // Callers allocate by the size, so it may be no more than headers could claim.
        let is_in_range = span.size / MAX_BLOCK as u64
            <= span.stored / BlockHeader::len(Kind::Stored, 0) as u64
            && span.size.min(span.stored) > 0
            && sum.size.max(sum.stored) < 1 << 63;
        require(is_in_range && (spans.len() as u64) < MOST_CELLS, "an index is out of range")?;
        spans.push(span);
    }
    Ok((spans, sum))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_huge_frame_has_longer_cells() {
        // 3 TiB, for which cells of 16 MiB are the shortest that are few enough.
        let (mut indexer, size, count) = (Indexer::default(), 3 << 20, 1 << 20);
        for offset in (0..count).map(|number| number * size as u64) {
            indexer.add(&BlockHeader {
                kind: Kind::Bytes,
                offset,
                size,
                stored: 9,
                checksum: 0,
                tag: 0,
            });
            assert!(indexer.starts.len() <= MOST_CELLS as usize);
        }
        let (header, payload) = indexer.finish().unwrap();
        let (spans, sum) = read_spans(&header, &payload).unwrap();
        assert_eq!((spans.len(), sum.size), (3 << 16, 3 << 40));
        let mut start = 0;
        for (cell, span) in spans.iter().enumerate() {
            assert_eq!(start, ((cell as u64) << 24).next_multiple_of(size as u64));
            start += span.size;
        }
    }
}
