//! The library, as its users call it.

mod base;
mod code;
mod damage;
#[path = "../common/data.rs"]
mod data;
mod fields;
#[path = "../common/frames.rs"]
mod frames;
mod index;
mod listing;
mod models;
mod round_trip;
mod salvage;
mod samples;
mod seeking;
mod streams;
mod threads;

use huffpack::internal::{Hopper, Kind, MODELS};
use huffpack::{Compressor, Model, Options};

/// The models that can be forced.
const FORCED: &[Model] = MODELS.split_at(1).1;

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
