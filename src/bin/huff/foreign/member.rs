//! Unpacks one member, with a decoder that does no reading or writing itself.
//!
//! The crates' own readers wait for more input while they still hold output, and drop what they have unpacked when
//! they meet damage. Driving the decoders directly avoids both.

use super::refusal;
use flate2::FlushDecompress;
use huffpack::internal::Format;
use liblzma::stream::{self as lzma, Action, Stream};
use std::io::{self, BufRead, ErrorKind, Write};
use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

/// The binary logarithm of deflate's largest window.
const DEFLATE_WINDOW_LOG: u8 = 15;

/// What an LZMA decoder may take beside its window.
const LZMA_TABLES_BYTES: u64 = 1 << 20;

const FAILED_CHECK: &str = "a check has failed";

enum Decoder {
    Gzip(flate2::Decompress),
    Zstd(zstd::stream::raw::Decoder<'static>),
    /// Also for xz and lzip.
    Lzma(Stream),
    Bzip2(bzip2::Decompress),
}

/// How many bytes one call has read and written, and whether the member has ended with it.
type Step = (usize, usize, io::Result<bool>);

/// Writes the data of the member at the start of `input`, by way of `output`.
pub fn unpack(
    format: Format,
    most_window_log: u32,
    input: &mut impl BufRead,
    output: &mut [u8],
    sink: &mut impl Write,
) -> io::Result<()> {
    let (mut decoder, mut may_hold_output) = (Decoder::new(format, most_window_log)?, false);
    loop {
        let bytes = if may_hold_output { &[] } else { input.fill_buf()? };
        let is_last = bytes.is_empty() && !may_hold_output;
        let (read, written, result) = decoder.step(bytes, output, is_last);
        input.consume(read);
        sink.write_all(&output[..written])?;
        if result.map_err(|error| refusal(format, error))? {
            return Ok(());
        } else if is_last && written == 0 {
            return Err(refusal(format, ErrorKind::UnexpectedEof.into()));
        }
        may_hold_output = written == output.len();
    }
}

impl Decoder {
    /// Every decoder touches its window only as the data fills it, and returns an error if memory is refused.
    fn new(format: Format, most_window_log: u32) -> io::Result<Self> {
        let most_bytes = (1 << most_window_log) + LZMA_TABLES_BYTES;
        Ok(match format {
            Format::Gzip => Self::Gzip(flate2::Decompress::new_gzip(DEFLATE_WINDOW_LOG)),
            Format::Zstd => {
                let (mut decoder, most) = (zstd::stream::raw::Decoder::new()?, usize::BITS - 2);
                let log = most_window_log.clamp(10, most);
                decoder.set_parameter(DParameter::WindowLogMax(log))?;
                Self::Zstd(decoder)
            }
            // Zeros may stand between the members of xz, so its decoder takes them all.
            Format::Xz => Self::Lzma(Stream::new_stream_decoder(most_bytes, lzma::CONCATENATED)?),
            Format::Lzma => Self::Lzma(Stream::new_lzma_decoder(most_bytes)?),
            Format::Lzip => Self::Lzma(Stream::new_lzip_decoder(most_bytes, 0)?),
            Format::Bzip2 => Self::Bzip2(bzip2::Decompress::new(false)),
            Format::Huff | Format::Lz4 | Format::Unreadable(_) | Format::Archive(_) => {
                let name = format.name();
                return Err(io::Error::other(format!("is {name} data, which huff cannot unpack")));
            }
        })
    }

    fn step(&mut self, input: &[u8], output: &mut [u8], is_last: bool) -> Step {
        let before = self.totals();
        let result = match self {
            Self::Gzip(decoder) => match decoder.decompress(input, output, FlushDecompress::None) {
                Ok(status) => Ok(status == flate2::Status::StreamEnd),
                Err(error) => Err(io::Error::other(error.message().unwrap_or(FAILED_CHECK))),
            },
            Self::Bzip2(decoder) => match decoder.decompress(input, output) {
                Ok(bzip2::Status::MemNeeded) => Err(ErrorKind::OutOfMemory.into()),
                Ok(status) => Ok(status == bzip2::Status::StreamEnd),
                Err(_) => Err(io::Error::other(FAILED_CHECK)),
            },
            Self::Lzma(decoder) => {
                let action = if is_last { Action::Finish } else { Action::Run };
                match decoder.process(input, output, action) {
                    Ok(status) => Ok(status == lzma::Status::StreamEnd),
                    Err(lzma::Error::Mem | lzma::Error::MemLimit) => {
                        Err(ErrorKind::OutOfMemory.into())
                    }
                    Err(lzma::Error::Options) => Err(ErrorKind::Unsupported.into()),
                    Err(_) => Err(io::Error::other(FAILED_CHECK)),
                }
            }
            Self::Zstd(decoder) => {
                let (mut input, mut output) = (InBuffer::around(input), OutBuffer::around(output));
                // The crate gives an error's cause only in words.
                let result = match decoder.run(&mut input, &mut output) {
                    Err(error) if error.to_string().contains("memory") => {
                        Err(ErrorKind::OutOfMemory.into())
                    }
                    result => result.map(|wanted| wanted == 0),
                };
                return (input.pos(), output.pos(), result);
            }
        };
        let [read, written] = self.totals();
        ((read - before[0]) as usize, (written - before[1]) as usize, result)
    }

    /// How many bytes have been read and written so far. zstd does not count them.
    fn totals(&self) -> [u64; 2] {
        match self {
            Self::Gzip(decoder) => [decoder.total_in(), decoder.total_out()],
            Self::Lzma(decoder) => [decoder.total_in(), decoder.total_out()],
            Self::Bzip2(decoder) => [decoder.total_in(), decoder.total_out()],
            Self::Zstd(_) => [0, 0],
        }
    }
}
