//! Far copies.

use super::*;
use frames::parts;
use huffpack::{Base, Error};

const MIB: usize = 1 << 20;

/// `len` bytes that are pieces of `from`, each of up to `longest` bytes.
fn collage(from: &[u8], len: usize, longest: usize) -> Vec<u8> {
    let (mut rng, mut all) = (fastrand::Rng::with_seed(7), Vec::new());
    while all.len() < len {
        all.extend(&from[rng.usize(..from.len() - longest)..][..rng.usize(1..longest)]);
    }
    all
}

#[test]
fn far_repeats_are_found_at_every_kind_of_level() {
    let once = data::noise(4 * MIB + 12_345);
    let data = [&once[..], b"apart", &once, &collage(&once, MIB, 50_000)].concat();
    for options in [level(1), level(2), level(3), level(5).model(Model::Bytes)] {
        let packed = pack_in_all_ways(options.long(27), &data);
        assert!(packed.len() < once.len() + 30_000, "{options:?}: {}", packed.len());
    }
    assert_eq!(kinds(level(3).long(27), &data)[0], Kind::Copies);
    assert!(pack(level(1).long(20), &data).len() > 2 * once.len());
}

#[test]
fn every_kind_of_data_comes_back_and_hardly_grows() {
    for len in [0, 1, 31, 32, 33, 5000, 600_000] {
        for (name, once) in data::kinds(len) {
            let data = [&once[..], &data::edited(&once), &once].concat();
            for options in [level(1), level(3)] {
                let [plain, long] = [options, options.long(10)].map(|it| pack(it, &data).len());
                assert!(long < plain + plain / 8 + 200, "{len} of {name}: {long} against {plain}");
            }
        }
    }
}

#[test]
fn a_last_chunk_with_no_copies_is_as_without_a_window() {
    for len in [900, 4 * MIB] {
        assert_eq!(
            pack_in_all_ways(level(3).long(27), &vec![7; len]),
            pack(level(3), &vec![7; len])
        );
    }
    let data = data::noise(4 * MIB + 1);
    let packed = pack_in_all_ways(level(3).long(27), &data);
    let kinds: Vec<_> = parts(&packed)[1..3].iter().map(|block| Kind::numbered(block[1])).collect();
    assert_eq!(kinds, [Some(Kind::Copies), Some(Kind::Stored)]);
}

#[test]
fn the_window_counts_only_what_was_not_copied() {
    let once = data::noise(MIB - 999);
    assert!(pack_in_all_ways(level(1).long(20), &once.repeat(12)).len() < MIB + 30_000);
}

#[test]
fn a_table_in_the_remainder_still_becomes_columns() {
    let (table, noise) = (&data::tables(6 * MIB)[0].1, data::noise(4 * MIB));
    let long = pack(level(3).long(27), &[&noise[..], &noise, table].concat()).len() - noise.len();
    assert!(long < pack(level(3), table).len() / 100 * 102);
}

#[test]
fn flushed_blocks_copy_from_each_other() {
    let (line, mut encoder) =
        (data::noise(3000), Encoder::with_options(Vec::new(), level(3).long(10)));
    for _ in 0..100 {
        encoder.write_all(&line).and_then(|()| encoder.flush()).unwrap();
    }
    let packed = encoder.finish().unwrap();
    assert!(packed.len() < 10_000 && huffpack::decompress(&packed).unwrap() == line.repeat(100));
}

#[test]
fn a_large_window_is_refused_only_for_streams() {
    let (data, mut out) = (data::text(5000), Vec::new());
    let packed = pack(level(3).long(28), &data);
    let refusals = [
        Decoder::new(&packed[..]).read_to_end(&mut out).unwrap_err(),
        Decompressor::new().decompress_stream(&packed[..], &mut out).unwrap_err(),
    ];
    for refusal in refusals {
        assert!(matches!(refusal.downcast(), Ok(Error::WindowTooLarge { window_log: 28, .. })));
    }
    Decoder::new(&packed[..]).max_window_log(28).read_to_end(&mut out).unwrap();
    Decompressor::new().max_window_log(28).decompress_stream(&packed[..], &mut out).unwrap();
    SeekableDecoder::new(Cursor::new(&packed)).unwrap().read_to_end(&mut out).unwrap();
    assert!(out == data.repeat(3));
}

