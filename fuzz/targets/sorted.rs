//! The decoder of the sorted model, with no checksum in the way.
#![no_main]

use huffpack::{Model, internal::Kind};

libfuzzer_sys::fuzz_target!(|input: &[u8]| huffpack_fuzz::payload(
    Kind::Sorted,
    Model::Sorted,
    input
));
