//! Compressing against an earlier file.

use super::*;
use huffpack::internal::{available_kernels, on_kernel};
use huffpack::{Base, Decoder, Decompressor, Encoder, Error, SeekableDecoder};
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

const MIB: usize = 1 << 20;

fn base(data: &[u8]) -> Base {
    Base::new(Cursor::new(data.to_vec())).unwrap()
}

fn unpack(base: &Base, packed: &[u8]) -> Result<Vec<u8>, Error> {
    let mut data = Vec::new();
    Decompressor::new().base(base).decompress_into(packed, &mut data).map(|_| data)
}

/// Compresses `new`, and checks that it comes back.
#[track_caller]
fn against(options: Options, old: &[u8], new: &[u8]) -> Vec<u8> {
    let (base, mut packed) = (base(old), Vec::new());
    Compressor::with_options(options).base(&base).compress_into(new, &mut packed);
    assert!(unpack(&base, &packed).unwrap() == new, "{options:?} changed {} bytes", new.len());
    packed
}

fn percent_against(options: Options, old: &[u8], new: &[u8]) -> f64 {
    100.0 * against(options, old, new).len() as f64 / new.len() as f64
}

/// Weights and text, before and after.
fn mixed_pair() -> (Vec<u8>, Vec<u8>) {
    let (weights, text) = (data::floats(3 * MIB + 6, 2), data::text(2 * MIB));
    let new = [&b"head."[..], &data::moved(&weights, 2, 1, 3), &data::edited(&text)].concat();
    ([weights, text].concat(), new)
}

/// Counts the bytes that are read, and fails after `most`.
struct Metered {
    data: Cursor<Vec<u8>>,
    count: Arc<AtomicU64>,
    most: u64,
}

impl Read for Metered {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        match self.count.fetch_add(out.len() as u64, Ordering::Relaxed) < self.most {
            true => self.data.read(out),
            false => Err(io::Error::other("the disk is gone")),
        }
    }
}

impl Seek for Metered {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.data.seek(to)
    }
}

fn metered(data: &[u8], most: u64) -> (Base, Arc<AtomicU64>) {
    let (data, count) = (Cursor::new(data.to_vec()), Arc::new(AtomicU64::new(0)));
    (Base::new(Metered { data, count: count.clone(), most }).unwrap(), count)
}

#[test]
fn values_that_moved_cost_their_steps_at_every_level() {
    let swapped = |values: &[u8], width| -> Vec<u8> {
        values.chunks(width).flat_map(|value| value.iter().rev().copied()).collect()
    };
    let mut rng = fastrand::Rng::with_seed(1);
    let doubles = (0..MIB / 8).flat_map(|_| (rng.f64() + rng.f64() - 1.0).to_le_bytes()).collect();
    for (width, old) in [(2, data::floats(MIB, 2)), (4, data::floats(MIB, 4)), (8, doubles)] {
        let (tuned, step) = (data::moved(&old, width, 1, 3), data::moved(&old, width, 100, 2));
        // One of seven steps takes 2.8 bits.
        let most = 100.0 * 3.0 / (8 * width) as f64;
        for options in [1, 2, 3, 6].map(level) {
            assert!(percent_against(options, &old, &tuned) < most);
            assert!(percent_against(options, &old, &step) < 1.0);
        }
        let wide = data::moved(&old, width, 1, 1 << (4 * width));
        assert!(percent_against(level(2), &old, &wide) < 50.0 + most, "{width}");
        assert!(percent_against(level(2), &swapped(&old, width), &swapped(&tuned, width)) < most);
    }
}

#[test]
fn higher_levels_split_by_the_exponent() {
    let [old, steps] = [0, 1].map(|half| data::floats(2 * MIB, 4)[half * MIB..][..MIB].to_vec());
    let value = |bytes: &[u8]| f32::from_le_bytes(bytes.try_into().unwrap());
    let sums =
        old.chunks(4).zip(steps.chunks(4)).map(|(old, step)| value(old) + value(step) / 50.0);
    let new: Vec<u8> =
        sums.flat_map(|sum| (sum.to_bits() as u64).to_le_bytes()[2..4].to_vec()).collect();
    let old: Vec<u8> = old.chunks(4).flat_map(|value| value[2..].to_vec()).collect();
    let [plain, split] = [3, 4].map(|number| percent_against(level(number), &old, &new));
    assert!(split < 0.93 * plain, "{split} against {plain}");
}

