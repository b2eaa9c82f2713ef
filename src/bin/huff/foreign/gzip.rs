//! Unpacks gzip data.
//!
//! flate2's reader waits for more input while it still holds output, and drops what it has unpacked when
//! it meets damage. Driving the inflater directly avoids both.

use flate2::{Decompress, FlushDecompress, Status};
use std::io::{self, BufRead, Read, Write};

/// gzip's magic, and its one method.
pub const MAGIC: [u8; 3] = [0x1F, 0x8B, 8];

/// Large enough that the writes cost little beside the unpacking.
const OUTPUT_BYTES: usize = 256 << 10;

/// The binary logarithm of deflate's largest window.
const WINDOW_LOG: u8 = 15;

/// As gzip does, this takes several members in a row, and zeros after the last.
pub fn unpack(reader: &mut impl BufRead, sink: &mut impl Write) -> io::Result<()> {
    let (mut start, mut output) = (Vec::new(), vec![0; OUTPUT_BYTES]);
    loop {
        start.clear();
        reader.take(2).read_to_end(&mut start)?;
        if start != MAGIC[..2] {
            break;
        }
        unpack_member(&mut start.chain(&mut *reader), sink, &mut output)?;
    }
    match start.chain(reader).bytes().find(|byte| !matches!(byte, Ok(0))).transpose()? {
        None => Ok(()),
        Some(_) => Err(io::Error::other("trailing bytes after the gzip data, which is intact")),
    }
}

fn unpack_member(
    reader: &mut impl BufRead,
    sink: &mut impl Write,
    output: &mut [u8],
) -> io::Result<()> {
    let (mut inflater, mut may_hold_output) = (Decompress::new_gzip(WINDOW_LOG), false);
    loop {
        let input = if may_hold_output { &[] } else { reader.fill_buf()? };
        if input.is_empty() && !may_hold_output {
            return Err(io::Error::other("truncated gzip data"));
        }
        let (read, written) = (inflater.total_in(), inflater.total_out());
        let status = inflater.decompress(input, output, FlushDecompress::None);
        reader.consume((inflater.total_in() - read) as usize);
        let len = (inflater.total_out() - written) as usize;
        sink.write_all(&output[..len])?;
        match status {
            Ok(Status::StreamEnd) => return Ok(()),
            Ok(_) => may_hold_output = len == output.len(),
            Err(error) => {
                let cause = error.message().unwrap_or("it cannot be unpacked");
                return Err(io::Error::other(format!("damaged gzip data: {cause}")));
            }
        }
    }
}
