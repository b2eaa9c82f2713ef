//! The decoder of the fields model, with no checksum in the way.
#![no_main]

use huffpack::{Model, internal::Kind};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let kinds = [Kind::ExtendedFields, Kind::Fields, Kind::SortedFields];
    let kind = kinds[input.first().map_or(0, |&choice| usize::from(choice / 2) % kinds.len())];
    huffpack_fuzz::payload(kind, Model::Fields, input)
});