#[test]
fn a_tensor_may_be_added_removed_or_moved() {
    let weights = data::floats(16 * MIB, 2);
    let (old, fresh) = weights.split_at(13 * MIB);
    let (tuned, cut) = (data::moved(old, 2, 1, 3), 4 * MIB + 4002);
    let in_place = percent_against(level(2), old, &tuned) / 100.0;
    for (name, new, added) in [
        ("a longer header", [&[b' '; 777], &tuned[..]].concat(), 0),
        ("added", [&tuned[..cut], fresh, &tuned[cut..]].concat(), fresh.len()),
        ("added first", [fresh, &tuned].concat(), fresh.len()),
        ("removed", [&tuned[..cut], &tuned[2 * cut..]].concat(), 0),
        ("removed first", tuned[cut..].to_vec(), 0),
        ("swapped", [&tuned[cut..], &tuned[..cut]].concat(), 0),
    ] {
        let ideal = in_place * (new.len() - added) as f64 + 0.67 * added as f64;
        let size = against(level(2), old, &new).len();
        assert!((size as f64) < ideal + 150e3, "{name}: {size} against {ideal}");
    }
}

#[test]
fn edits_cost_little_at_every_level_and_size() {
    for len in [300, 9000, 200_000, 3 * MIB] {
        let old = data::text(len);
        let new = data::edited(&old);
        for number in [1, 2, 3, 6] {
            let size = against(level(number), &old, &new).len();
            assert!(size < 100 + len / 400, "level {number}: {size} for {len}");
        }
    }
}

#[test]
fn a_small_base_serves_edited_numbers_and_records() {
    let old = data::floats(200_000, 4);
    let new: Vec<u8> = old.chunks(3001).flat_map(|piece| piece.iter().skip(7)).copied().collect();
    assert!(against(level(3), &old, &new).len() < 1000);
    let dictionary = data::noise(110_000);
    let record: Vec<u8> = dictionary.rchunks(5000).flat_map(|it| &it[..100]).copied().collect();
    assert!(against(level(3), &dictionary, &record).len() < 300);
}

#[test]
fn any_data_comes_back_against_any_base() {
    for len in [0, 1, 33, 8191, 70_001] {
        let kinds = data::kinds(len);
        for ((_, old), (_, other)) in kinds.iter().zip(kinds.iter().cycle().skip(1)) {
            for new in [old.clone(), other.clone(), data::edited(old), data::moved(old, 2, 3, 9)] {
                against(level(3), old, &new);
                against(level(1), &new[len / 2..], old);
            }
        }
    }
}

#[test]
fn what_gains_nothing_does_not_refer_to_the_base() {
    let (weights, noise) = (data::floats(6 * MIB, 2), data::noise(3 * MIB));
    let (first, second) = weights.split_at(3 * MIB);
    for (old, new) in [(first, second), (&noise, first), (first, &data::text(MIB)), (&[], first)] {
        assert!(against(level(2), old, new) == pack(level(2), new));
    }
    for len in [200, 5000, 100_000] {
        for (name, new) in data::kinds(len) {
            for (old, number) in [(0, 1), (len, 1), (len, 2), (len, 3), (90_000, 3), (len, 6)] {
                let packed = against(level(number), &noise[MIB..][..old], &new);
                assert!(huffpack::decompress(&packed).is_ok(), "{name} of {len} at level {number}");
            }
        }
    }
}

#[test]
fn a_missing_or_wrong_base_is_no_damage_and_releases_no_wrong_byte() {
    let (old, new) = mixed_pair();
    let packed = against(level(2), &old, &new);
    assert!(matches!(huffpack::decompress(&packed), Err(Error::NeedsBase { .. })));
    assert_eq!(huffpack::decompressed_size(&packed).unwrap(), new.len() as u64);
    let mut changed = old.clone();
    changed[5 * MIB / 2] ^= 1;
    for wrong in [&changed, &old[..5 * MIB / 2], &new, &[]].map(base) {
        assert!(matches!(unpack(&wrong, &packed), Err(Error::WrongBase { .. })));
        let (mut decoder, mut read) = (Decoder::new(&packed[..]), Vec::new());
        let error = decoder.base(&wrong).read_to_end(&mut read).unwrap_err();
        assert!(error.to_string().starts_with("wrong base") && new.starts_with(&read));
    }
}

#[test]
fn damage_is_never_blamed_on_the_base() {
    let old = data::text(30_000);
    let (packed, base) = (against(level(2), &old, &data::edited(&old)), base(&old));
    for bit in 0..8 * packed.len() {
        let mut damaged = packed.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        match unpack(&base, &damaged) {
            Ok(data) => assert!(data == data::edited(&old)),
            Err(error) => assert!(!matches!(error, Error::WrongBase { .. }), "bit {bit}"),
        }
    }
}

