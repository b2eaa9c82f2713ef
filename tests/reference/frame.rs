//! "Files and frames".

use crate::copies::{self, Window};
use crate::index::{END_AFTER_INDEX, INDEX, INDEX_WITH_CUTS, Place, check_payload};
use crate::input::{Input, Refusal, Result, require};
use crate::models::{COPIES, COPIES_WITH_BASE, EXTENDED_COPIES, KINDS, STORED, decode_payload};

const MAGIC: [u8; 4] = [0x89, 0x48, 0x55, 0x46];
const MARKER: u8 = 0xB5;
const END_MARK: u8 = 0;
pub const CUT: u8 = 15;
const MAX_BLOCK_SIZE: usize = 4_194_304;

/// What a frame's earlier blocks demand of the next header.
#[derive(Default)]
struct Frame {
    total: u64,
    digest: u32,
    blocks: Vec<Place>,
    piece: Piece,
    window: Window,
    has_cut: bool,
    has_index: bool,
}

/// What starts anew after a cut.
#[derive(Default)]
struct Piece {
    /// The offset that one more block would have.
    offset: u64,
    tag: Option<u32>,
    digest: u32,
    has_block: bool,
}

impl Frame {
    fn require_no_open_cut(&self) -> Result<()> {
        require(!self.has_cut || self.piece.has_block, "no block follows a cut")
    }
}

/// `base` is the base as it is given, so it may be compressed itself.
pub fn decode_file(file: &[u8], base: Option<&[u8]>) -> Result<Vec<u8>> {
    match base {
        Some(base) if base.starts_with(&MAGIC) => {
            let base = frames(base, None).map_err(|_| Refusal::UnreadableBase)?;
            frames(file, Some(&base))
        }
        _ => frames(file, base),
    }
}

fn frames(file: &[u8], base: Option<&[u8]>) -> Result<Vec<u8>> {
    let (mut input, mut data) = (Input::new(file), Vec::new());
    loop {
        frame(&mut input, &mut data, base)?;
        if input.rest().iter().all(|&byte| byte == 0) {
            return Ok(data);
        }
    }
}

fn frame(input: &mut Input, data: &mut Vec<u8>, base: Option<&[u8]>) -> Result<()> {
    for expected in MAGIC {
        require(input.u8()? == expected, "a frame does not start with the magic")?;
    }
    match input.u8()? {
        0 => return Err(Refusal::Damaged("the version is 0")),
        1 => {}
        _ => return Err(Refusal::NewerVersion),
    }
    let mut frame = Frame::default();
    loop {
        let from_marker = input.rest();
        require(input.u8()? == MARKER, "a header does not start with the marker")?;
        match input.u8()? {
            kind @ (END_MARK | END_AFTER_INDEX) => {
                return end_mark(input, from_marker, kind, &frame);
            }
            kind @ (INDEX | INDEX_WITH_CUTS) => index(input, from_marker, kind, &mut frame)?,
            CUT => cut(input, from_marker, &mut frame)?,
            kind => data.extend(block(input, from_marker, kind, &mut frame, base)?),
        }
    }
}

