use super::*;
use huffpack::{Decoder, Encoder, Error, SeekableDecoder};
use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

/// Two frames and padding, behind five other bytes.
fn joined() -> (Vec<u8>, Cursor<Vec<u8>>) {
    let data = data::text(5 * BLOCK + 77);
    let (first, second) = data.split_at(2 * BLOCK + 9);
    let mut file = Cursor::new(
        [b"other", &pack(level(1), first)[..], &pack(level(2), second), &[0; 99]].concat(),
    );
    file.set_position(5);
    (data, file)
}

#[test]
fn any_seek_and_read_is_as_in_the_plain_data() {
    let (data, file) = joined();
    let (mut ours, mut plain) = (SeekableDecoder::new(file).unwrap(), Cursor::new(&data));
    let (mut rng, reach) = (fastrand::Rng::with_seed(1952), data.len() as i64 + 9000);
    for round in 0..200 {
        let to = match rng.u8(..4) {
            0 => SeekFrom::Start(rng.u64(..6) * BLOCK as u64),
            1 => SeekFrom::End(rng.i64(-reach..9)),
            2 => SeekFrom::Current(0),
            _ => SeekFrom::Current(rng.i64(-reach / 3..reach / 3)),
        };
        assert_eq!(ours.seek(to).ok(), plain.seek(to).ok());
        let mut expected = vec![0; rng.usize(..1 << rng.clone().u32(..22))];
        let mut got = expected.clone();
        let len = plain.read(&mut expected).unwrap();
        if round % 2 == 0 {
            assert_eq!(ours.read_in_parallel(&mut got, round % 3).unwrap(), len);
        } else {
            ours.read_exact(&mut got[..len]).unwrap();
        }
        assert!(got == expected, "round {round}");
    }
    assert_eq!(ours.size().unwrap(), data.len() as u64);
}

struct Counted<'a>(Cursor<Vec<u8>>, &'a Cell<usize>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|len| self.1.set(self.1.get() + len))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn a_random_read_costs_one_block() {
    let (packed, read) = (pack(level(1), &data::noise(20 * BLOCK)), Cell::new(0));
    let mut decoder = SeekableDecoder::new(Counted(Cursor::new(packed), &read)).unwrap();
    decoder.size().unwrap();
    assert!(read.take() < 10_000);
    for block in [19, 3, 11, 0] {
        for within in [500, 7] {
            decoder.seek(SeekFrom::Start(block * BLOCK as u64 + within)).unwrap();
            decoder.read_exact(&mut [0; 100]).unwrap();
        }
        assert!((BLOCK - 64..BLOCK + 200).contains(&read.take()));
    }
}

/// Refuses to go back, as that is slow in an archive's member.
struct Forwards(Cursor<Vec<u8>>);

impl Read for Forwards {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Seek for Forwards {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let from = self.0.position();
        self.0.seek(to).inspect(|&to| assert!(to >= from, "from {from} back to {to}"))
    }
}

#[test]
fn reading_on_never_seeks_backwards() {
    let (mut data, mut file) = joined();
    // Blocks that are shorter than what is read to find a header.
    let tiny = huffpack::compress(b"x").repeat(9);
    file.get_mut().splice(5..5, tiny);
    data.splice(0..0, [b'x'; 9]);
    for (piece, threads) in [(1000, 1), (BLOCK + 1, 2), (9 * BLOCK, 2)] {
        let mut decoder = SeekableDecoder::new(Forwards(file.clone())).unwrap();
        let (mut got, mut buffer) = (Vec::new(), vec![0; piece]);
        while let len @ 1.. = decoder.read_in_parallel(&mut buffer, threads).unwrap() {
            got.extend_from_slice(&buffer[..len]);
        }
        assert!(got == data);
    }
    let mut got = Vec::new();
    SeekableDecoder::new(Forwards(file)).unwrap().read_to_end(&mut got).unwrap();
    assert!(got == data);
}

#[test]
fn damage_and_a_cut_spoil_only_their_own_blocks() {
    let data = data::text(4 * BLOCK);
    let mut packed = pack(level(1), &data);
    let second = frames::parts(&packed)[..2].concat().len();
    packed[second + 999] ^= 1;
    packed.truncate(packed.len() - 999);
    let mut decoder = SeekableDecoder::new(Cursor::new(packed)).unwrap();
    let mut read = |block: usize| {
        let mut byte = [0];
        decoder.seek(SeekFrom::Start((block * BLOCK) as u64)).unwrap();
        decoder
            .read_exact(&mut byte)
            .map(|()| byte[0])
            .map_err(|error| error.downcast::<Error>().unwrap())
    };
    assert!(matches!(read(1), Err(Error::Damaged { .. })));
    assert!(matches!(
        [read(3), read(4)],
        [Err(Error::Truncated { .. }), Err(Error::Truncated { .. })]
    ));
    assert_eq!([read(2), read(0)], [Ok(data[2 * BLOCK]), Ok(data[0])]);
}

#[test]
fn one_frame_is_read_and_no_byte_more() {
    let frames = [data::text(BLOCK + 5), Vec::new(), b"x".to_vec()];
    let file =
        [frames.each_ref().map(|data| huffpack::compress(data)).concat(), b"\0rest".to_vec()]
            .concat();
    let mut reader = io::BufReader::new(&file[..]);
    for expected in frames {
        let mut got = Vec::new();
        Decoder::single_frame(&mut reader).read_to_end(&mut got).unwrap();
        assert!(got == expected);
    }
    assert_eq!(io::read_to_string(reader).unwrap(), "\0rest");
}

/// Takes a few bytes at every second call.
#[derive(Default)]
struct Balky(Vec<u8>, bool);

impl Write for Balky {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 {
            Err(io::ErrorKind::WouldBlock.into())
        } else {
            self.0.write(&data[..data.len().min(7)])
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_finish_can_be_tried_again() {
    let (data, mut encoder) = (data::text(2000), Encoder::new(Balky::default()));
    while encoder.write(&data).is_err() {}
    let refusals = std::iter::from_fn(|| encoder.try_finish().err()).count();
    assert!(refusals > 100 && encoder.write(b"late").is_err());
    encoder.get_mut().0.extend(b"after");
    assert_eq!(
        encoder.finish().unwrap().0,
        [huffpack::compress(&data), b"after".to_vec()].concat()
    );
}

/// Flips a bit of the byte at one position, the first time that it is read.
struct Flaky(Cursor<Vec<u8>>, Option<u64>);

impl Read for Flaky {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let (start, len) = (self.0.position(), self.0.read(buffer)?);
        if let Some(at) = self.1.take_if(|at| (start..start + len as u64).contains(at)) {
            buffer[(at - start) as usize] ^= 4;
        }
        Ok(len)
    }
}

impl Seek for Flaky {
    fn seek(&mut self, to: SeekFrom) -> std::io::Result<u64> {
        self.0.seek(to)
    }
}

#[test]
fn one_bad_read_at_any_place_is_overcome() {
    let packed = [huffpack::compress(b"first "), huffpack::compress(b"second")].concat();
    for at in 0..packed.len() as u64 {
        let mut data = SeekableDecoder::new(Flaky(Cursor::new(packed.clone()), Some(at))).unwrap();
        let mut read_all = || data.rewind().and_then(|()| std::io::read_to_string(&mut data));
        assert_eq!(read_all().or_else(|_| read_all()).unwrap(), "first second", "{at}");
    }
}
