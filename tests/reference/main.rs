//! Holds huffpack against a second decoder, written from `docs/format.md` alone.
//!
//! That decoder is the modules `input`, `frame`, `index`, `stream`, `models`, `samples`, `fields`
//! and `base`. It shares no code with the library, and is meant to be read beside the
//! specification, not to be fast.

mod base;
#[path = "../common/data.rs"]
mod data;
mod fields;
#[path = "../common/frames.rs"]
mod forge;
mod frame;
mod index;
mod input;
mod models;
mod samples;
mod stream;

use std::collections::HashSet;
use std::fs;
use std::io::{Cursor, Read, Write};
use std::path::Path;

use fastrand::Rng;
use huffpack::internal::{self, Kind, MODELS};
use huffpack::{Base, Compressor, Decoder, Encoder, Error, Model, Options};

use base::{BIG_ENDIAN, DIFFERENCES, HISTORY, SORTED, Stretch};
use forge::varint;
use frame::decode_file;
use index::INDEX;
use input::{Input, Refusal};

const LEVELS: [u8; 4] = [1, 2, 5, 9];

/// Where a file's first header and, if its offset is 0 and it is not stored, its payload start.
const FIRST_HEADER: usize = 5;
const FIRST_PAYLOAD: usize = FIRST_HEADER + 17;

fn in_project(path: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join(path))
        .unwrap_or_else(|error| panic!("{path}: {error}"))
}

#[test]
fn golden_files() {
    let manifest = String::from_utf8(in_project("tests/golden/MANIFEST")).unwrap();
    assert!(!manifest.is_empty());
    for line in manifest.lines() {
        let (name, expected) = line.split_once(' ').unwrap();
        let mut files = name.split('+').map(|name| in_project(&format!("tests/golden/{name}")));
        let outcome = decode_file(&files.next().unwrap(), files.next().as_deref())
            .map(|data| format!("{} {:08x}", data.len(), crc32fast::hash(&data)));
        match name.split_once('-').unwrap().0 {
            "good" => assert_eq!(outcome.as_deref(), Ok(expected), "{name}"),
            "unsupported" => assert_eq!(outcome, Err(Refusal::NewerVersion), "{name}"),
            "bad" if expected == "needs its base" => {
                assert_eq!(outcome, Err(Refusal::NeedsBase), "{name}")
            }
            "bad" if expected == "wrong base" => {
                assert_eq!(outcome, Err(Refusal::WrongBase), "{name}")
            }
            "bad" => assert!(
                matches!(outcome, Err(Refusal::Damaged(_) | Refusal::Truncated)),
                "{name}: {outcome:?}"
            ),
            _ => panic!("{name} is neither good, bad nor unsupported"),
        }
    }
}

/// Compresses with the library, checks that the reference gives `input` back, and returns the file.
fn round_trip(name: &str, input: &[u8], model: Model, level: u8) -> Vec<u8> {
    let mut file = Vec::new();
    Compressor::with_options(Options::new().level(level.into()).model(model))
        .compress_into(input, &mut file);
    let same = decode_file(&file, None).map(|data| data == input);
    assert_eq!(same, Ok(true), "{} bytes of {name}, {model:?}, level {level}", input.len());
    file
}

#[test]
fn the_encoder_follows_the_specification() {
    for len in [0, 1, 7, 100, 1023, 40_001] {
        for (name, input) in data::kinds(len) {
            for model in MODELS {
                for level in LEVELS {
                    round_trip(name, &input, model, level);
                }
            }
        }
    }
}

#[test]
fn several_blocks_and_sections() {
    for (model, kind, input) in [
        (Model::Bytes, models::BYTES, data::skewed(1_200_001)),
        (Model::Numbers, models::NUMBERS, data::samples(1_200_001)),
        (Model::Groups, models::GROUPS, data::dna(2_200_001)),
        (Model::Repeats, models::REPEATS, data::log(4_300_001)),
        (Model::Steps, models::STEPS, data::text(1_200_001)),
        (Model::Samples, models::SAMPLES, data::samples(1_200_001)),
        (Model::Fields, models::FIELDS, data::log(4_300_001)),
    ] {
        let file = round_trip("a long sample", &input, model, 5);

        // A change to the encoder must not quietly leave this test with one block or one section.
        assert_eq!(file[FIRST_HEADER + 1], kind);
        let sizes = &mut Input::new(&file[FIRST_HEADER + 3..]);
        let (size, stored) = (sizes.u24().unwrap(), sizes.u24().unwrap());
        assert!(size < input.len(), "{model:?} made one block");
        let payload = &file[FIRST_PAYLOAD..][..stored];
        let has_second_section = match model {
            Model::Bytes => size > 128 << 10,
            Model::Repeats => !after_first_repeats_section(payload).unwrap().is_empty(),
            Model::Steps => first_steps_section_size(payload).unwrap() < size,
            // Fields have no sections.
            Model::Fields => continue,
            _ => size / usize::from(payload[0]) > models::SECTION,
        };
        assert!(has_second_section, "{model:?} made one section");
    }
}

