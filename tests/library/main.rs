//! The library, as its users call it.

mod base;
mod code;
mod copies;
mod damage;
#[path = "../common/data.rs"]
mod data;
mod fields;
#[path = "../common/frames.rs"]
mod frames;
mod index;
mod listing;
mod models;
mod pieces;
mod round_trip;
mod salvage;
mod samples;
mod seeking;
mod sizes;
mod sorted;
mod streams;
mod threads;

use huffpack::internal::{Hopper, Kind, Loss, copy_range};
use huffpack::{Compressor, Decoder, Decompressor, Encoder, Model, Options, SeekableDecoder};
use std::io::{Cursor, Read, Seek, SeekFrom, Write};

/// The models that can be forced.
const FORCED: &[Model] = Model::ALL.split_at(1).1;

/// The size of a block at level 1.
const BLOCK: usize = 512 << 10;

fn level(level: u32) -> Options {
    Options::new().level(level)
}

fn percent(options: Options, data: &[u8]) -> f64 {
    100.0 * pack(options, data).len() as f64 / data.len() as f64
}

fn kinds(options: Options, data: &[u8]) -> Vec<Kind> {
    Hopper::reading(&pack(options, data)[..]).summary().unwrap().blocks.into_keys().collect()
}

/// Compresses `data`, and checks that it comes back.
#[track_caller]
fn pack(options: Options, data: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    Compressor::with_options(options).compress_into(data, &mut packed);
    assert!(
        huffpack::decompress(&packed).unwrap() == data,
        "{options:?} changed {} bytes",
        data.len()
    );
    packed
}

fn rescue(damaged: &[u8]) -> (Vec<u8>, Vec<Loss>) {
    let (mut out, mut losses) = (Vec::new(), Vec::new());
    huffpack::internal::salvage(
        Hopper::seeking(Cursor::new(damaged)).unwrap(),
        None,
        27,
        &mut out,
        &mut |loss| losses.push(loss),
    )
    .unwrap();
    (out, losses)
}

/// Every way to write gives the same bytes, and every way to read gives `data` back.
#[track_caller]
fn pack_in_all_ways(options: Options, data: &[u8]) -> Vec<u8> {
    let (packed, mut rng) = (pack(options, data), fastrand::Rng::with_seed(32));
    for threads in [1, 3] {
        let (mut streamed, mut unpacked, mut slice) = (Vec::new(), Vec::new(), vec![0; data.len()]);
        let (mut compressor, mut decompressor) =
            (Compressor::with_options(options), Decompressor::new());
        compressor.threads(threads).compress_stream(data, &mut streamed).unwrap();
        decompressor.threads(threads).decompress_stream(&packed[..], &mut unpacked).unwrap();
        decompressor.decompress_to_slice(&packed, &mut slice).unwrap();
        assert!(streamed == packed && unpacked == data && slice == data);
    }
    let (mut encoder, mut rest) = (Encoder::with_options(Vec::new(), options), data);
    while let Some(piece) = rest.split_off(..rng.usize(1..5 << 20).min(rest.len().max(1))) {
        encoder.write_all(piece).unwrap();
    }
    assert!(encoder.finish().unwrap() == packed);
    let mut unpacked = Vec::new();
    Decoder::new(&packed[..]).read_to_end(&mut unpacked).unwrap();
    assert!(unpacked == data && rescue(&packed) == (unpacked, Vec::new()));

    let mut seekable = SeekableDecoder::new(Cursor::new(&packed)).unwrap();
    for threads in [1, 2, 1, 3] {
        let start = rng.usize(..=data.len());
        let expected = &data[start..data.len().min(start + rng.usize(..2 << 20))];
        let (mut part, mut piped) = (vec![0; expected.len()], Vec::new());
        seekable.seek(SeekFrom::Start(start as u64)).unwrap();
        seekable.read_in_parallel(&mut part, threads).unwrap();
        let range = start as u64..(start + expected.len()) as u64;
        let end =
            copy_range(Hopper::reading(&packed[..]), range.clone(), None, 27, &mut piped).unwrap();
        assert!(part == expected && piped == expected && end == range.end);
    }
    packed
}
