//! The decoders of the models that need no other data, with no checksum in the way.
//!
//! The first byte picks a kind. If it is even, a size and a payload follow. If it is odd, changes follow, and data to make
//! a payload from, so that a run needs no corpus to reach deep into a decoder.
#![no_main]

use huffpack::internal::{Kind, available_kernels, decode_payload, encode_payload};
use huffpack::{Error, Model};

const KINDS: [(Kind, Model); 11] = [
    (Kind::Bytes, Model::Bytes),
    (Kind::Numbers, Model::Numbers),
    (Kind::Groups, Model::Groups),
    (Kind::Repeats, Model::Repeats),
    (Kind::FilteredRepeats, Model::Repeats),
    (Kind::Steps, Model::Steps),
    (Kind::Samples, Model::Samples),
    (Kind::Fields, Model::Fields),
    (Kind::ExtendedFields, Model::Fields),
    (Kind::SortedFields, Model::Fields),
    (Kind::Sorted, Model::Sorted),
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[choice, a, b, c], rest)) = input.split_first_chunk() else { return };
    let (kind, model) = KINDS[usize::from(choice / 2) % KINDS.len()];
    if choice % 2 == 0 {
        _ = decode(kind, rest, 1 + usize::from(a) + (usize::from(b) << (c % 11)));
        return;
    }
    let (changes, data) = rest.split_at((3 * usize::from(a % 8)).min(rest.len()));
    let data = data.repeat(1 + usize::from(b % 16));
    let (mut made, mut payload) = encode_payload(model, c % 9 + 1, &data);
    // The encoder seldom picks a filter, but a short payload of plain repeats can have any.
    let mut is_valid = true;
    if (kind, made) == (Kind::FilteredRepeats, Kind::Repeats) && data.len() <= 1 << 14 {
        (made, is_valid) = (kind, a / 8 % 4 != 3);
        payload.splice(..0, [1, a / 8 % 8]);
    }
    for &[low, high, flips] in changes.as_chunks().0 {
        let at = usize::from(u16::from_le_bytes([low, high])) % payload.len().max(1);
        payload.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= flips);
    }
    let result = decode(made, &payload, data.len().max(1));
    assert!(!changes.is_empty() || data.is_empty() || result.is_ok() == is_valid);
});

/// Every back end must give the same error, or the same `size` bytes.
fn decode(kind: Kind, payload: &[u8], size: usize) -> Result<Vec<u8>, Error> {
    let mut results = available_kernels().map(|kernel| decode_payload(kernel, kind, payload, size));
    let first = results.next().expect("the scalar back end runs everywhere");
    assert!(results.all(|result| result == first));
    first.inspect(|data| assert_eq!(data.len(), size))
}