#[test]
fn samples_of_every_shape() {
    for (name, input) in data::shapes(150_000) {
        for level in [2, 6] {
            let file = round_trip(name, &input[3..], Model::Samples, level);
            assert_eq!(file[FIRST_HEADER + 1], models::SAMPLES, "{name}");
        }
    }
}

#[test]
fn fields_of_every_table() {
    for (name, input) in data::tables(150_000).into_iter().chain([("log", data::log(150_000))]) {
        for level in [2, 3, 6, 9] {
            let file = round_trip(name, &input[3..], Model::Fields, level);
            assert_eq!(file[FIRST_HEADER + 1], models::FIELDS, "{name}, level {level}");
        }
    }
}

fn after_first_repeats_section(payload: &[u8]) -> input::Result<&[u8]> {
    let input = &mut Input::new(payload);
    let (sequences, literals) = (input.varint()?, input.varint()?);
    for count in [literals, sequences, sequences, sequences] {
        stream::stream(input, count as usize)?;
    }
    let raw_bytes = input.varint()?;
    input.bytes(raw_bytes as usize)?;
    Ok(input.rest())
}

fn first_steps_section_size(payload: &[u8]) -> input::Result<usize> {
    let input = &mut Input::new(payload);
    let steps = input.varint()? as usize;
    let tokens = stream::stream(input, steps)?;
    let counts = stream::stream(input, tokens.iter().filter(|&&token| token >= 128).count())?;
    Ok(tokens.iter().map(|token| token % 64).chain(counts).map(usize::from).sum())
}

/// The bytes in the first column of the example's first table, so that the page itself is tested.
fn example_file() -> Vec<u8> {
    let page = String::from_utf8(in_project("docs/format.md")).unwrap();
    let (_, example) = page.split_once("## A worked example").unwrap();
    example
        .lines()
        .skip_while(|line| !line.starts_with("| `"))
        .map_while(|line| line.split('|').nth(1))
        .flat_map(str::split_whitespace)
        .map(|hex| u8::from_str_radix(hex.trim_matches('`'), 16).unwrap())
        .collect()
}

#[test]
fn the_worked_example() {
    let file = example_file();
    assert_eq!(file.len(), 52);
    assert_eq!(decode_file(&file, None), Ok(b"abracadabra".repeat(3)));
    for len in 0..file.len() {
        assert_eq!(decode_file(&file[..len], None), Err(Refusal::Truncated), "cut to {len} bytes");
    }
    for bit in 0..8 * file.len() {
        let mut changed = file.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        assert!(decode_file(&changed, None).is_err(), "bit {bit} changed");
    }
}

/// Damages a payload, or the size that it is said to have.
fn damage(rng: &mut Rng, payload: &mut Vec<u8>, size: &mut usize) {
    // Most rules are about the fields near the start, so aim there more often.
    let reach = if rng.bool() { payload.len() } else { payload.len().min(24) };
    if reach == 0 {
        return;
    }
    let place = rng.usize(..reach);
    match rng.u8(..12) {
        0 => payload.truncate(place),
        1 => payload.insert(place, rng.u8(..)),
        2 => drop(payload.remove(place)),
        3 => payload[place] = [0, 1, 0x80, 0xFF][rng.usize(..4)],
        4 => *size = (*size + rng.usize(..=8)).saturating_sub(4).max(1),
        _ => payload[place] ^= 1 << rng.u8(..8),
    }
}

