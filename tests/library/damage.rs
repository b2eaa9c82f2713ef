use super::*;
use huffpack::internal::{Finding, Inspector};
use huffpack::{Decoder, Decompressor, Error, compress, decompress};
use std::collections::BTreeSet;
use std::io::{Read, Write};

/// Holds `data` twice, in two blocks.
fn twice(options: Options, data: &[u8]) -> Vec<u8> {
    let mut encoder = huffpack::Encoder::with_options(Vec::new(), options);
    for _ in 0..2 {
        encoder.write_all(data).and_then(|()| encoder.flush()).unwrap();
    }
    encoder.finish().unwrap()
}

/// A small file of each kind of block.
fn small_files() -> Vec<(Vec<u8>, Vec<u8>)> {
    let samples = [
        (1, Model::Auto, data::noise(60)),
        (1, Model::Bytes, data::text(500)),
        (1, Model::Bytes, data::skewed(1500)),
        (1, Model::Numbers, data::floats(601, 2)),
        (1, Model::Numbers, data::samples(600)),
        (1, Model::Groups, data::dna(900)),
        (1, Model::Repeats, data::log(900)),
        (3, Model::Repeats, data::programs(3000).remove(0).1),
        (1, Model::Steps, data::log(900)),
        (2, Model::Fields, data::log(2500)),
        (6, Model::Fields, data::tables(4000).remove(0).1),
        (1, Model::Sorted, data::log(900)),
        (3, Model::Sorted, data::programs(1500).remove(0).1.repeat(2)),
        (1, Model::Samples, data::sound(901)),
        (1, Model::Samples, data::image(4000, 41, 3, 1)),
        (6, Model::Samples, data::grid(4000, 40)),
    ];
    let far = data::text(1200);
    samples
        .into_iter()
        .map(|(number, model, data)| (pack(level(number).model(model), &data), data))
        .chain(
            [level(3), level(3).model(Model::Sorted)]
                .map(|it| (twice(it.long(27), &far), far.repeat(2))),
        )
        .collect()
}

#[test]
fn the_small_files_have_every_kind_of_block_and_rows_and_ranks() {
    let (mut kinds, mut rows, mut ranks) = (BTreeSet::new(), false, false);
    for (packed, _) in small_files() {
        let note = |kind, _, finding| {
            kinds.insert(kind);
            rows |= matches!(finding, Finding::Samples { row: Some(_), .. });
            ranks |= matches!(finding, Finding::Samples { has_dictionary: true, .. });
        };
        Inspector::default().add(&packed, note).unwrap();
        // The inspector calls both kinds of repeats by one name.
        kinds.extend(Kind::numbered(packed[6]));
    }
    // Damage to blocks that need a base is tested with those. Fields with a sorted text are too long to try each byte.
    kinds.extend([Kind::Base, Kind::CopiesWithBase, Kind::SortedFields]);
    assert_eq!((kinds, rows, ranks), ((0..=255).filter_map(Kind::numbered).collect(), true, true));
}

/// The error, after checking that what a stream released before it is right.
#[track_caller]
fn refusal(damaged: &[u8], original: &[u8]) -> Error {
    let mut released = Vec::new();
    assert!(Decoder::new(damaged).read_to_end(&mut released).is_err());
    assert!(original.starts_with(&released));
    let mut out = b"before".to_vec();
    let error = Decompressor::new().decompress_into(damaged, &mut out).unwrap_err();
    assert_eq!(out, b"before");
    error
}

#[test]
fn every_cut_is_truncated() {
    for (packed, data) in small_files() {
        for len in 0..packed.len() {
            assert!(
                matches!(refusal(&packed[..len], &data), Error::Truncated { at, .. } if at == len as u64)
            );
        }
    }
}

#[test]
fn every_flipped_bit_is_refused_or_harmless() {
    for (mut packed, data) in small_files() {
        for bit in 0..8 * packed.len() {
            packed[bit / 8] ^= 1 << (bit % 8);
            if decompress(&packed).ok().as_ref() != Some(&data) {
                let newer = matches!(refusal(&packed, &data), Error::NewerVersion { .. });
                assert!(
                    !newer || bit / 8 == 4,
                    "only the version byte may pass for a newer version"
                );
            }
            packed[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn dropped_repeated_and_swapped_blocks_are_refused() {
    let cases = [
        (level(1), data::text(3 * BLOCK)),
        (level(1), data::floats(3 * BLOCK, 2)),
        (level(1), vec![0; 3 * BLOCK]),
        (level(2), data::dna(6 * BLOCK)),
        (level(3), data::log(100_000).repeat(100)),
    ];
    for (options, data) in cases {
        let packed = pack(options, &data);
        let parts = frames::parts(&packed);
        assert_eq!(parts.len(), 5);
        for order in [
            &[2, 3][..],
            &[1, 3],
            &[1, 2],
            &[],
            &[1, 1, 2, 3],
            &[1, 2, 3, 3],
            &[2, 1, 3],
            &[1, 3, 2],
        ] {
            let damaged: Vec<u8> = [&[0], order, &[4]]
                .concat()
                .into_iter()
                .flat_map(|part| parts[part])
                .copied()
                .collect();
            assert!(matches!(refusal(&damaged, &data), Error::Damaged { .. }), "{order:?}");
        }
    }
}

#[test]
fn a_block_of_another_file_is_refused_where_it_stands() {
    let (ours, theirs) = (data::text(2 * BLOCK), data::log(2 * BLOCK));
    let (packed, other) = (frames::compress_quickly(&ours), frames::compress_quickly(&theirs));
    let mut parts = frames::parts(&packed);
    parts[2] = frames::parts(&other)[2];
    let error = refusal(&parts.concat(), &ours);
    assert!(
        matches!(error, Error::Damaged { at, .. } if at as usize == 5 + parts[1].len()),
        "{error}"
    );
}

#[test]
fn headers_that_promise_gigabytes_get_no_memory() {
    let headers = (0..2000)
        .flat_map(|block| [frames::header(2, block << 22, 1 << 22, 1, 7), vec![0]].concat());
    let mut out = Vec::new();
    assert!(
        Decompressor::new()
            .decompress_into(&[frames::START, &headers.collect::<Vec<u8>>()].concat(), &mut out)
            .is_err()
    );
    assert_eq!(out.capacity(), 0);
}

#[test]
fn only_zeros_may_follow() {
    let packed = compress(b"data");
    assert_eq!(decompress(&[&packed[..], &[0; 10_000]].concat()).unwrap(), b"data");
    for tail in [b"x".to_vec(), b"\0\0x".to_vec(), [&[0][..], &packed].concat()] {
        let error = refusal(&[packed.clone(), tail].concat(), b"data");
        assert!(matches!(error, Error::TrailingData { at, .. } if at as usize == packed.len()));
    }
}
