//! Holds huffpack against a second decoder, written from `docs/format.md` alone.
//!
//! That decoder is the modules `input`, `frame`, `index`, `stream`, `models`, `samples`, `fields`,
//! `filters`, `base`, `copies` and `sorted`. It shares no code with the library, and is meant to be
//! read beside the specification, not to be fast.

mod base;
mod base_tests;
mod copies;
mod copies_tests;
mod cuts_tests;
#[path = "../common/data.rs"]
mod data;
mod fields;
mod filters;
#[path = "../common/frames.rs"]
mod forge;
mod frame;
mod index;
mod index_tests;
mod input;
mod models;
mod samples;
mod sorted;
mod sorted_tests;
mod stream;

use std::fs;
use std::path::Path;

use fastrand::Rng;
use huffpack::internal::{self, Kind};
use huffpack::{Compressor, Error, Model, Options};

use forge::{checked, varint};
use frame::decode_file;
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
    round_trip_with(name, input, Options::new().level(level.into()).model(model))
}

fn round_trip_with(name: &str, input: &[u8], options: Options) -> Vec<u8> {
    let (mut file, described) = (Vec::new(), format!("{options:?}"));
    Compressor::with_options(options).compress_into(input, &mut file);
    let same = decode_file(&file, None).map(|data| data == input);
    assert_eq!(same, Ok(true), "{} bytes of {name}, {described}", input.len());
    file
}

#[test]
fn the_encoder_follows_the_specification() {
    for len in [0, 1, 7, 100, 1023, 40_001] {
        for (name, input) in data::kinds(len) {
            for &model in huffpack::Model::ALL {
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
        (Model::Fields, models::EXTENDED_FIELDS, data::log(4_300_001)),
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
fn programs_and_records_are_filtered_from_level_3_on() {
    for (name, input) in data::programs(300_001) {
        let files = [2, 3, 6, 9].map(|level| round_trip(name, &input, Model::Repeats, level));
        assert_eq!(files[0][FIRST_HEADER + 1], models::REPEATS, "{name}");
        for file in &files[1..] {
            assert_eq!(file[FIRST_HEADER + 1], models::FILTERED_REPEATS, "{name}");
            assert!(
                file.len() < files[0].len() / 20 * 19,
                "{name}: {} {}",
                file.len(),
                files[0].len()
            );
        }
    }
}

#[test]
fn fields_of_every_table() {
    for (name, input) in data::tables(150_000).into_iter().chain([("log", data::log(150_000))]) {
        for level in [2, 3, 6, 9] {
            let file = round_trip(name, &input[3..], Model::Fields, level);
            assert_eq!(file[FIRST_HEADER + 1], models::EXTENDED_FIELDS, "{name}, level {level}");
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

/// Damages a payload, checks that both decoders end alike, and says whether they accept it.
fn agreed_on_damage(
    rng: &mut Rng,
    kind: Kind,
    kind_number: u8,
    intact: &[u8],
    size: usize,
) -> bool {
    let (mut payload, mut size) = (intact.to_vec(), size);
    for _ in 0..rng.u8(1..=3) {
        damage(rng, &mut payload, &mut size);
    }
    let reference = models::decode_payload(kind_number, &payload, size, None);
    for kernel in internal::available_kernels() {
        let library = internal::decode_payload(kernel, kind, &payload, size);
        assert_eq!(
            library.as_ref().ok(),
            reference.as_ref().ok(),
            "kind {kind_number}, size {size}, {payload:02x?}: {:?} against {:?}",
            library.as_ref().err(),
            reference.as_ref().err(),
        );
    }
    reference.is_ok()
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
        (Model::Repeats, Kind::FilteredRepeats, models::FILTERED_REPEATS),
        (Model::Steps, Kind::Steps, models::STEPS),
        (Model::Samples, Kind::Samples, models::SAMPLES),
        (Model::Fields, Kind::ExtendedFields, models::EXTENDED_FIELDS),
        (Model::Sorted, Kind::Sorted, models::SORTED),
    ] {
        let (mut accepted, mut refused) = (0, 0);
        let own = match model {
            Model::Samples => data::shapes(9000),
            Model::Fields => [300, 2000, 9000, 30_000].into_iter().flat_map(data::tables).collect(),
            Model::Sorted => data::programs(6000),
            _ if kind == Kind::FilteredRepeats => {
                [2500, 3000, 4000, 6000, 20_000].into_iter().flat_map(data::programs).collect()
            }
            _ => Vec::new(),
        };
        let inputs = [17, 64, 203, 700, 2501].into_iter().flat_map(data::kinds).chain(own);
        for (name, input) in inputs {
            let (made, intact) = internal::encode_payload(model, rng.u8(1..=9), &input);
            if made != kind {
                continue;
            }
            let same = models::decode_payload(kind_number, &intact, input.len(), None)
                .map(|data| data == input);
            assert_eq!(same, Ok(true), "{} bytes of {name}, {model:?}", input.len());

            for _ in 0..DAMAGED_COPIES {
                let is_accepted =
                    agreed_on_damage(&mut rng, kind, kind_number, &intact, input.len());
                *(if is_accepted { &mut accepted } else { &mut refused }) += 1;
            }
        }
        assert!(accepted > 100 && refused > 100, "{model:?}: {accepted} against {refused}");
    }
}