/// In a file, the checksum would hide a rule that only one of the decoders enforces.
#[test]
fn both_decoders_agree_on_damaged_payloads() {
    const DAMAGED_COPIES: usize = 300;
    let mut rng = Rng::with_seed(1952);
    for (model, kind, kind_number) in [
        (Model::Bytes, Kind::Bytes, models::BYTES),
        (Model::Numbers, Kind::Numbers, models::NUMBERS),
        (Model::Groups, Kind::Groups, models::GROUPS),
        (Model::Repeats, Kind::Repeats, models::REPEATS),
        (Model::Steps, Kind::Steps, models::STEPS),
        (Model::Samples, Kind::Samples, models::SAMPLES),
        (Model::Fields, Kind::Fields, models::FIELDS),
    ] {
        let (mut accepted, mut refused) = (0, 0);
        let own = match model {
            Model::Samples => data::shapes(9000),
            Model::Fields => [300, 2000, 9000, 30_000].into_iter().flat_map(data::tables).collect(),
            _ => Vec::new(),
        };
        let inputs = [17, 64, 203, 700, 2501].into_iter().flat_map(data::kinds).chain(own);
        for (name, input) in inputs {
            let intact = internal::encode_payload(model, rng.u8(1..=9), &input);
            let same = models::decode_payload(kind_number, &intact, input.len(), None)
                .map(|data| data == input);
            assert_eq!(same, Ok(true), "{} bytes of {name}, {model:?}", input.len());

            for _ in 0..DAMAGED_COPIES {
                let (mut payload, mut size) = (intact.clone(), input.len());
                for _ in 0..rng.u8(1..=3) {
                    damage(&mut rng, &mut payload, &mut size);
                }
                let reference = models::decode_payload(kind_number, &payload, size, None);
                for kernel in internal::available_kernels() {
                    let library = internal::decode_payload(kernel, kind, &payload, size);
                    assert_eq!(
                        library.as_ref().ok(),
                        reference.as_ref().ok(),
                        "{model:?}, size {size}, {payload:02x?}: {:?} against {:?}",
                        library.as_ref().err(),
                        reference.as_ref().err(),
                    );
                }
                *(if reference.is_ok() { &mut accepted } else { &mut refused }) += 1;
            }
        }
        assert!(accepted > 100 && refused > 100, "{model:?}: {accepted} against {refused}");
    }
}

/// `old` with some pieces dropped, some put in, and its halves swapped.
fn edited(rng: &mut Rng, old: &[u8], edits: usize) -> Vec<u8> {
    let mut new = old.to_vec();
    for _ in 0..edits {
        let place = rng.usize(..new.len() - 20);
        let (dropped, added) = (rng.usize(..20), rng.usize(..20));
        new.splice(place..place + dropped, (0..added).map(|_| rng.alphabetic() as u8));
    }
    new.rotate_left(old.len() / 2);
    new
}

/// Weights before and after a little training, each behind `head` bytes and before one more. The
/// steps do not scale with the weights, so the small weights change in more bits: sorting pays.
fn trained(rng: &mut Rng, count: usize, width: usize, order: u8, head: usize) -> [Vec<u8>; 2] {
    let mut files = [vec![b'o'; head], vec![b'n'; head]];
    for _ in 0..count {
        let weight = (rng.f64() - 0.5) / f64::from(1 << rng.u8(..8));
        let step = (rng.f64() - 0.5) / 1e3f64.powi(width as i32 / 2);
        for (file, value) in files.iter_mut().zip([weight, weight + step]) {
            let mut bytes = match width {
                8 => value.to_be_bytes().to_vec(),
                _ => (value as f32).to_be_bytes()[..width].to_vec(),
            };
            if order != BIG_ENDIAN {
                bytes.reverse();
            }
            file.extend(bytes);
        }
    }
    files.map(|file| [file, vec![rng.u8(..)]].concat())
}

/// The file that the library writes, once the reference has given `new` back from it.
fn round_trip_against(old: &[u8], new: &[u8], level: u8) -> Vec<u8> {
    let (base, mut file) = (Base::new(Cursor::new(old.to_vec())).unwrap(), Vec::new());
    Compressor::with_options(Options::new().level(level.into()))
        .base(&base)
        .compress_into(new, &mut file);
    let same = decode_file(&file, Some(old)).map(|data| data == new);
    assert_eq!(same, Ok(true), "{} bytes against {}, level {level}", new.len(), old.len());
    file
}

/// The size and the payload of each block of kind 10.
fn base_blocks(file: &[u8]) -> Vec<(usize, &[u8])> {
    let blocks = forge::parts(file).into_iter().skip(1).filter(|part| part[1] == models::BASE);
    blocks
        .map(|block| {
            let header = &mut Input::new(&block[2..]);
            header.varint().unwrap();
            let (size, stored) = (header.u24().unwrap(), header.u24().unwrap());
            (size, &block[block.len() - stored..])
        })
        .collect()
}

