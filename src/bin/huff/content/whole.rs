//! Tells a file's format by its first bytes, and copies its data.

use crate::foreign::{self, Format};
use huffpack::Decompressor;
use huffpack::internal::{MAGIC, foreign as any_format};
use std::io::{self, BufRead, BufReader, Cursor, Read, Write};

const BUFFER_BYTES: usize = 256 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Huff,
    Foreign(Format),
    Plain,
}

/// Reads as much as tells whether the data is ours or of one of `formats`, and returns that too. No byte is waited for
/// once the answer is known, so that a live pipe shows at once.
pub fn sniff(reader: &mut impl Read, formats: &[Format]) -> io::Result<(Packing, Vec<u8>)> {
    let mut start = Vec::new();
    loop {
        if start == MAGIC {
            return Ok((Packing::Huff, start));
        }
        if let Some(&format) = formats.iter().find(|it| it.is_start(&start) == Some(true)) {
            return Ok((Packing::Foreign(format), start));
        }
        let is_open =
            MAGIC.starts_with(&start) || formats.iter().any(|it| it.is_start(&start).is_none());
        if !is_open || reader.take(1).read_to_end(&mut start)? == 0 {
            return Ok((Packing::Plain, start));
        }
    }
}

/// Returns how much was read. `warn` is told if another compressor's data is copied as it is.
pub fn copy_whole(
    mut reader: impl Read + Send + 'static,
    mut sink: impl Write + Send,
    decompressor: &mut Decompressor,
    formats: &[Format],
    warn: impl Fn(String),
) -> io::Result<u64> {
    let (packing, start) = sniff(&mut reader, formats)?;
    let all = Cursor::new(start).chain(reader);
    match packing {
        Packing::Huff => Ok(decompressor.decompress_stream(all, sink)?.read),
        Packing::Foreign(format) => foreign::unpack(format, all, &mut sink),
        Packing::Plain => copy(BufReader::with_capacity(BUFFER_BYTES, all), &mut sink, warn),
    }
}

/// The warning comes before the bytes that complete a signature, since the program that reads them may
/// close the pipe, and that ends us.
fn copy(mut reader: impl BufRead, sink: &mut impl Write, warn: impl Fn(String)) -> io::Result<u64> {
    let (mut start, mut has_warned, mut read) = (Vec::new(), false, 0);
    while let piece @ [_, ..] = reader.fill_buf()? {
        if !has_warned && start.len() < START_BYTES {
            start.extend(piece.iter().take(START_BYTES));
            has_warned = warning(&start).map(&warn).is_some();
        }
        sink.write_all(piece)?;
        let len = piece.len();
        reader.consume(len);
        read += len as u64;
    }
    Ok(read)
}

/// The longest signature.
pub const START_BYTES: usize = 10;

/// What to say of a file with this `start` that is taken as plain data.
pub fn warning(start: &[u8]) -> Option<String> {
    let name = any_format::identify(start)?;
    let hint = match Format::ALL.into_iter().find(|format| format.is_start(start) == Some(true)) {
        Some(Format::Gzip) => " (use --gzip to unpack it)",
        Some(_) => " (use --any to unpack it)",
        // Two bytes are too few to warn of, so gzip's method must follow them.
        None if name == Format::Gzip.name() => return None,
        None => "",
    };
    Some(format!("looks like {name} data, and is printed as it is{hint}"))
}
