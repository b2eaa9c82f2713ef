use super::*;
use huffpack::{Decoder, Encoder, compress, decompress, decompress_range};
use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::sync::mpsc;

/// Moves up to `step` bytes a call, and fails every other call with `error`.
struct Awkward<T> {
    inner: T,
    step: usize,
    error: ErrorKind,
    calls: usize,
}

impl<T> Awkward<T> {
    fn new(inner: T, step: usize, error: ErrorKind) -> Self {
        Self { inner, step, error, calls: 0 }
    }

    fn allowance(&mut self, len: usize) -> io::Result<usize> {
        self.calls += 1;
        if self.calls % 2 == 1 { Err(self.error.into()) } else { Ok(len.min(self.step)) }
    }
}

impl<T: Read> Read for Awkward<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.allowance(buffer.len())?;
        self.inner.read(&mut buffer[..len])
    }
}

impl<T: Write> Write for Awkward<T> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let len = self.allowance(data.len())?;
        self.inner.write(&data[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn retry<T>(mut attempt: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match attempt() {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {}
            result => return result.unwrap(),
        }
    }
}

#[test]
fn the_encoder_writes_the_same_bytes_however_it_is_fed() {
    let data = data::text(2 * BLOCK + 77);
    for (piece, options) in
        [(1, level(1)), (BLOCK - 1, level(1)), (BLOCK, level(2)), (usize::MAX, level(3))]
    {
        let mut encoder =
            Encoder::with_options(Awkward::new(Vec::new(), 1, ErrorKind::Interrupted), options);
        data.chunks(piece).for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap().inner == pack(options, &data));
    }
}

#[test]
fn the_encoder_can_go_on_after_any_error() {
    let data = data::text(BLOCK + 77);
    let mut encoder =
        Encoder::with_options(Awkward::new(Vec::new(), 999, ErrorKind::WouldBlock), level(1));
    let mut rest = &data[..];
    while !rest.is_empty() {
        rest = &rest[retry(|| encoder.write(rest))..];
    }
    retry(|| encoder.flush());
    let whole = frames::compress_quickly(&data);
    assert!(encoder.get_ref().inner == frames::parts(&whole)[..3].concat());
    assert!(encoder.finish().is_err());
}

#[test]
fn a_full_writer_is_an_error_wherever_it_fills() {
    let needed = compress(b"abracadabra").len();
    for room in 0..=needed {
        let mut space = vec![0; room];
        let mut encoder = Encoder::new(&mut space[..]);
        assert_eq!(
            encoder.write_all(b"abracadabra").and_then(|()| encoder.finish()).is_ok(),
            room == needed
        );
    }
}

#[test]
fn a_flush_delivers_all_so_far_but_does_not_pass_for_the_end() {
    let mut encoder = Encoder::new(Vec::new());
    encoder.write_all(b"first").and_then(|()| encoder.flush()).unwrap();
    let mut released = Vec::new();
    let error = Decoder::new(&encoder.get_ref()[..]).read_to_end(&mut released).unwrap_err();
    assert_eq!((&released[..], error.kind()), (&b"first"[..], ErrorKind::UnexpectedEof));
    encoder.write_all(b" second").unwrap();
    assert_eq!(decompress(&encoder.finish().unwrap()).unwrap(), b"first second");
}

#[test]
fn the_decoder_survives_one_byte_reads_and_an_error_before_each() {
    let data = data::log(BLOCK + 77);
    let packed = [frames::compress_quickly(&data), compress(b"more"), vec![0; 9]].concat();
    for error in [ErrorKind::Interrupted, ErrorKind::WouldBlock] {
        let (mut decoder, mut out, mut byte) =
            (Decoder::new(Awkward::new(&packed[..], 1, error)), Vec::new(), [0]);
        while retry(|| decoder.read(&mut byte)) == 1 {
            out.extend(byte);
        }
        assert!(out == [&data[..], b"more"].concat());
    }
}

#[test]
fn the_decoder_does_not_skip_a_bad_block_when_asked_again() {
    let mut packed = frames::compress_quickly(&data::text(2 * BLOCK));
    packed[1000] ^= 1;
    let mut decoder = Decoder::new(&packed[..]);
    assert!((0..3).all(|_| {
        decoder.read(&mut [0; 9]).is_err_and(|error| error.kind() == ErrorKind::InvalidData)
    }));
}

#[test]
fn a_range_needs_only_its_own_blocks() {
    let data = data::text(3 * BLOCK);
    let mut packed = [
        b"skipped".to_vec(),
        frames::compress_quickly(&data[..BLOCK + 5]),
        frames::compress_quickly(&data[BLOCK + 5..]),
    ]
    .concat();
    packed[1000] ^= 1;
    let extract = |start: usize, end: usize| {
        let (mut reader, mut out) = (Cursor::new(&packed), Vec::new());
        reader.set_position(7);
        decompress_range(reader, start as u64..end as u64, &mut out).map(|len| (len as usize, out))
    };
    for (start, end) in [
        (BLOCK, BLOCK + 1),
        (BLOCK + 3, 2 * BLOCK + 9),
        (2 * BLOCK, 9 * BLOCK),
        (9, 9),
        (4 * BLOCK, 5 * BLOCK),
    ] {
        let expected = &data[start.min(data.len())..end.min(data.len())];
        assert!(
            extract(start, end).unwrap() == (expected.len(), expected.to_vec()),
            "{start}..{end}"
        );
    }
    assert!(extract(BLOCK - 1, BLOCK + 1).is_err());
}

/// A reader that calls a function.
struct Calling<F>(F);

impl<F: FnMut() -> io::Result<usize>> Read for Calling<F> {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0()
    }
}

fn after(start: Vec<u8>, then: impl FnMut() -> io::Result<usize> + Send) -> impl Read + Send {
    Cursor::new(start).chain(Calling(then))
}

/// Ends a channel when it is dropped.
struct Holding(#[expect(dead_code)] mpsc::Sender<usize>);

impl Write for Holding {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        Ok(data.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_failure_drops_the_writer_while_another_thread_waits_for_input() {
    let mut packed = frames::compress_quickly(&data::text(3 * BLOCK));
    packed.truncate(packed.len() - 100);
    packed[BLOCK] ^= 1;
    let (open, silence) = mpsc::channel();
    let source = after(packed, move || Ok(silence.recv().unwrap_or(0)));
    let result = huffpack::Decompressor::new().threads(4).decompress_stream(source, Holding(open));
    assert_eq!(result.unwrap_err().kind(), ErrorKind::InvalidData);
}

#[test]
fn read_errors_and_panics_reach_the_caller() {
    for threads in [1, 2, 7] {
        let failing = after(vec![0; 5 * BLOCK], || Err(ErrorKind::TimedOut.into()));
        let result = Compressor::with_options(level(1))
            .threads(threads)
            .compress_stream(failing, io::sink());
        assert_eq!(result.unwrap_err().kind(), ErrorKind::TimedOut);
        let panicking = || {
            let source = after(vec![0; 5 * BLOCK], || panic!("on purpose"));
            Compressor::with_options(level(1)).threads(threads).compress_stream(source, io::sink())
        };
        assert!(std::panic::catch_unwind(panicking).is_err());
    }
}