/// A payload's stretches, and all from its way on.
fn split_at_way(payload: &[u8]) -> (Vec<Stretch>, &[u8]) {
    let input = &mut Input::new(payload);
    (base::stretches(input).unwrap().0, input.rest())
}

#[test]
fn edited_text_against_its_base() {
    let mut rng = Rng::with_seed(1952);
    for (len, least_blocks) in [(1000, 1), (40_001, 1), (4_300_001, 2)] {
        let old = data::text(len);
        let new = edited(&mut rng, &old, 2 + len / 50_000);
        for level in 1..=3 {
            let file = round_trip_against(&old, &new, level);
            let ways =
                base_blocks(&file).into_iter().map(|(_, payload)| split_at_way(payload).1[0]);
            let count = ways.filter(|&way| way == HISTORY).count();
            assert!(count >= least_blocks, "{len} bytes, level {level}");
        }
    }
}

#[test]
fn changed_floats_against_their_base() {
    let mut rng = Rng::with_seed(1952);
    for width in [2, 4, 8] {
        let mut modes = HashSet::new();
        for (order, head) in [(0, 0), (0, width - 1), (BIG_ENDIAN, 0), (BIG_ENDIAN, 1)] {
            let [old, new] = trained(&mut rng, 50_000, width, order, head);
            for level in 1..=3 {
                let file = round_trip_against(&old, &new, level);
                let (_, rest) = split_at_way(base_blocks(&file)[0].1);
                assert_eq!(rest[..2], [DIFFERENCES, width as u8], "level {level}");
                modes.insert(rest[2]);
            }
        }
        // A change to the encoder must not quietly leave a mode untested.
        assert_eq!(modes, [0, BIG_ENDIAN, SORTED, BIG_ENDIAN | SORTED].into(), "{width} bytes");
    }
}

/// Checks that the library on each back end ends as the reference does, and returns how.
fn agreed(file: &[u8], old: Option<&[u8]>) -> input::Result<Vec<u8>> {
    let reference = decode_file(file, old);
    let base = old.map(|old| Base::new(Cursor::new(old.to_vec())).unwrap());
    for kernel in internal::available_kernels() {
        let (mut decompressor, mut data) = (internal::on_kernel(kernel, Options::new()).1, vec![]);
        if let Some(base) = &base {
            decompressor.base(base);
        }
        let library = decompressor.decompress_into(file, &mut data);
        let same = match (&library, &reference) {
            (Ok(_), Ok(expected)) => data == *expected,
            (Err(Error::NeedsBase { .. }), Err(Refusal::NeedsBase)) => true,
            (Err(Error::WrongBase { .. }), Err(Refusal::WrongBase)) => true,
            // The block's checksum must not stand in for a rule that the library lacks.
            (Err(error @ Error::Damaged { .. }), Err(Refusal::Damaged(_))) => {
                !error.to_string().contains("a block fails its checksum")
            }
            _ => false,
        };
        assert!(same, "{file:02x?}: {library:?} against {:?}", reference.as_ref().err());
    }
    reference
}

/// A file of one block of kind 10, with the checksum of whatever the reference makes of it.
fn forged(payload: &[u8], size: usize, old: &[u8]) -> Vec<u8> {
    let data = models::decode_payload(models::BASE, payload, size, Some(old));
    let checksum = crc32fast::hash(&data.unwrap_or_default());
    let header = forge::header(models::BASE, 0, size as u32, payload.len() as u32, checksum);
    let end = [&[0xB5, 0], &varint(size as u64)[..], &checksum.to_le_bytes()].concat();
    [forge::START, &header, payload, &checked(end)].concat()
}

