//! `huff cat`: tells a file's format by its first bytes, and prints its data.

use flate2::bufread::GzDecoder;
use huffpack::Decompressor;
use huffpack::internal::MAGIC;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};

/// gzip's magic, and its one method.
const GZIP: [u8; 3] = [0x1F, 0x8B, 8];

const BUFFER: usize = 256 << 10;

/// Returns how much was read.
pub fn cat(
    mut reader: impl Read + Send,
    mut sink: impl Write + Send,
    decompressor: &mut Decompressor,
    gzip: bool,
) -> io::Result<u64> {
    let magics = &[&MAGIC[..], &GZIP][..1 + usize::from(gzip)];
    // No byte is waited for once the answer is known, so that a live pipe shows at once.
    let mut start = Vec::new();
    while magics.iter().any(|magic| magic.len() > start.len() && magic.starts_with(&start))
        && (&mut reader).take(1).read_to_end(&mut start)? > 0
    {}
    if start == MAGIC {
        return Ok(decompressor.decompress_stream(start.chain(reader), sink)?.read);
    }
    let mut all = BufReader::with_capacity(BUFFER, start.chain(reader).take(u64::MAX));
    match gzip && start == GZIP {
        true => gunzip(&mut all, &mut sink)?,
        false => _ = io::copy(&mut all, &mut sink)?,
    }
    Ok(u64::MAX - all.get_ref().limit())
}

/// As gzip does, it takes members that were joined, and zeros after the last.
fn gunzip(reader: &mut impl BufRead, sink: &mut impl Write) -> io::Result<()> {
    let named = |error: io::Error| match error.kind() {
        ErrorKind::UnexpectedEof => io::Error::other("truncated gzip data"),
        ErrorKind::InvalidInput | ErrorKind::InvalidData => {
            io::Error::other(format!("damaged gzip data: {error}"))
        }
        _ => error,
    };
    while reader.fill_buf()?.first() == Some(&GZIP[0]) {
        io::copy(&mut BufReader::with_capacity(BUFFER, GzDecoder::new(&mut *reader)), sink)
            .map_err(named)?;
    }
    match reader.bytes().find(|byte| !matches!(byte, Ok(0))).transpose()? {
        None => Ok(()),
        Some(_) => Err(io::Error::other("trailing bytes after the gzip data, which is intact")),
    }
}
