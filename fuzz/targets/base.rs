//! Blocks against a base. Under `cargo fuzz`, stretches and blocks pass their checksums unseen.
//!
//! An even first byte means that a size and a payload follow, for a fixed base. An odd one means
//! edits, and values to make a base from, so that a run needs no corpus to reach the encoder's ways.
#![no_main]

use huffpack::internal::{Kind, MAGIC, available_kernels, on_kernel};
use huffpack::{Base, Options};
use std::io::Cursor;
use std::sync::LazyLock;

/// Long enough for any size that is asked for.
static FIXED: LazyLock<Base> = LazyLock::new(|| {
    let bytes: Vec<u8> = noise().map(|number| number as u8).take(1 << 19).collect();
    Base::new(Cursor::new(bytes)).unwrap()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[choice, a, b, c], rest)) = input.split_first_chunk() else { return };
    if choice % 2 == 0 {
        let size = 1 + usize::from(a) + (usize::from(b) << (c % 11));
        // Differences need stretches as long as the block, which chance would seldom give.
        let stretches = [&[1, 0], &varint(size)[..], &[0; 8]].concat();
        let payload = [if choice & 2 == 0 { &stretches[..] } else { &[] }, rest].concat();
        assert!(decode(&frame(&payload, size), &FIXED).ok().is_none_or(|data| data.len() == size));
    } else {
        let (edits, values) = rest.split_at((4 * usize::from(a % 16)).min(rest.len()));
        let old = drawn(values, 1 << (choice / 2 % 4), usize::from(b) << (a / 16 % 10));
        if !old.starts_with(&MAGIC) {
            let edits = edits.as_chunks().0;
            round_trip(
                &edited(&old, edits),
                old,
                Options::new().level(u32::from(c % 9) + 1),
                edits,
            );
        }
    }
});

fn noise() -> impl Iterator<Item = usize> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    std::iter::successors(Some(1952), next).map(|state| (state >> 33) as usize)
}

fn varint(value: usize) -> Vec<u8> {
    match value {
        ..128 => vec![value as u8],
        _ => [vec![value as u8 | 128], varint(value >> 7)].concat(),
    }
}

/// A frame of one block, with zeros for all checksums.
fn frame(payload: &[u8], size: usize) -> Vec<u8> {
    let mut file = [&MAGIC[..], &[1, 0xB5, Kind::Base as u8, 0]].concat();
    for len in [size, payload.len()] {
        file.extend(&len.to_le_bytes()[..3]);
    }
    [&file, &[0; 8][..], payload, &[0xB5, 0], &varint(size), &[0; 8]].concat()
}

/// All back ends must give the same error, or the same data.
fn decode(file: &[u8], base: &Base) -> Result<Vec<u8>, String> {
    let mut results = available_kernels().map(|kernel| {
        let (mut decompressor, mut data) = (on_kernel(kernel, Options::new()).1, Vec::new());
        let result = decompressor.base(base).decompress_into(file, &mut data);
        result.map(|_| data).map_err(|error| error.to_string())
    });
    let first = results.next().unwrap();
    assert!(results.all(|result| result == first));
    first
}

/// `values`, and about `more` bytes drawn from them. Plain repetition would gain nothing from a base.
fn drawn(values: &[u8], width: usize, more: usize) -> Vec<u8> {
    let (mut old, count) = (values.to_vec(), values.len() / width);
    if count > 0 {
        // Each byte keeps its place in a value, so the values keep their shape.
        let places = (0..more).zip(noise()).map(|(at, pick)| pick % count * width + at % width);
        old.truncate(count * width);
        old.extend(places.map(|place| values[place]));
    }
    old
}

fn edited(old: &[u8], edits: &[[u8; 4]]) -> Vec<u8> {
    let mut new = old.to_vec();
    for &[how, low, high, amount] in edits {
        let at = ((u64::from(u16::from_le_bytes([low, high])) * new.len() as u64) >> 16) as usize;
        let end = new.len().min(at + (usize::from(amount) << (how / 4 % 8)));
        match how % 4 {
            0 => drop(new.drain(at..end)),
            1 => drop(new.splice(at..at, noise().take(end - at).map(|number| number as u8))),
            2 => new.rotate_left(at),
            // One byte of each value moves a little, as in training.
            _ => {
                let bytes = new.iter_mut().skip(low.into()).step_by(1 << (how / 4 % 4));
                for (byte, step) in bytes.zip(noise()) {
                    *byte = byte.wrapping_add(step as u8 & amount);
                }
            }
        }
    }
    new
}

/// Every back end writes the same bytes and reads them back. Then the edits serve as damage.
fn round_trip(new: &[u8], old: Vec<u8>, options: Options, edits: &[[u8; 4]]) {
    let base = Base::new(Cursor::new(old)).unwrap();
    let mut files = available_kernels().map(|kernel| {
        let mut file = Vec::new();
        on_kernel(kernel, options).0.base(&base).compress_into(new, &mut file);
        file
    });
    let mut file = files.next().unwrap();
    assert!(files.all(|other| other == file));
    assert!(decode(&file, &base).unwrap() == new);

    for &[_, low, high, flips] in edits.iter().take(3) {
        let at = usize::from(u16::from_le_bytes([low, high])) % file.len();
        file[at] ^= flips;
    }
    drop(decode(&file, &base));
}