fn checked(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

/// The first four fields of a payload. They pass their check, whatever rule the stretches break.
fn listed(stretches: &[Stretch], old: &[u8]) -> Vec<u8> {
    let mut fields = varint(stretches.len() as u64);
    fields.extend(stretches.iter().flat_map(|&(start, length)| [start, length]).flat_map(varint));
    let old_bytes = base::old_bytes(old, stretches).unwrap_or_default();
    fields.extend(crc32fast::hash(&old_bytes).to_le_bytes());
    checked(fields)
}

#[test]
fn a_base_is_missing_wrong_or_compressed() {
    let old = data::text(3000);
    let new = edited(&mut Rng::with_seed(1952), &old, 5);
    let file = round_trip_against(&old, &new, 2);
    let mut changed = old.clone();
    changed[1000] ^= 1;
    assert_eq!(agreed(&file, None), Err(Refusal::NeedsBase));
    for wrong in [&changed, &old[..2000], &old[1..], &[]] {
        assert_eq!(agreed(&file, Some(wrong)), Err(Refusal::WrongBase));
    }
    let (longer, packed) = ([&old[..], b"more"].concat(), round_trip("text", &old, Model::Auto, 3));
    for right in [&old, &longer, &packed] {
        assert_eq!(agreed(&file, Some(right)).as_ref(), Ok(&new));
    }
    // A compressed base is opened only once, and must not need a base itself.
    let twice = round_trip("a file", &packed, Model::Auto, 1);
    assert_eq!(agreed(&file, Some(&twice)), Err(Refusal::WrongBase));
    for unreadable in [&packed[..200], &round_trip_against(&new, &old, 2)] {
        assert_eq!(decode_file(&file, Some(unreadable)), Err(Refusal::UnreadableBase));
        assert!(Base::new(Cursor::new(unreadable.to_vec())).is_err());
    }
    // A base that no block asks for does no harm.
    assert_eq!(agreed(&packed, Some(&new)), Ok(old));
}

#[test]
fn both_decoders_agree_on_stretches() {
    const MIB: u64 = 1 << 20;
    const FAR: u64 = (1 << 63) - 1;
    let old = data::noise(MIB as usize);
    // History: 203 bytes, copied from 7 back.
    let rest = [HISTORY, 1, 0, 0, 0, 0, 200, 0, 9, 0];
    let damaged = || Err(Refusal::Damaged(""));
    for (stretches, expected) in [
        (vec![(MIB - 7, 7)], Ok(())),
        (vec![(9, 4), (0, 2), (9, 1)], Ok(())),
        (vec![(0, 0), (5, 7), (MIB, 0)], Ok(())),
        (vec![(3, 1); 64], Ok(())),
        (vec![(0, MIB); 4], Ok(())),
        (vec![(MIB - 6, 7)], Err(Refusal::WrongBase)),
        (vec![(0, 7), (MIB + 1, 0)], Err(Refusal::WrongBase)),
        (vec![(1 << 32, 7)], Err(Refusal::WrongBase)),
        (vec![(FAR, 7)], Err(Refusal::WrongBase)),
        (vec![], damaged()),
        (vec![(0, 0)], damaged()),
        (vec![(3, 1); 65], damaged()),
        ([vec![(0, MIB); 4], vec![(0, 1)]].concat(), damaged()),
        (vec![(0, (1 << 32) + 7)], damaged()),
        (vec![(0, FAR), (0, FAR), (0, 9)], damaged()),
    ] {
        let file = forged(&[&listed(&stretches, &old)[..], &rest].concat(), 203, &old);
        let outcome = |base| match agreed(&file, base) {
            Err(Refusal::Damaged(_)) => damaged(),
            other => other.map(drop),
        };
        let without = if expected == damaged() { damaged() } else { Err(Refusal::NeedsBase) };
        assert_eq!([outcome(Some(&old)), outcome(None)], [expected, without], "{stretches:?}");
    }
}

/// The encoder writes only some shapes, and seldom differences that wrap around.
#[test]
fn both_decoders_agree_on_differences_of_every_shape() {
    let mut rng = Rng::with_seed(1952);
    for width in [1, 2, 4, 8] {
        for (mode, head) in (0..4).flat_map(|mode| (0..width).map(move |head| (mode, head))) {
            let old = data::noise(rng.usize(600..3000));
            let (size, tail) = (old.len(), (old.len() - head) % width);
            let mut payload = listed(&[(0, size as u64)], &old);
            payload.extend([DIFFERENCES, width as u8, mode, head as u8]);
            payload.extend((0..head + tail).map(|_| rng.u8(..)));
            let zigzags: Vec<u8> = (head + tail..size).map(|_| rng.u8(..8) * 0x23).collect();
            payload.push(models::BYTES);
            payload.extend(&zigzags.len().to_le_bytes()[..3]);
            payload.extend(internal::encode_payload(Model::Bytes, 1, &zigzags));
            let outcome = agreed(&forged(&payload, size, &old), Some(&old));
            assert_eq!(outcome.map(drop), Ok(()), "{width} bytes, mode {mode}, head {head}");
        }
    }
}

#[test]
fn both_decoders_agree_on_damaged_payloads_against_a_base() {
    const DAMAGED_COPIES: usize = 300;
    let mut rng = Rng::with_seed(1952);
    let mut pairs = Vec::new();
    for old in [300, 700, 2501].into_iter().flat_map(|len| [data::text(len), data::log(len)]) {
        pairs.push([old.clone(), edited(&mut rng, &old, old.len() / 100)]);
    }
    for width in [2, 4, 8] {
        pairs.push(trained(&mut rng, 300, width, 0, 1));
        pairs.push(trained(&mut rng, 2000, width, BIG_ENDIAN, 0));
    }
    // For each way, how many were accepted and refused.
    let mut counts = [[0; 2]; 2];
    for ([old, new], level) in pairs.iter().flat_map(|pair| [1, 2, 3].map(|level| (pair, level))) {
        let file = round_trip_against(old, new, level);
        for (intact_size, intact) in base_blocks(&file) {
            let (_, rest) = split_at_way(intact);
            for _ in 0..DAMAGED_COPIES {
                // The check would stop most damage near the start, so mostly aim behind it.
                let spared = if rng.u8(..8) == 0 { 0 } else { intact.len() - rest.len() };
                let (mut damaged, mut size) = (intact[spared..].to_vec(), intact_size);
                for _ in 0..rng.u8(1..=3) {
                    damage(&mut rng, &mut damaged, &mut size);
                }
                let file = forged(&[&intact[..spared], &damaged].concat(), size, old);
                let refused = agreed(&file, Some(old)).is_err();
                counts[usize::from(rest[0])][usize::from(refused)] += 1;
                assert!(agreed(&file, None).is_err());
            }
        }
    }
    assert!(counts.as_flattened().iter().all(|&count| count > 100), "{counts:?}");
}

/// The least data for which the library writes an index.
const INDEXED: usize = 16 << 20;

/// Long runs, which even the reference decodes quickly.
fn long_runs(rng: &mut Rng, len: usize) -> Vec<u8> {
    let mut data = Vec::new();
    while data.len() < len {
        data.resize(data.len() + rng.usize(..3 << 20), rng.u8(..));
    }
    data.truncate(len);
    data
}

/// How many blocks a frame has, and how many spans its index lists, if it has one.
fn blocks_and_spans(frame: &[u8]) -> (usize, Option<usize>) {
    let parts = forge::parts(frame);
    let index = parts[parts.len() - 2];
    if index[1] != INDEX {
        return (parts.len() - 2, None);
    }
    let (rest, stored) = index.split_at(index.len() - 3);
    let varints = &rest[index.len() - Input::new(stored).u24().unwrap()..];
    (parts.len() - 3, Some(varints.iter().filter(|&&byte| byte < 128).count() / 2))
}

#[test]
fn long_frames_have_an_index() {
    let input = long_runs(&mut Rng::with_seed(1952), INDEXED + 70_001);
    for (len, level, has_index) in
        [(INDEXED - 1, 2, false), (INDEXED, 1, false), (INDEXED, 2, true), (input.len(), 2, true)]
    {
        let (_, spans) = blocks_and_spans(&round_trip("runs", &input[..len], Model::Auto, level));
        assert_eq!(spans.is_some(), has_index, "{len} bytes, level {level}");
    }
}

#[test]
fn flushed_blocks_share_spans() {
    let mut rng = Rng::with_seed(1952);
    let input = long_runs(&mut rng, INDEXED + 70_001);
    let mut encoder = Encoder::with_options(Vec::new(), Options::new().level(2));
    let mut rest = &input[..];
    while !rest.is_empty() {
        let to_next_span = 65_536 - (input.len() - rest.len()) % 65_536;
        let len = match rng.u8(..32) {
            0 => rng.usize(1..3 << 20),
            1..8 => (to_next_span + rng.usize(..3) - 1).max(1),
            8..16 => rng.usize(1..200),
            _ => rng.usize(1..30_000),
        };
        encoder.write_all(rest.split_off(..len.min(rest.len())).unwrap()).unwrap();
        encoder.flush().unwrap();
    }
    let file = encoder.finish().unwrap();
    assert_eq!(decode_file(&file, None).map(|data| data == input), Ok(true));
    let (blocks, spans) = blocks_and_spans(&file);
    assert!(blocks > 2 * spans.unwrap(), "{blocks} blocks in {spans:?} spans");
}

/// The fields of a block or an index. Any of them may be made false.
#[derive(Clone)]
struct Part {
    kind: u8,
    offset: u64,
    size: usize,
    stored: usize,
    checksum: u32,
    tag: u32,
    payload: Vec<u8>,
}

impl Part {
    fn bytes(&self) -> Vec<u8> {
        let mut header = [vec![0xB5, self.kind], varint(self.offset)].concat();
        header.extend(&self.size.to_le_bytes()[..3]);
        header
            .extend(&self.stored.to_le_bytes()[..if self.kind == models::STORED { 0 } else { 3 }]);
        header.extend(self.checksum.to_le_bytes());
        header.extend(&self.tag.to_le_bytes()[..if self.offset == 0 { 0 } else { 4 }]);
        [checked(header), self.payload.clone()].concat()
    }

    /// This index with another payload, which passes its checksum.
    fn holding(&self, payload: Vec<u8>) -> Part {
        Part { stored: payload.len(), checksum: crc32fast::hash(&payload), payload, ..*self }
    }

    fn listing(&self, spans: &[[u64; 2]]) -> Part {
        let mut payload: Vec<u8> = spans.iter().flatten().copied().flat_map(varint).collect();
        payload.extend(&(payload.len() + 3).to_le_bytes()[..3]);
        self.holding(payload)
    }
}

/// A frame of runs with an index, in parts.
struct Indexed {
    blocks: Vec<Part>,
    spans: Vec<[u64; 2]>,
    index: Part,
    end: Vec<u8>,
}

impl Indexed {
    fn new(sizes: &[usize]) -> Self {
        let (mut blocks, mut places) = (Vec::<Part>::new(), Vec::new());
        let (mut offset, mut digest) = (0, 0u32);
        for (&size, value) in sizes.iter().zip(b'a'..) {
            let data = vec![value; size];
            let checksum = crc32fast::hash(&data);
            let tag = blocks.first().map_or(checksum, |first| first.checksum);
            let (kind, payload) = match size {
                ..50 => (models::STORED, data),
                _ => (models::BYTES, internal::encode_payload(Model::Bytes, 1, &data)),
            };
            let block = Part { kind, offset, size, stored: payload.len(), checksum, tag, payload };
            let length = block.bytes().len() as u64;
            places.push(index::Place { offset, size: size as u64, length });
            blocks.push(block);
            offset += size as u64;
            digest = digest.rotate_left(5).wrapping_add(checksum);
        }
        let spans = index::spans(&places);
        let index = Part { kind: INDEX, offset, size: 0, ..blocks[0].clone() }.listing(&spans);
        let end = [&varint(offset)[..], &digest.to_le_bytes()].concat();
        Indexed { blocks, spans, index, end }
    }

    /// The frame, with `last` between its blocks and its end mark.
    fn with(&self, last: &[&Part]) -> Vec<u8> {
        let parts = self.blocks.iter().chain(last.iter().copied()).flat_map(Part::bytes);
        let kind = if last.is_empty() { 0 } else { index::END_AFTER_INDEX };
        let end = checked([&[0xB5, kind], &self.end[..]].concat());
        [forge::START, &parts.collect::<Vec<u8>>(), &end].concat()
    }
}

/// Checks that the library ends as the reference does, at once and as a stream, and returns how.
fn agreed_on_frames(file: &[u8]) -> input::Result<Vec<u8>> {
    let reference = decode_file(file, None);
    let mut data = Vec::new();
    let streamed = Decoder::new(file).read_to_end(&mut data).map(|_| data);
    for library in [huffpack::decompress(file), streamed.map_err(|error| error.downcast().unwrap())]
    {
        let same = match (&library, &reference) {
            (Ok(data), Ok(expected)) => data == expected,
            (Err(Error::Damaged { .. }), Err(Refusal::Damaged(_))) => true,
            (Err(error), Err(Refusal::Truncated)) => error.to_string().contains("truncated"),
            (Err(error), Err(Refusal::NewerVersion)) => error.to_string().contains("newer version"),
            _ => false,
        };
        assert!(same, "{file:02x?}: {:?} against {:?}", library.err(), reference.err());
    }
    reference
}

#[test]
fn both_decoders_agree_on_spans() {
    for (sizes, expected) in [
        (&[1][..], &[1][..]),
        (&[65_535, 1], &[65_536]),
        (&[65_536, 1], &[65_536, 1]),
        (&[65_535, 1, 1], &[65_536, 1]),
        // A block counts where it starts, and the values that it passes over have no span.
        (&[9, 300_000, 27_670, 1, 5], &[300_009, 27_671, 5]),
        (&[4 << 20, 7], &[4 << 20, 7]),
    ] {
        let frame = Indexed::new(sizes);
        assert!(frame.spans.iter().map(|[size, _]| size).eq(expected), "{sizes:?}");
        let (with, without) = (frame.with(&[&frame.index]), frame.with(&[]));
        let joined = agreed_on_frames(&[&with[..], &without, &with, &[0; 3]].concat());
        assert!(joined.unwrap() == agreed_on_frames(&without).unwrap().repeat(3), "{sizes:?}");
    }
}

#[test]
fn both_decoders_agree_on_false_indices() {
    let frame = Indexed::new(&[9, 70_000, 20, 61_043, 5]);
    let (index, blocks) = (&frame.index, &frame.blocks);
    let [one, two, three] = frame.spans[..] else { panic!("{:?}", frame.spans) };
    let changed = |change: &dyn Fn(&mut Part)| {
        let mut index = index.clone();
        change(&mut index);
        frame.with(&[&index])
    };
    let listing = |spans: &[[u64; 2]]| frame.with(&[&index.listing(spans)]);
    let first = [9, blocks[0].bytes().len() as u64];
    let mut early = Indexed::new(&[9, 70_000, 20, 61_043]);
    early.end = frame.end.clone();
    let (alone, empty) = (Part { offset: 0, ..index.listing(&[]) }, checked(vec![0xB5, 0, 0]));
    for (name, file) in [
        ("total", changed(&|index| index.offset += 1)),
        ("total of 0", changed(&|index| index.offset = 0)),
        ("size", changed(&|index| index.size = index.stored)),
        ("too long", changed(&|index| index.stored = (4 << 20) + 1)),
        ("checksum", changed(&|index| index.checksum ^= 1)),
        ("tag", changed(&|index| index.tag ^= 1)),
        ("no payload", frame.with(&[&index.holding(Vec::new())])),
        ("no spans", listing(&[])),
        ("swapped", listing(&[two, one, three])),
        ("empty span", listing(&[one, [0, 0], two, three])),
        // These two lead to true headers, but are not what follows from the blocks.
        ("merged", listing(&[[one[0] + two[0], one[1] + two[1]], three])),
        ("split", listing(&[first, [one[0] - first[0], one[1] - first[1]], two, three])),
        ("twice", frame.with(&[index, index])),
        ("before a block", early.with(&[&early.index, &blocks[4]])),
        ("no blocks", [forge::START, &alone.bytes(), &empty].concat()),
    ] {
        assert!(matches!(agreed_on_frames(&file), Err(Refusal::Damaged(_))), "{name}");
    }
    // A header's kind comes before the rule that the end mark must follow.
    let newer = Part { kind: 200, ..index.clone() };
    assert_eq!(agreed_on_frames(&frame.with(&[index, &newer])), Err(Refusal::NewerVersion));
    // The header's fields come before its payload.
    for file in [changed(&|index| index.tag ^= 1), frame.with(&[index, index])] {
        let cut = agreed_on_frames(&file[..file.len() - frame.end.len() - 1]);
        assert!(matches!(cut, Err(Refusal::Damaged(_))));
    }
    let cut = [forge::START, &alone.bytes()].concat();
    for len in 0..cut.len() {
        assert!(agreed_on_frames(&cut[..len]).is_err());
    }
}

#[test]
fn both_decoders_agree_on_damaged_indices() {
    let mut rng = Rng::with_seed(1952);
    let frame = Indexed::new(&[9, 65_527, 20, 3]);
    let file = frame.with(&[&frame.index]);
    for place in file.len() - frame.end.len() - frame.index.bytes().len()..file.len() {
        assert_eq!(agreed_on_frames(&file[..place]), Err(Refusal::Truncated), "cut to {place}");
        for bit in 0..8 {
            let mut changed = file.clone();
            changed[place] ^= 1 << bit;
            assert!(agreed_on_frames(&changed).is_err(), "bit {bit} of byte {place}");
        }
    }
    // The checksum would hide a rule that only one of the decoders enforces.
    for _ in 0..100 {
        let sizes = (0..rng.u8(1..8)).map(|_| 1 + (rng.usize(..100_000) >> rng.u8(..12)));
        let frame = Indexed::new(&sizes.collect::<Vec<_>>());
        for _ in 0..10 {
            let mut payload = frame.index.payload.clone();
            damage(&mut rng, &mut payload, &mut 0);
            let is_intact = payload == frame.index.payload;
            let file = frame.with(&[&frame.index.holding(payload)]);
            assert_eq!(agreed_on_frames(&file).is_ok(), is_intact);
        }
    }
}
