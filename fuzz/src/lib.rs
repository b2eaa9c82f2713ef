//! What the fuzz targets share.

use huffpack::Model;
use huffpack::internal::{Kind, available_kernels, decode_payload, encode_payload};

/// Decodes a payload on every back end. All must give the same error, or the same `size` bytes.
///
/// An even first byte means that a size and a payload follow. An odd one means changes, and data to
/// make a payload from, so that a run needs no corpus to reach deep into the decoder.
pub fn payload(mut kind: Kind, model: Model, input: &[u8]) {
    let Some((&[choice, a, b, c], rest)) = input.split_first_chunk() else { return };
    let (size, payload) = if choice % 2 == 0 {
        (1 + usize::from(a) + (usize::from(b) << (c % 11)), rest.to_vec())
    } else {
        let (changes, data) = rest.split_at((3 * usize::from(a % 8)).min(rest.len()));
        let data = data.repeat(1 + usize::from(b % 16));
        let mut payload;
        (kind, payload) = encode_payload(model, c % 9 + 1, &data);
        for &[low, high, flips] in changes.as_chunks().0 {
            let at = usize::from(u16::from_le_bytes([low, high])) % payload.len().max(1);
            payload.iter_mut().skip(at).take(1).for_each(|byte| *byte ^= flips);
        }
        (data.len().max(1), payload)
    };
    let results: Vec<_> =
        available_kernels().map(|kernel| decode_payload(kernel, kind, &payload, size)).collect();
    assert!(results.iter().all(|result| *result == results[0]));
    assert!(results[0].as_ref().ok().is_none_or(|data| data.len() == size));
}
