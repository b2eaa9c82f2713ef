//! Every reader of frames. Under `cargo fuzz`, headers and blocks pass their checksums unseen.
#![no_main]

use huffpack::internal::{Hopper, Rescued, salvage};
use huffpack::{Decoder, Decompressor, Error, decompress_range};
use std::io::{self, Cursor, Read};

const LIMIT: usize = 16 << 20;

/// Counts a rescue's output, and refuses too much of it.
struct Length(u64);

impl io::Write for Length {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.zeros(data.len() as u64).map(|()| data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Rescued for Length {
    fn zeros(&mut self, len: u64) -> io::Result<()> {
        self.0 += len;
        if self.0 > 4 * LIMIT as u64 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
    }

    fn overwrite(&mut self, at: u64, data: &[u8]) -> io::Result<bool> {
        assert!(at + data.len() as u64 <= self.0);
        Ok(true)
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (mut whole, mut streamed, mut part) = (Vec::new(), Vec::new(), Vec::new());
    let result = Decompressor::with_limit(LIMIT).decompress_into(input, &mut whole);
    if matches!(result, Err(Error::TooLarge { .. })) {
        return;
    }
    let stream_result = Decoder::new(input).max_window_log(31).read_to_end(&mut streamed);
    let range_result = decompress_range(Cursor::new(input), 3..40, &mut part);
    let summary = Hopper::reading(input).summary();
    let (mut rescued, mut losses) = (Length(0), 0);
    let rescue = salvage(
        huffpack::internal::Hopper::seeking(std::io::Cursor::new(input)).unwrap(),
        None,
        31,
        &mut rescued,
        &mut |_| losses += 1,
    );

    assert_eq!(result.is_ok(), stream_result.is_ok());
    if result.is_ok() {
        assert!(streamed == whole && range_result.is_ok());
        assert!(part.iter().eq(whole.iter().take(40).skip(3)));
        assert_eq!(summary.unwrap().size, whole.len() as u64);
        assert_eq!((rescue.unwrap().written, losses), (whole.len() as u64, 0));
    }
});
