//! The index at the end of a long frame.

use super::*;
use huffpack::internal::{Hopper, Loss, salvage};
use huffpack::{Decoder, Encoder, Error, SeekableDecoder, decompress, decompressed_size};
use std::cell::Cell;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::LazyLock;

const MIB: usize = 1 << 20;

/// A frame with an index, and its data.
static LONG: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
    let data = [data::text(9 * MIB), data::noise(2 * MIB), data::floats(9 * MIB + 6, 2)].concat();
    (pack(level(2), &data), data)
});

fn has_index(frame: &[u8]) -> bool {
    frames::parts(frame).iter().any(|part| part[1] == 11)
}

struct Counted<'a>(Cursor<&'a [u8]>, &'a Cell<[usize; 2]>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let [reads, bytes] = self.1.get();
        self.0.read(buffer).inspect(|len| self.1.set([reads + 1, bytes + len]))
    }
}

impl Seek for Counted<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.seek(to)
    }
}

/// Up to 100 bytes, and how many reads and bytes of `file` they took.
fn part(file: &[u8], at: usize) -> (io::Result<Vec<u8>>, [usize; 2]) {
    let (cost, mut part) = (Cell::new([0; 2]), Vec::new());
    let range = at as u64..at as u64 + 100;
    let result = huffpack::decompress_range(Counted(Cursor::new(file), &cost), range, &mut part);
    (result.map(|_| part), cost.get())
}

/// The most that a part has cost, of some all over the file.
#[track_caller]
fn worst_cost(file: &[u8], data: &[u8]) -> [usize; 2] {
    assert_eq!(decompressed_size(file).unwrap(), data.len() as u64);
    let places = (0..=23).map(|it| data.len() / 23 * it).chain([data.len() - 1, data.len() + 9]);
    places.fold([0; 2], |worst, at| {
        let (part, cost) = part(file, at);
        assert!(part.unwrap() == data[at.min(data.len())..data.len().min(at + 100)], "at {at}");
        [worst[0].max(cost[0]), worst[1].max(cost[1])]
    })
}

#[test]
fn long_frames_have_one_from_level_2_up() {
    let data = vec![7; 16 * MIB];
    assert!(has_index(&pack(level(2), &data)) && has_index(&pack(level(3), &data)));
    assert!(!has_index(&pack(level(2), &data[1..])) && !has_index(&pack(level(1), &data)));

    let (file, data) = &*LONG;
    let (mut encoder, mut streamed) = (Encoder::with_options(Vec::new(), level(2)), Vec::new());
    encoder.write_all(data).unwrap();
    Compressor::with_options(level(2))
        .threads(3)
        .compress_stream(&data[..], &mut streamed)
        .unwrap();
    assert!(has_index(file) && encoder.finish().unwrap() == *file && streamed == *file);
}

#[test]
fn any_part_costs_a_few_reads() {
    let (file, data) = &*LONG;
    let [reads, bytes] = worst_cost(file, data);
    assert!(reads <= 8 && bytes < MIB + 30_000, "{reads} reads of {bytes} bytes");

    let (short, nothing) = (pack(level(2), &data[..MIB]), pack(level(2), b""));
    let joined = [&short, file, &nothing, &short, file, file, &short, &vec![0; 70_000]]
        .map(|it| &it[..])
        .concat();
    let all = [&data[..MIB], data, &data[..MIB], data, data, &data[..MIB]].concat();
    let [reads, _] = worst_cost(&joined, &all);
    assert!(reads <= 20, "{reads} reads");
}

#[test]
fn tiny_blocks_share_an_entry() {
    let (data, mut encoder) = (data::text(17 * MIB), Encoder::with_options(Vec::new(), level(2)));
    for piece in data.chunks(3000) {
        encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap();
    }
    let file = encoder.finish().unwrap();
    let index = frames::parts(&file).into_iter().find(|part| part[1] == 11).unwrap();
    assert!(index.len() < data.len() / 2000 / 4 && worst_cost(&file, &data)[0] <= 8);
}

