//! `huff cat`: tells a file's format by its first bytes, and prints its data.

use super::gzip;
use huffpack::Decompressor;
use huffpack::internal::{MAGIC, foreign};
use std::io::{self, BufRead, BufReader, Read, Write};

const BUFFER_BYTES: usize = 256 << 10;

/// Returns how much was read. `warn` is told if another compressor's data is printed as it is.
pub fn cat(
    mut reader: impl Read + Send,
    mut sink: impl Write + Send,
    decompressor: &mut Decompressor,
    unpacks_gzip: bool,
    warn: impl Fn(String),
) -> io::Result<u64> {
    let magics = &[&MAGIC[..], &gzip::MAGIC][..1 + usize::from(unpacks_gzip)];
    // No byte is waited for once the answer is known, so that a live pipe shows at once.
    let mut start = Vec::new();
    while magics.iter().any(|magic| magic.len() > start.len() && magic.starts_with(&start))
        && (&mut reader).take(1).read_to_end(&mut start)? > 0
    {}
    if start == MAGIC {
        return Ok(decompressor.decompress_stream(start.chain(reader), sink)?.read);
    }
    let mut all = BufReader::with_capacity(BUFFER_BYTES, start.chain(reader).take(u64::MAX));
    match unpacks_gzip && start == gzip::MAGIC {
        true => gzip::unpack(&mut all, &mut sink)?,
        false => copy(&mut all, &mut sink, warn)?,
    }
    Ok(u64::MAX - all.get_ref().limit())
}

/// The warning comes before the bytes that complete a signature, since the program that reads them may
/// close the pipe, and that ends us.
fn copy(reader: &mut impl BufRead, sink: &mut impl Write, warn: impl Fn(String)) -> io::Result<()> {
    let (mut start, mut format) = (Vec::new(), None);
    while let piece @ [_, ..] = reader.fill_buf()? {
        if format.is_none() && start.len() < foreign::NEEDED {
            start.extend(piece.iter().take(foreign::NEEDED));
            // Two bytes are too few to warn of, so gzip's method must follow them.
            let is_sure = |&name: &&str| name != "gzip" || start.starts_with(&gzip::MAGIC);
            format = foreign::identify(&start).filter(is_sure).inspect(|&name| {
                let hint = if name == "gzip" { " (use --gzip to unpack it)" } else { "" };
                warn(format!("looks like {name} data, and is printed as it is{hint}"));
            });
        }
        sink.write_all(piece)?;
        let len = piece.len();
        reader.consume(len);
    }
    Ok(())
}
