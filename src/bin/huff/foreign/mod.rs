//! The formats of other compressors that `huff` can unpack.

mod format;
mod gzip;
mod program;
mod unpacked;

pub use format::{Format, has_compressed_suffix};
pub use unpacked::Unpacked;

use std::io::{self, BufReader, Read, Write};

const BUFFER_BYTES: usize = 256 << 10;

/// Writes the data of all that `reader` holds in some `format`. Returns how much was read.
pub fn unpack(
    format: Format,
    reader: impl Read + Send + 'static,
    sink: &mut impl Write,
) -> io::Result<u64> {
    if format != Format::Gzip {
        return program::unpack(format.name(), reader, sink);
    }
    let mut reader = BufReader::with_capacity(BUFFER_BYTES, reader.take(u64::MAX));
    gzip::unpack(&mut reader, sink).map(|()| u64::MAX - reader.get_ref().limit())
}
