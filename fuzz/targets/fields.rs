//! The decoder of the fields model, with no checksum in the way.
#![no_main]

use huffpack::{Model, internal::Kind};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let is_extended = input.first().is_some_and(|choice| choice & 2 == 0);
    huffpack_fuzz::payload(
        if is_extended { Kind::ExtendedFields } else { Kind::Fields },
        Model::Fields,
        input,
    )
});