#[test]
fn the_bytes_are_the_same_however_they_are_made() {
    let (old, new) = mixed_pair();
    for options in [1, 2, 3].map(level) {
        let (expected, base) = (against(options, &old, &new), base(&old));
        for threads in [1, 2, 5] {
            let (mut compressor, mut packed) = (Compressor::with_options(options), Vec::new());
            compressor.base(&base).threads(threads).compress_stream(&new[..], &mut packed).unwrap();
            assert!(packed == expected, "{options:?} on {threads} threads");
        }
        let mut encoder = Encoder::with_options(Vec::new(), options);
        encoder.base(&base);
        new.chunks(70_001).for_each(|piece| encoder.write_all(piece).unwrap());
        assert!(encoder.finish().unwrap() == expected);
        for kernel in available_kernels() {
            let ((mut compressor, mut decompressor), mut packed, mut data) =
                (on_kernel(kernel, options), Vec::new(), Vec::new());
            compressor.base(&base).compress_into(&new, &mut packed);
            decompressor.base(&base).decompress_into(&packed, &mut data).unwrap();
            assert!(packed == expected && data == new, "{}", kernel.name());
        }
    }
}

#[test]
fn a_seek_reads_only_its_part_of_the_base() {
    let (old, new) = mixed_pair();
    let packed = against(level(2), &old, &new);
    let (base, count) = metered(&old, u64::MAX);
    let (mut decoder, mut part) = (SeekableDecoder::new(Cursor::new(&packed)).unwrap(), [0; 99]);
    decoder.base(&base).seek(SeekFrom::Start(3 * MIB as u64 / 2)).unwrap();
    decoder.read_exact(&mut part).unwrap();
    assert!(part == new[3 * MIB / 2..][..99] && count.load(Ordering::Relaxed) < MIB as u64 + 99);

    let mut all = vec![0; new.len()];
    decoder.rewind().unwrap();
    assert!(decoder.read_in_parallel(&mut all, 3).unwrap() == new.len() && all == new);
    all.fill(0);
    Decompressor::new().base(&base).threads(3).decompress_to_slice(&packed, &mut all).unwrap();
    assert!(all == new);
}

#[test]
fn a_compressed_base_counts_as_its_data_unless_it_needs_one() {
    let (old, new) = mixed_pair();
    let packed = against(level(2), &old, &new);
    assert!(against(level(2), &pack(level(3), &old), &new) == packed);
    assert!(unpack(&base(&pack(level(1), &old)), &packed).unwrap() == new);
    let error = Base::new(Cursor::new(packed)).unwrap_err();
    assert!(error.to_string().contains("needs a base in turn"));
}

#[test]
fn a_base_that_fails_is_named_as_the_cause() {
    let (old, new) = mixed_pair();
    let (packed, failing) = (against(level(2), &old, &new), || metered(&old, 2 * MIB as u64).0);
    let error = unpack(&failing(), &packed).unwrap_err();
    assert_eq!(error.to_string(), "the base cannot be read: the disk is gone");
    for threads in [1, 3] {
        let (mut compressor, mut packed) = (Compressor::new(), Vec::new());
        compressor.threads(threads).base(&failing());
        let failure = compressor.compress_stream(&new[..], io::sink()).unwrap_err();
        assert_eq!(failure.to_string(), error.to_string());
        // This call has no way to fail.
        compressor.base(&failing()).compress_into(&new, &mut packed);
        assert!(unpack(&base(&old), &packed).unwrap() == new);
    }
}

/// `data` with its pieces of `len` bytes in another order, or only every `nth` of them.
fn shuffled(data: &[u8], len: usize, nth: usize) -> Vec<u8> {
    let mut pieces: Vec<&[u8]> = data.chunks(len).collect();
    let mut moved: Vec<&[u8]> = pieces.iter().copied().step_by(nth).collect();
    fastrand::Rng::with_seed(32).shuffle(&mut moved);
    pieces.iter_mut().step_by(nth).zip(moved).for_each(|(piece, other)| *piece = other);
    pieces.concat()
}

#[test]
fn data_is_found_in_any_order() {
    let (noise, weights) = (data::noise(6 * MIB), data::floats(6 * MIB, 2));
    for (old, len, nth, most_percent) in [
        (&noise, 1000, 1, 3.0),
        (&noise, 300_000, 1, 1.0),
        (&noise, 2000, 10, 1.0),
        (&weights, 20_000, 1, 1.0),
    ] {
        for options in [level(1), level(3)] {
            let percent = percent_against(options, old, &shuffled(old, len, nth));
            assert!(percent < most_percent, "pieces of {len}, {options:?}: {percent}");
        }
    }
}

#[test]
fn moved_data_gives_the_same_bytes_on_threads_and_with_a_compressed_base() {
    let old = data::text(9 * MIB);
    let new = [&data::edited(&shuffled(&old, 3000, 1))[..3 * MIB], &data::noise(MIB / 2)].concat();
    let (alone, mut shared) = (against(level(2), &old, &new), Vec::new());
    let compressed = base(&pack(level(2), &old));
    Compressor::with_options(level(2))
        .threads(3)
        .base(&compressed)
        .compress_into(&new, &mut shared);
    assert!(alone == shared && unpack(&compressed, &shared).unwrap() == new);
    assert!(alone.len() < MIB / 2 + MIB / 8, "{}", alone.len());
}