/// Blocks 0 and 1 are new, 2 copies half of 0, and 3 copies 1 and the new half of 2.
fn chain() -> (Vec<u8>, Vec<u8>) {
    let noise = data::noise(3 * BLOCK);
    let half = |index: usize| &noise[index * BLOCK / 2..][..BLOCK / 2];
    let data = [0, 1, 2, 3, 0, 4, 2, 4].map(half).concat();
    (pack(level(1).long(27), &data), data)
}

#[test]
fn damage_costs_only_the_blocks_that_use_it() {
    let (packed, data) = chain();
    for (victim, lost) in [(0, &[0, 2][..]), (1, &[1, 3]), (2, &[2, 3]), (3, &[3])] {
        // In the header, in the front, and in the data that is copied.
        for within in [3, 23, 52] {
            let (mut damaged, mut expected) = (packed.clone(), data.clone());
            damaged[parts(&packed)[..=victim].concat().len() + within] ^= 1;
            lost.iter().for_each(|block| expected[block * BLOCK..][..BLOCK].fill(0));
            assert!(rescue(&damaged).0 == expected, "block {victim}, byte {within}");
            for threads in [1, 3] {
                let mut decompressor = Decompressor::new();
                assert!(
                    decompressor
                        .threads(threads)
                        .decompress_into(&damaged, &mut Vec::new())
                        .is_err()
                );
            }
            for block in (0..4).filter(|_| within > 3) {
                let (range, mut out) =
                    ((block * BLOCK) as u64..(block * BLOCK) as u64 + 9, Vec::new());
                let results = [
                    huffpack::decompress_range(Cursor::new(&damaged), range.clone(), &mut out),
                    copy_range(Hopper::reading(&damaged[..]), range, None, 27, &mut out),
                ];
                assert_eq!(results.map(|it| it.is_err()), [lost.contains(&block); 2]);
            }
        }
    }
}

#[test]
fn joined_frames_keep_their_windows_apart() {
    let ((packed, data), other) = (chain(), data::text(70_000).repeat(9));
    let joined = [&packed[..], &pack(level(1).long(15), &other), &packed].concat();
    let (all, mut part) = ([&data[..], &other, &data].concat(), Vec::new());
    assert!(huffpack::decompress(&joined).unwrap() == all);
    huffpack::decompress_range(Cursor::new(&joined), all.len() as u64 - 99.., &mut part).unwrap();
    assert!(all.ends_with(&part) && part.len() == 99);
}

#[test]
fn a_base_and_a_window_each_serve_where_they_can() {
    let noise = data::noise(3 * MIB);
    let (old, new) = noise.split_at(2 * MIB);
    let (data, mut packed, mut out) = ([old, new, new, new].concat(), Vec::new(), Vec::new());
    // A base may have far copies itself.
    let base = Base::new(Cursor::new(pack(level(1).long(27), &old.repeat(2)))).unwrap();
    Compressor::with_options(level(2).long(27)).base(&base).compress_into(&data, &mut packed);
    Decompressor::new().base(&base).decompress_into(&packed, &mut out).unwrap();
    assert!(out == data && packed.len() < MIB + 2000);
}

