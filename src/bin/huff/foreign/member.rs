//! Unpacks one member, with a decoder that does no reading or writing itself.
//!
//! The crates' own readers wait for more input while they still hold output, and drop what they have unpacked when
//! they meet damage. Driving the decoders directly avoids both.

use super::refusal;
use huffpack::internal::Format;
use lzma_rust2::{Action, LzipStream, LzmaStream, XzStream};
use std::io::{self, BufRead, ErrorKind, Write};
use zstd::stream::raw::{DParameter, InBuffer, Operation, OutBuffer};

/// The binary logarithm of deflate's largest window.
const DEFLATE_WINDOW_LOG: u8 = 15;

/// What an LZMA decoder may take beside its window, in KiB. Its probabilities have up to 6 MiB.
const LZMA_TABLES_KIB: u32 = 8 << 10;

enum Decoder {
    Gzip(flate2::Decompress),
    Zstd(zstd::stream::raw::Decoder<'static>),
    Xz(Box<XzStream>),
    Lzma(Box<LzmaStream>),
    Lzip(Box<LzipStream>),
    Bzip2(bzip2::Decompress),
}

/// How many bytes one call has read and written, and whether the member has ended with it.
type Step = (usize, usize, io::Result<bool>);

/// Writes the data of the member at the start of `input`, by way of `output`. Returns any bytes that were read beyond it.
pub fn unpack(
    format: Format,
    most_window_log: u32,
    input: &mut impl BufRead,
    output: &mut [u8],
    sink: &mut impl Write,
) -> io::Result<Vec<u8>> {
    let (mut decoder, mut may_hold_output) = (Decoder::new(format, most_window_log)?, false);
    loop {
        let bytes = if may_hold_output { &[] } else { input.fill_buf()? };
        let is_last = bytes.is_empty() && !may_hold_output;
        let (read, written, result) = decoder.step(bytes, output, is_last);
        input.consume(read);
        sink.write_all(&output[..written])?;
        if result.map_err(|error| refusal(format, error))? {
            return Ok(decoder.read_ahead().to_vec());
        } else if is_last && written == 0 {
            return Err(refusal(format, ErrorKind::UnexpectedEof.into()));
        }
        may_hold_output = written == output.len();
    }
}

impl Decoder {
    /// Each takes its window from the allocator only as the data fills it, and reports a refusal as an error.
    fn new(format: Format, most_window_log: u32) -> io::Result<Self> {
        let most_kib = (1 << most_window_log.saturating_sub(10)) + LZMA_TABLES_KIB;
        Ok(match format {
            Format::Gzip => Self::Gzip(flate2::Decompress::new_gzip(DEFLATE_WINDOW_LOG)),
            Format::Zstd => {
                let (mut decoder, most) = (zstd::stream::raw::Decoder::new()?, usize::BITS - 2);
                let log = most_window_log.clamp(10, most);
                decoder
                    .set_parameter(DParameter::WindowLogMax(log))
                    .map(|()| Self::Zstd(decoder))?
            }
            // Zeros may stand between the members of xz, so its decoder takes them all.
            Format::Xz => Self::Xz(XzStream::new_mem_limit(true, most_kib).into()),
            Format::Lzma => Self::Lzma(LzmaStream::new_mem_limit(most_kib, None).into()),
            Format::Lzip => Self::Lzip(LzipStream::new_mem_limit(false, most_kib).into()),
            Format::Bzip2 => Self::Bzip2(bzip2::Decompress::new(false)),
            Format::Huff | Format::Lz4 | Format::Unreadable(_) | Format::Archive(_) => {
                let name = format.name();
                return Err(io::Error::other(format!("is {name} data, which huff cannot unpack")));
            }
        })
    }

    fn step(&mut self, input: &[u8], output: &mut [u8], is_last: bool) -> Step {
        let action = if is_last { Action::Finish } else { Action::Run };
        let result = match self {
            Self::Gzip(decoder) => {
                let (read, written) = (decoder.total_in(), decoder.total_out());
                let result = decoder.decompress(input, output, flate2::FlushDecompress::None);
                let result = result.map(|status| status == flate2::Status::StreamEnd);
                let cause = |error: flate2::DecompressError| {
                    io::Error::other(error.message().unwrap_or("it cannot be unpacked"))
                };
                let (read, written) = (decoder.total_in() - read, decoder.total_out() - written);
                return (read as usize, written as usize, result.map_err(cause));
            }
            Self::Bzip2(decoder) => {
                let (read, written) = (decoder.total_in(), decoder.total_out());
                let result = match decoder.decompress(input, output) {
                    Ok(bzip2::Status::MemNeeded) => Err(ErrorKind::OutOfMemory.into()),
                    Ok(status) => Ok(status == bzip2::Status::StreamEnd),
                    Err(_) => Err(io::Error::other("a check has failed")),
                };
                let (read, written) = (decoder.total_in() - read, decoder.total_out() - written);
                return (read as usize, written as usize, result);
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
            Self::Xz(decoder) => decoder.process(input, output, action),
            Self::Lzma(decoder) => decoder.process(input, output, action),
            Self::Lzip(decoder) => decoder.process(input, output, action),
        };
        match result {
            Ok(it) => (
                it.bytes_consumed,
                it.bytes_produced,
                Ok(it.status == lzma_rust2::Status::StreamEnd),
            ),
            Err(error) => (0, 0, Err(error)),
        }
    }

    fn read_ahead(&self) -> &[u8] {
        match self {
            Self::Lzma(decoder) => decoder.unused_input(),
            Self::Lzip(decoder) => decoder.unused_input(),
            Self::Gzip(_) | Self::Zstd(_) | Self::Xz(_) | Self::Bzip2(_) => &[],
        }
    }
}