fn block(
    input: &mut Input,
    from_marker: &[u8],
    kind: u8,
    frame: &mut Frame,
    base: Option<&[u8]>,
) -> Result<Vec<u8>> {
    let offset = input.varint()?;
    let size = input.u24()?;
    let stored = if kind == STORED { size } else { input.u24()? };
    let checksum = input.u32()?;
    let tag = if offset == 0 { None } else { Some(input.u32()?) };
    check(input, from_marker)?;

    // Only now, so that damage to the kind is not taken for a newer version.
    if !KINDS.contains(&kind) {
        return Err(Refusal::NewerVersion);
    }
    require(!frame.has_index, "a block follows the index")?;
    require(offset == frame.piece.offset, "a block's offset is not the size of those before it")?;
    require((1..=MAX_BLOCK_SIZE).contains(&size), "a block's size is out of range")?;
    let slack =
        if matches!(kind, COPIES | EXTENDED_COPIES | COPIES_WITH_BASE) { copies::SLACK } else { 0 };
    require(stored <= size + slack, "a payload is longer than its data")?;
    require(tag == frame.piece.tag, "a block's tag is not that of its piece")?;

    let payload = input.bytes(stored)?;
    let data = match kind {
        COPIES | EXTENDED_COPIES | COPIES_WITH_BASE => {
            copies::decode_payload(kind, payload, size, frame.total, (&mut frame.window, base))?
        }
        _ => decode_payload(kind, payload, size, base)?,
    };
    require(crc32fast::hash(&data) == checksum, "a block fails its checksum")?;

    let length = (from_marker.len() - input.rest().len()) as u64;
    let tag = *frame.piece.tag.get_or_insert(checksum);
    frame.blocks.push(Place { position: frame.total, size: size as u64, length, offset, tag });
    frame.total += size as u64;
    require(frame.total < 1 << 63, "a frame holds too much data")?;
    frame.piece.offset += size as u64;
    frame.piece.has_block = true;
    for digest in [&mut frame.digest, &mut frame.piece.digest] {
        *digest = digest.rotate_left(5).wrapping_add(checksum);
    }
    Ok(data)
}

fn cut(input: &mut Input, from_marker: &[u8], frame: &mut Frame) -> Result<()> {
    let offset = input.varint()?;
    let (size, stored) = (input.u24()?, input.u24()?);
    let digest = input.u32()?;
    let tag = if offset == 0 { None } else { Some(input.u32()?) };
    check(input, from_marker)?;

    require(frame.piece.has_block && !frame.has_index, "no block comes right before a cut")?;
    require(offset == frame.piece.offset, "a cut's offset is wrong")?;
    require(size == 0 && stored == 0, "a cut has a size")?;
    require(digest == frame.piece.digest, "a cut's digest is wrong")?;
    require(tag == frame.piece.tag, "a cut's tag is not that of its piece")?;

    frame.blocks.last_mut().unwrap().length += (from_marker.len() - input.rest().len()) as u64;
    frame.piece = Piece { offset: 1, tag: Some(!digest), digest: 0, has_block: false };
    frame.has_cut = true;
    Ok(())
}

fn index(input: &mut Input, from_marker: &[u8], kind: u8, frame: &mut Frame) -> Result<()> {
    let total = input.varint()?;
    let (size, stored) = (input.u24()?, input.u24()?);
    let checksum = input.u32()?;
    let tag = if total == 0 { None } else { Some(input.u32()?) };
    check(input, from_marker)?;

    require(!frame.blocks.is_empty(), "a frame without blocks has an index")?;
    require(!frame.has_index, "a frame has two indices")?;
    frame.require_no_open_cut()?;
    require((kind == INDEX_WITH_CUTS) == frame.has_cut, "the index's kind is wrong")?;
    require(total == frame.total, "the index's total is wrong")?;
    require(size == 0, "the index's size is not 0")?;
    require((1..=MAX_BLOCK_SIZE).contains(&stored), "the index's length is out of range")?;
    require(tag == Some(frame.blocks[0].tag), "the index's tag is not the first block's checksum")?;

    let payload = input.bytes(stored)?;
    require(crc32fast::hash(payload) == checksum, "the index fails its checksum")?;
    frame.has_index = true;
    check_payload(kind, payload, &frame.blocks)
}

fn end_mark(input: &mut Input, from_marker: &[u8], kind: u8, frame: &Frame) -> Result<()> {
    let total = input.varint()?;
    let digest = if total == 0 { 0 } else { input.u32()? };
    check(input, from_marker)?;
    frame.require_no_open_cut()?;
    require((kind == END_AFTER_INDEX) == frame.has_index, "the end mark's kind is wrong")?;
    require(total == frame.total, "the end mark's total is wrong")?;
    require(digest == frame.digest, "the end mark's digest is wrong")
}

/// Reads the CRC of all that has been read since the marker.
fn check(input: &mut Input, from_marker: &[u8]) -> Result<()> {
    let header = &from_marker[..from_marker.len() - input.rest().len()];
    require(input.u32()? == crc32fast::hash(header), "a header fails its check")
}