#[test]
fn a_chunk_that_the_base_has_a_little_of_is_still_a_source() {
    let noise = data::noise(5 * MIB);
    let (old, new) = noise.split_at(MIB);
    let part =
        |index: usize| [&new[index % 4 * MIB..][..MIB], &old[index << 16..][..1 << 16]].concat();
    let (data, base) =
        ((0..12).flat_map(part).collect::<Vec<_>>(), Base::new(Cursor::new(old.to_vec())).unwrap());
    let with_base = |options| {
        let mut packed = Vec::new();
        Compressor::with_options(options).base(&base).compress_into(&data, &mut packed);
        packed
    };
    let (both, mut out) = (with_base(level(3).long(27)), Vec::new());
    assert!(both.len() <= pack(level(3).long(27), &data).len().min(with_base(level(3)).len()));
    assert_eq!(Kind::numbered(both[6]), Some(Kind::CopiesWithBase));
    assert!(matches!(huffpack::decompress(&both), Err(Error::NeedsBase { .. })));
    assert!(Base::new(Cursor::new(both.clone())).is_err());
    Decompressor::new().threads(2).base(&base).decompress_into(&both, &mut out).unwrap();
    assert!(out == data);

    // The last block copies from the first, whose remainder needs the base.
    let (mut seekable, mut end) = (SeekableDecoder::new(Cursor::new(&both)).unwrap(), Vec::new());
    seekable.base(&base).seek(std::io::SeekFrom::End(-100_000)).unwrap();
    seekable.read_to_end(&mut end).unwrap();
    assert!(end.len() == 100_000 && data.ends_with(&end));
    let mut sizes = 0;
    huffpack::internal::Inspector::default().add(&both, |_, [size, _], _| sizes += size).unwrap();
    assert_eq!(sizes, data.len());
}

#[test]
fn data_of_two_values_is_found_again() {
    for values in [[0, 1], *b"01"] {
        let once: Vec<u8> =
            data::noise(5 * MIB).iter().map(|&it| values[usize::from(it % 2)]).collect();
        let alone = pack(level(1), &once).len();
        assert!(pack(level(1).long(27), &once.repeat(2)).len() < alone + alone / 10);

        let (base, mut moved) = (Base::new(Cursor::new(once.clone())).unwrap(), Vec::new());
        Compressor::with_options(level(3))
            .base(&base)
            .compress_into(&once[3 * MIB + 5..], &mut moved);
        assert!(moved.len() < alone / 20, "{}", moved.len());

        let twice = [&once[..], &once.iter().rev().copied().collect::<Vec<_>>()].concat();
        let [before, after] = [&twice[..], &twice[1..]].map(|it| pack(level(1).rsyncable(), it));
        let late = &after[after.len() * 7 / 8..][..999];
        assert!(before.windows(late.len()).any(|it| it == late));
    }
}

#[test]
fn each_revision_of_a_page_is_copied_from_the_last() {
    let (mut rng, words) = (fastrand::Rng::with_seed(3), data::noise(400_000));
    let mut pages: Vec<Vec<u8>> = words.chunks(8000).map(<[u8]>::to_vec).collect();
    let (mut dump, revisions) = (Vec::new(), 2000);
    for _ in 0..revisions {
        let (page, at) = (&mut pages[rng.usize(..50)], rng.usize(..7900));
        page.splice(at..at + 9, std::iter::repeat_with(|| rng.u8(..)).take(20));
        dump.extend(&*page);
    }
    let packed = pack_in_all_ways(level(3).long(27), &dump);
    assert!(packed.len() < words.len() + 100 * revisions, "{}", packed.len());
}

#[test]
fn short_copies_are_taken_only_where_they_are_dear() {
    let hex: Vec<u8> =
        data::noise(4 * MIB).iter().map(|it| b"0123456789abcdef"[usize::from(it % 16)]).collect();
    let mut rows: Vec<Vec<u8>> = hex.chunks(300).map(|row| [row, b"\n"].concat()).collect();
    let first = rows.concat();
    fastrand::Rng::with_seed(5).shuffle(&mut rows);
    let size = pack(level(3).long(27), &[&first[..], &rows.concat()].concat()).len();
    assert!(size < pack(level(3), &first).len() / 10 * 13, "{size}");

    // Taking these out would put the picture's rows out of line.
    let mut picture = data::image(8 * MIB, 1001, 3, 1);
    (1..40)
        .for_each(|it| picture.copy_within(it * 90_000..it * 90_000 + 700, 4 * MIB + it * 100_003));
    assert!(percent(level(3).long(27), &picture) < 1.02 * percent(level(3), &picture));
}