#[test]
fn frames_without_one_are_walked() {
    let (file, data) = &*LONG;
    let plain = pack(level(1), data);
    for joined in [[&plain[..], file], [file, &plain]] {
        worst_cost(&joined.concat(), &data.repeat(2));
    }
    for cut in [1, 15, 40, 200] {
        let file = &file[..file.len() - cut];
        assert!(part(file, 18 * MIB).0.unwrap() == data[18 * MIB..][..100]);
        assert!(matches!(decompressed_size(file), Err(Error::Truncated { .. })));
    }
}

#[test]
fn the_index_of_a_file_within_a_cut_one_is_not_believed() {
    let inner = pack(level(2), &vec![0; 40 * MIB]);
    let data = [&LONG.1[..9 * MIB], &data::noise(MIB / 2), &inner].concat();
    let file = pack(level(1), &data);
    let end = file.len() - frames::parts(&file).last().unwrap().len();
    let stored = frames::header(1, 19 * BLOCK as u64, inner.len() as u32 + 9, 0, 0);
    let cut = [&file[..end - frames::parts(&file)[20].len()], &stored, &inner].concat();
    assert!(part(&cut, 9 * MIB).0.unwrap() == data[9 * MIB..][..100]);
    assert!(part(&cut, 30 * MIB).0.is_err() && decompressed_size(&cut).is_err());
}

/// `LONG`, with an index that passes its checks but has other spans.
fn forged(change: impl Fn(&mut Vec<[u64; 2]>)) -> Vec<u8> {
    let (parts, mut payload) = (frames::parts(&LONG.0), Vec::new());
    let [blocks @ .., index, end] = &parts[1..] else { unreachable!() };
    let size = |block: &[u8]| {
        let at = 3 + block[2..].iter().position(|&byte| byte < 128).unwrap();
        u64::from_le_bytes([block[at], block[at + 1], block[at + 2], 0, 0, 0, 0, 0])
    };
    let mut spans = blocks.iter().map(|block| [size(block), block.len() as u64]).collect();
    change(&mut spans);
    spans.as_flattened().iter().for_each(|&number| payload.extend(frames::varint(number)));
    payload.extend(&(payload.len() + 3).to_le_bytes()[..3]);
    let mut header = index[..20].to_vec();
    header[9..12].copy_from_slice(&payload.len().to_le_bytes()[..3]);
    header[12..16].copy_from_slice(&crc32fast::hash(&payload).to_le_bytes());
    [frames::START, &blocks.concat(), &frames::checked(header), &payload, end].concat()
}

#[test]
fn a_false_one_gives_an_error_and_never_wrong_bytes() {
    assert!(forged(|_| ()) == LONG.0);
    let moved = |field: usize, by: u64| {
        forged(move |spans| {
            spans[11][field] += by;
            spans[13][field] -= by;
        })
    };
    let data = &LONG.1;
    for (number, file) in [
        moved(0, 5),
        moved(1, 1),
        moved(1, 30),
        forged(|spans| spans.swap(8, 9)),
        forged(|spans| spans.rotate_left(1)),
        forged(|spans| spans[3][1] += 1),
        forged(|spans| spans[3][0] = 1 << 62),
        forged(|spans| spans.truncate(12)),
        forged(|spans| spans.push([0, 0])),
        forged(|spans| *spans = vec![[data.len() as u64, spans.iter().map(|it| it[1]).sum()]]),
    ]
    .iter()
    .enumerate()
    {
        let refusal = decompress(file).unwrap_err().to_string();
        assert!(refusal.contains("the index does not match"), "{number}: {refusal}");
        assert!(decompressed_size(file).ok().is_none_or(|size| size == data.len() as u64));
        for at in (7..20).map(|it| it * MIB - 50) {
            match part(file, at).0 {
                Ok(part) => assert!(part == data[at..][..100], "{number} at {at}"),
                Err(error) => assert!(matches!(error.downcast(), Ok(Error::Damaged { .. }))),
            }
        }
    }
    assert!(part(&moved(1, 1), 12 * MIB).0.is_err());
}

