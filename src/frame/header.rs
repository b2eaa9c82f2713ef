//! The headers of blocks and of the index, cuts and end marks, as bytes.

use super::MARKER;
use crate::error::{Damage, Error, require};
use crate::kernel::Sink;
use crate::model::{Kind, MAX_BLOCK, copies};
use crate::wire::{Cursor, ENDS_EARLY, put_check, put_varint};

/// The length of the longest item, which is a block's header with all of its fields.
pub const MAX_HEADER: usize = 2 + 9 + 3 + 3 + 4 + 4 + 4;

/// The kind numbers of an end mark, of an index, and of the end mark after that.
const END: u8 = 0;
const INDEX: u8 = 11;
const END_AFTER_INDEX: u8 = 12;

/// The kind numbers of a cut, and of the index of a frame that has cuts.
const CUT: u8 = 15;
const INDEX_OF_PIECES: u8 = 16;

/// The longest payload.
pub const MAX_PAYLOAD: usize = MAX_BLOCK + copies::EXTRA_BYTES;

/// What stands before a block's payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockHeader {
    /// How the payload is to be read.
    pub kind: Kind,
    /// Where the block's data starts within its frame's data, or after a [`Cut`] within its piece's.
    pub offset: u64,
    /// The length of the data.
    pub size: usize,
    /// The length of the payload.
    pub stored: usize,
    /// The CRC-32 of the data.
    pub checksum: u32,
    /// The checksum of the frame's first block, which tells this frame's blocks from another's. After a
    /// [`Cut`] it comes from the digest of the piece before.
    pub tag: u32,
}

/// What stands before an index. It looks like the header of a block with no data, so that a release from
/// before the index reports a newer version, and not damage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IndexHeader {
    /// The length of the frame's data.
    pub total: u64,
    /// The length of the payload, and its CRC-32.
    pub stored: usize,
    pub checksum: u32,
    /// The checksum of the frame's first block.
    pub tag: u32,
    /// Whether the frame has cuts, so that the index must give offsets and tags too.
    pub has_pieces: bool,
}

/// What ends a *piece* of a frame. Offsets and tags start anew after it, so that a piece's bytes depend only on its
/// own data and that of the piece before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cut {
    /// The offset that the piece's next block would have.
    pub offset: u64,
    /// The checksums of the piece's blocks, folded into one.
    pub digest: u32,
    /// As in the piece's blocks.
    pub tag: u32,
}

/// What stands after a frame's last block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct EndMark {
    /// The length of the frame's data.
    pub total: u64,
    /// The checksums of all its blocks, folded into one.
    pub digest: u32,
    /// Whether an index comes before it. A reader from the end could otherwise take a stored block for one.
    pub has_index: bool,
}

/// The things that start with a [`MARKER`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    /// A block follows.
    Block(BlockHeader),
    /// A piece is over, and the first block of the next follows.
    Cut(Cut),
    /// An index follows, and then the end mark.
    Index(IndexHeader),
    /// The frame is over.
    End(EndMark),
}

impl BlockHeader {
    /// The length of a header, which depends only on the offset and on whether the block's kind is `Stored`.
    pub fn len(kind: Kind, offset: u64) -> usize {
        let varint = (offset | 1).ilog2() as usize / 7 + 1;
        13 + varint + 3 * usize::from(kind != Kind::Stored) + 4 * usize::from(offset > 0)
    }

    /// Writes the header over one of the same length at the start of `place`.
    pub fn overwrite(&self, place: &mut [u8]) {
        let Self { kind, offset, size, stored, checksum, tag } = *self;
        let bytes = header_bytes(kind as u8, offset, [size, stored], [checksum, tag]);
        place[..bytes.len()].copy_from_slice(&bytes);
    }

    /// The offset of the next block.
    pub fn end(&self) -> u64 {
        self.offset + self.size as u64
    }
}

impl IndexHeader {
    /// Appends the header.
    pub fn write(&self, out: &mut Vec<u8>) {
        let kind = if self.has_pieces { INDEX_OF_PIECES } else { INDEX };
        out.extend(header_bytes(kind, self.total, [0, self.stored], [self.checksum, self.tag]));
    }
}

impl Cut {
    /// The offset of the first block after a cut. It is not 0, as a header with that offset has no tag.
    pub const FIRST_OFFSET: u64 = 1;

    /// Counts one more block of the piece in.
    pub fn add(&mut self, header: &BlockHeader) {
        *self = Self { offset: header.end(), digest: fold(self.digest, header), tag: header.tag };
    }

    /// What is known of the next piece before its first block. The digest is inverted, or a frame's first two
    /// pieces would have one tag whenever the first is a single block.
    pub fn next(self) -> Self {
        Self { offset: Self::FIRST_OFFSET, digest: 0, tag: !self.digest }
    }

    /// Its length in the file.
    pub fn len(&self) -> usize {
        BlockHeader::len(Kind::Bytes, self.offset)
    }

    /// Appends the cut.
    pub fn write(&self, out: &mut dyn Sink) {
        out.extend_from_slice(&header_bytes(CUT, self.offset, [0, 0], [self.digest, self.tag]));
    }
}

