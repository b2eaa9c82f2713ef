//! The formats of other compressors that `huff` can unpack.
//!
//! A file is a sequence of *members*, which zstd calls frames, and then any number of zeros. Their formats may differ.

mod lz4;
mod member;
mod suffix;
mod unpacked;

pub use suffix::{format_by_name, has_compressed_suffix};
pub use unpacked::Unpacked;

use huffpack::internal::Format;
use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};

/// Large enough that reads and writes cost little beside the unpacking.
const BUFFER_BYTES: usize = 256 << 10;

/// Whether [`unpack`] takes this format.
pub fn can_unpack(format: Format) -> bool {
    !matches!(format, Format::Huff | Format::Unreadable(_) | Format::Archive(_))
}

/// Reads just enough bytes to tell the format, one at a time, so that a live pipe is not kept waiting for more.
pub fn read_start(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    while Format::is_undecided(&start) && reader.take(1).read_to_end(&mut start)? > 0 {}
    Ok(start)
}

/// Writes the data of all that `reader` holds, which starts in some `format`. A member is refused if its window is
/// above `2^most_window_log` bytes. Returns how much was read.
pub fn unpack(
    mut format: Format,
    reader: impl Read,
    sink: &mut impl Write,
    most_window_log: u32,
) -> io::Result<u64> {
    let mut reader = BufReader::with_capacity(BUFFER_BYTES, reader.take(u64::MAX));
    // A file that starts with zeros gets here only by its name. The decoder of lzma would take it for valid and empty.
    if reader.fill_buf()?.starts_with(&[0; 5]) {
        return Err(refusal(format, io::Error::other("it starts with zeros")));
    }
    // These bytes have been read, and belong to what comes next.
    let (mut held, mut output) = (VecDeque::new(), vec![0; BUFFER_BYTES]);
    loop {
        let input = &mut (&mut held).chain(&mut reader);
        match format {
            Format::Lz4 => put_back(&lz4::unpack(input, sink)?, &mut held),
            _ => member::unpack(format, most_window_log, input, &mut output, sink)?,
        }
        let start = read_start(&mut (&mut held).chain(&mut reader))?;
        put_back(&start, &mut held);
        let Some(next) = Format::of(&start).filter(|&next| can_unpack(next)) else { break };
        format = next;
    }
    let mut input = held.chain(&mut reader);
    while let rest @ [_, ..] = input.fill_buf()? {
        if rest.iter().any(|&byte| byte != 0) {
            let cause = format!("trailing bytes after the {} data, which is intact", format.name());
            return Err(io::Error::other(cause));
        }
        let len = rest.len();
        input.consume(len);
    }
    Ok(u64::MAX - reader.get_ref().limit())
}

fn put_back(bytes: &[u8], held: &mut VecDeque<u8>) {
    bytes.iter().rev().for_each(|&byte| held.push_front(byte));
}

/// Words the error of a format's decoder.
fn refusal(format: Format, error: io::Error) -> io::Error {
    let name = format.name();
    io::Error::other(match error.kind() {
        _ if error.raw_os_error().is_some() => return error,
        io::ErrorKind::UnexpectedEof => format!("truncated {name} data"),
        io::ErrorKind::Unsupported => format!("{name} data of a kind that is not supported"),
        io::ErrorKind::OutOfMemory => format!(
            "the {name} data needs a larger window than there is memory for, or than is allowed \
             (--long=31 allows a pipe 2 GiB)"
        ),
        _ => format!("damaged {name} data: {error}"),
    })
}