/// What looks like the index of a frame with this `tag`, this `total`, and blocks of `stored` bytes.
fn lookalike(tag: u32, total: u64, stored: u64) -> Vec<u8> {
    let spans = [5 * BLOCK as u64, 99, total - 5 * BLOCK as u64, stored - 99];
    let mut payload: Vec<u8> = spans.into_iter().flat_map(frames::varint).collect();
    payload.extend(&(payload.len() + 3).to_le_bytes()[..3]);
    let mut header = frames::header(11, total, 0, payload.len() as u32, crc32fast::hash(&payload));
    header.truncate(header.len() - 8);
    header.extend(tag.to_le_bytes());
    [frames::checked(header), payload].concat()
}

#[test]
fn data_that_looks_like_one_is_not_taken_for_it() {
    let noise = data::noise(12 * BLOCK);
    let (tag, total) = (crc32fast::hash(&noise[..BLOCK]), noise.len() as u64);
    let stored = frames::parts(&pack(level(1), &noise))[1..13].concat().len() as u64;
    // The last block of a whole file ends with it.
    let len = lookalike(tag, total, stored).len();
    let data = [&noise[..noise.len() - len], &lookalike(tag, total, stored - len as u64)].concat();
    worst_cost(&pack(level(1), &data), &data);

    // An end mark and a short frame follow it, within a block that is cut there.
    let end = frames::checked([&[0xB5, 12], &frames::varint(total)[..], &[1; 4]].concat());
    let file = pack(level(1), &noise);
    let before = frames::START.len() + stored as usize - BLOCK + 99;
    let index = lookalike(tag, total, (before - frames::START.len()) as u64);
    let cut = [&file[..before], &index, &end, &pack(level(1), &[0; 9000])].concat();
    assert!(part(&cut, 10 * BLOCK).0.unwrap() == noise[10 * BLOCK..][..100]);
    assert!(
        matches!(decompressed_size(&cut), Err(Error::Truncated { at, .. }) if at == cut.len() as u64)
    );
}

#[test]
fn a_damaged_one_is_reported_and_loses_no_data() {
    let data = vec![1; 16 * MIB];
    let mut file = [pack(level(3), &data), pack(level(2), b"more")].concat();
    let parts = frames::parts(&file);
    let start = parts[..parts.len() - 2].concat().len();
    for at in start..start + parts[parts.len() - 2].len() {
        file[at] ^= 0x10;
        let released = io::copy(&mut Decoder::new(&file[..]).take(16 << 20), &mut io::sink());
        assert!(
            released.is_ok() && matches!(decompress(&file), Err(Error::Damaged { .. })),
            "{at}"
        );
        let (mut output, mut losses) = (Vec::new(), Vec::new());
        salvage(Hopper::reading(&file[..]), None, 27, &mut output, &mut |loss| losses.push(loss))
            .unwrap();
        assert!(!losses.is_empty() && losses.iter().all(|loss| matches!(loss, Loss::Input(_))));
        assert_eq!(output.len(), data.len() + 4);
        file[at] ^= 0x10;
    }
    salvage(Hopper::reading(&file[..]), None, 27, &mut Vec::new(), &mut |_| {
        panic!("nothing is lost")
    })
    .unwrap();
}

#[test]
fn seeks_and_reads_in_any_order_are_as_in_the_plain_data() {
    let (file, data) = (LONG.0.repeat(2), LONG.1.repeat(2));
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..6 {
        let (mut decoder, mut at) = (SeekableDecoder::new(Cursor::new(&file)).unwrap(), 0);
        for _ in 0..12 {
            let mut got = vec![0; rng.usize(..3 * MIB)];
            let len = decoder.read_in_parallel(&mut got, 2).unwrap();
            assert!(got[..len] == data[at..data.len().min(at + got.len())]);
            at = if rng.bool() { at + len } else { rng.usize(..data.len()) };
            decoder.seek(SeekFrom::Start(at as u64)).unwrap();
        }
    }
}
