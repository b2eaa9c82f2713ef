//! The decoder of filtered repeats, with no checksum in the way.
#![no_main]

use huffpack::Model;
use huffpack::internal::{Kind, available_kernels, decode_payload, encode_payload};

// Any payload of plain repeats can have any filters, so the first bytes choose those.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    huffpack_fuzz::payload(Kind::FilteredRepeats, Model::Repeats, input);
    let Some((&[filters, copies], data @ [_, ..])) = input.split_first_chunk() else { return };
    let data = data.repeat((1 + usize::from(copies % 8)).min(65_536 / data.len()).max(1));
    let payload = [&[1, filters % 8][..], &encode_payload(Model::Repeats, 2, &data).1].concat();
    let results: Vec<_> = available_kernels()
        .map(|kernel| decode_payload(kernel, Kind::FilteredRepeats, &payload, data.len()))
        .collect();
    assert!(results.iter().all(|result| *result == results[0]));
    assert!(data.len() > 65_536 || results[0].is_ok() == (filters % 4 != 3));
});
