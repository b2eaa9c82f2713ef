//! Unpacks one member of lz4. The format bounds the memory, as a block has at most 8 MiB.

use super::refusal;
use huffpack::internal::Format;
use lz4_flex::frame::FrameDecoder;
use std::io::{self, BufRead, Read, Write};

/// The start of a member in the legacy format, and the most data in one of its blocks.
const LEGACY_MAGIC: &[u8] = b"\x02\x21\x4C\x18";
const LEGACY_BLOCK_BYTES: usize = 8 << 20;

/// Writes the data of the member at the start of `input`. Returns any bytes that were read beyond it.
pub fn unpack(input: &mut impl Read, sink: &mut impl Write) -> io::Result<Vec<u8>> {
    let magic = read_up_to(input, LEGACY_MAGIC.len())?;
    if magic == LEGACY_MAGIC {
        return unpack_legacy(input, sink);
    }
    let mut decoder = FrameDecoder::new(magic.chain(input).take(u64::MAX));
    let mut is_within = !magic.is_empty();
    while is_within {
        while let data @ [_, ..] = decoder.fill_buf().map_err(|it| refusal(Format::Lz4, it))? {
            let len = data.len();
            sink.write_all(data)?;
            decoder.consume(len);
        }
        // An empty block looks like the end of the member. So the input is hidden for one more read, which fails unless
        // the member has really ended.
        decoder.get_mut().set_limit(0);
        is_within = decoder.fill_buf().is_err();
        decoder.get_mut().set_limit(u64::MAX);
    }
    if magic.is_empty() { Err(truncated()) } else { Ok(Vec::new()) }
}

/// A legacy member has no end mark. It ends before the first word that cannot be a block's length.
fn unpack_legacy(input: &mut impl Read, sink: &mut impl Write) -> io::Result<Vec<u8>> {
    let lengths = 1..=lz4_flex::block::get_maximum_output_size(LEGACY_BLOCK_BYTES);
    let mut data = vec![0; LEGACY_BLOCK_BYTES];
    loop {
        let word = read_up_to(input, 4)?;
        let len = word.first_chunk().map(|&word| u32::from_le_bytes(word) as usize);
        let Some(len) = len.filter(|len| lengths.contains(len)) else { return Ok(word) };
        let block = Some(read_up_to(input, len)?).filter(|it| it.len() == len);
        let len = lz4_flex::block::decompress_into(&block.ok_or_else(truncated)?, &mut data)
            .map_err(|error| refusal(Format::Lz4, io::Error::other(error)))?;
        sink.write_all(&data[..len])?;
    }
}

fn truncated() -> io::Error {
    refusal(Format::Lz4, io::ErrorKind::UnexpectedEof.into())
}

fn read_up_to(input: &mut impl Read, len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.take(len as u64).read_to_end(&mut bytes).map(|_| bytes)
}