/// The bytes of a block's header. A cut and an index have the same fields, with a size of 0.
fn header_bytes(kind: u8, offset: u64, lengths: [usize; 2], sums: [u32; 2]) -> Vec<u8> {
    let ([size, stored], [checksum, tag]) = (lengths, sums);
    let mut out = Vec::with_capacity(MAX_HEADER);
    out.extend_from_slice(&[MARKER, kind]);
    put_varint(offset, &mut out);
    out.extend_from_slice(&size.to_le_bytes()[..3]);
    if kind != Kind::Stored as u8 {
        out.extend_from_slice(&stored.to_le_bytes()[..3]);
    }
    out.extend_from_slice(&checksum.to_le_bytes());
    if offset > 0 {
        out.extend_from_slice(&tag.to_le_bytes());
    }
    put_check(0, &mut out);
    out
}

fn fold(digest: u32, header: &BlockHeader) -> u32 {
    digest.rotate_left(5).wrapping_add(header.checksum)
}

impl EndMark {
    /// Counts one more block in.
    pub fn add(&mut self, header: &BlockHeader) {
        (self.total, self.digest) = (self.total + header.size as u64, fold(self.digest, header));
    }

    /// Appends the end mark.
    pub fn write(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.extend_from_slice(&[MARKER, if self.has_index { END_AFTER_INDEX } else { END }]);
        put_varint(self.total, out);
        if self.total > 0 {
            out.extend_from_slice(&self.digest.to_le_bytes());
        }
        put_check(start, out);
    }
}

/// Reads the item at the start of `bytes`, which is byte `at` of the input. Returns it with its length, or `None` if
/// more bytes are needed to tell.
///
/// # Errors
/// If it is damaged, or of an unknown kind.
pub fn parse(bytes: &[u8], at: u64) -> Result<Option<(Item, usize)>, Error> {
    match parse_known(bytes) {
        Ok(Some(parsed)) => Ok(Some(parsed)),
        Ok(None) => Err(Error::NewerVersion { at, what: "kind of block" }),
        Err(ENDS_EARLY) => Ok(None),
        Err(damage) => Err(damage.at(at)),
    }
}

/// Returns `None` for a header that passes its check but has an unknown kind.
fn parse_known(bytes: &[u8]) -> Result<Option<(Item, usize)>, Damage> {
    let mut input = Cursor(bytes);
    require(input.byte()? == MARKER, "no block starts here")?;
    let (number, offset) = (input.byte()?, input.varint()?);
    let (mut size, mut stored) = (0, 0);
    let item = if let END | END_AFTER_INDEX = number {
        let digest = if offset > 0 { input.integer(4)? } else { 0 };
        Some(Item::End(EndMark { total: offset, digest, has_index: number != END }))
    } else {
        size = input.integer(3)? as usize;
        stored = if number == Kind::Stored as u8 { size } else { input.integer(3)? as usize };
        let checksum = input.integer(4)?;
        let tag = if offset > 0 { input.integer(4)? } else { checksum };
        match number {
            CUT => Some(Item::Cut(Cut { offset, digest: checksum, tag })),
            INDEX | INDEX_OF_PIECES => {
                let has_pieces = number == INDEX_OF_PIECES;
                Some(Item::Index(IndexHeader { total: offset, stored, checksum, tag, has_pieces }))
            }
            _ => Kind::numbered(number)
                .map(|kind| Item::Block(BlockHeader { kind, offset, size, stored, checksum, tag })),
        }
    };
    input.check(Cursor(bytes), "a header fails its check")?;
    if let Some(Item::Block(header)) = item {
        require((1..=MAX_BLOCK).contains(&header.size), "a block's size is out of range")?;
        let extra = if header.kind.model() == Kind::Copies { copies::EXTRA_BYTES } else { 0 };
        require(stored <= size + extra, "a block's payload is larger than its data")?;
    }
    if let Some(Item::Cut(_)) = item {
        require(size == 0 && stored == 0 && offset > 0, "a cut is out of range")?;
    }
    if let Some(Item::Index(header)) = item {
        let is_in_range = size == 0 && offset > 0 && (1..=MAX_BLOCK).contains(&header.stored);
        require(is_in_range, "an index's header is out of range")?;
    }
    Ok(item.map(|item| (item, bytes.len() - input.0.len())))
}

/// The items that `bytes` could end with, and their lengths.
pub fn items_ending(bytes: &[u8]) -> impl Iterator<Item = (Item, usize)> {
    (1..=bytes.len())
        .filter_map(|len| parse(&bytes[bytes.len() - len..], 0).ok()?.filter(|item| item.1 == len))
}

/// Whether more compressed data can follow a file that ends with `last_bytes`. Pass at least its last 32
/// bytes, or all of a shorter file.
///
/// Files can be joined. But after an unfinished one, or one that is padded with zeros, no decoder reaches the next.
///
/// ```
/// let packed = huffpack::compress(b"abracadabra");
/// assert!(huffpack::can_append(&packed) && !huffpack::can_append(&packed[..packed.len() - 1]));
/// ```
#[must_use]
pub fn can_append(last_bytes: &[u8]) -> bool {
    let end = &last_bytes[last_bytes.len().saturating_sub(MAX_HEADER)..];
    end.is_empty() || items_ending(end).any(|(item, _)| matches!(item, Item::End(_)))
}
