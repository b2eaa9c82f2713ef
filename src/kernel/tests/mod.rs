//! Holds every back end against plain definitions, between guard pages, at all short lengths.

mod fields;
mod guard;
mod samples;
mod sequences;
mod steps;

use super::samples::{Prediction, Record};
use super::*;
use crate::testing::data;
use fastrand::Rng;
use guard::{Side, guarded};

/// Every length up to a few of the widest steps, and some around the kernels' inner batch sizes.
fn lengths() -> impl Iterator<Item = usize> {
    (0..=300).chain([511, 512, 513, 1023, 1024, 1025, 4095, 8192, 8193])
}

fn bytes_below(limit: usize, len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed((limit * 100_000 + len) as u64);
    (0..len).map(|_| rng.usize(..limit) as u8).collect()
}

/// Values at the edges of a byte make long carries common.
fn edgy(len: usize) -> Vec<u8> {
    let picks = bytes_below(8, len).into_iter().zip(bytes_below(256, len));
    picks.map(|(pick, any)| [0, 0, 255, 255, 1, 128, any, any][usize::from(pick)]).collect()
}

/// Each of `firsts` with each of `seconds`.
fn pairs<A: Copy, B>(
    firsts: impl IntoIterator<Item = A>,
    seconds: impl IntoIterator<Item = B> + Clone,
) -> impl Iterator<Item = (A, B)> {
    firsts.into_iter().flat_map(move |a| seconds.clone().into_iter().map(move |b| (a, b)))
}

fn to_bits(bits: impl Iterator<Item = bool>) -> Vec<u8> {
    let bits: Vec<bool> = bits.collect();
    bits.chunks(8)
        .map(|bits| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit)))
        .collect()
}

/// `run` gets guarded copies of `inputs`, and must give `expected` on every back end.
#[track_caller]
fn check<const N: usize, T: PartialEq>(
    inputs: [&[u8]; N],
    expected: T,
    run: impl Fn(Backend, [&[u8]; N]) -> T,
) {
    for kernel in available() {
        for side in [Side::Start, Side::End] {
            let result = guarded(side, || {
                run(kernel, inputs.map(<[u8]>::to_vec).each_ref().map(|input| &input[..]))
            });
            assert!(result == expected, "{} is wrong on {} bytes", kernel.name(), inputs[0].len());
        }
    }
}

/// What `append` adds to a vector that is full and not empty.
fn appended(append: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut out = vec![7];
    append(&mut out);
    assert_eq!(out.remove(0), 7);
    out
}

/// Names memory that is gone, which must do no harm.
fn ahead() -> Ahead {
    Ahead::new(&vec![0; 5000][..], &mut Vec::with_capacity(5000), 5000, 100)
}

fn with_padding(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[0xEE; SLACK]].concat()
}

/// Merges `len` bytes. The `right` side has its padding.
fn merged(kernel: Backend, bits: &[u8], len: usize, left: Left, right: &[u8]) -> Vec<u8> {
    let bitmap = Bitmap::new(kernel, bits, len).unwrap();
    appended(|out| kernel.merge(bitmap, left, Padded::new(right), out, &mut ahead()))
}

#[test]
fn histogram() {
    let short = lengths().map(|len| bytes_below(256, len));
    let skewed = [1, 2, 9, 40, 63, 64, 65, 130].map(|limit| bytes_below(limit, 30_000 + limit));
    let long =
        [2999, 3000, 12_345, 1 << 17].into_iter().flat_map(data::kinds).map(|(_, data)| data);
    for data in short.chain(skewed).chain(long) {
        let mut expected = [0; 256];
        data.iter().for_each(|&byte| expected[usize::from(byte)] += 1);
        check([&data], expected, |kernel, [data]| kernel.histogram(data, &mut Pool::default()));
    }
}

#[test]
fn count_unseen() {
    for (len, seen) in pairs(lengths(), [0..100, 3..250, 0..0]) {
        let (data, mut before) = (bytes_below(256, len), [0; 256]);
        before[seen].fill(7);
        let mut expected = before;
        for value in data.iter().map(|&byte| usize::from(byte)) {
            expected[value] += u32::from(before[value] == 0);
        }
        check([&data], expected, |kernel, [data]| {
            let mut counts = before;
            kernel.count_unseen(data, &mut counts);
            counts
        });
    }
}

#[test]
fn lookup() {
    for (len, entries) in pairs(lengths(), [128, 256]) {
        let (data, mut table) = (bytes_below(256, len), [0; 256]);
        table[..entries].copy_from_slice(&bytes_below(255, entries));
        let expected: Vec<u8> = data.iter().map(|&byte| table[usize::from(byte)]).collect();
        check([&data], expected, |kernel, [data]| {
            appended(|out| kernel.lookup(data, &table, out, &mut ahead()))
        });
    }
}

#[test]
fn partition_and_merge() {
    for (len, pivot) in pairs(lengths(), [0, 20, 128, 200, 255]) {
        let ranks = bytes_below(255, len);
        let bits = to_bits(ranks.iter().map(|&rank| rank >= pivot));
        let (right, left): (Vec<u8>, Vec<u8>) = ranks.iter().partition(|&&rank| rank >= pivot);
        check([&ranks], [bits.clone(), left.clone(), right.clone()], |kernel, [ranks]| {
            let [mut bits, mut left, mut right] = [vec![], vec![], vec![]];
            kernel.partition(ranks, pivot, &mut bits, [&mut left, &mut right], &mut ahead());
            [bits, left, right]
        });
        let (left, right) = (with_padding(&left), with_padding(&right));
        check([&bits, &left, &right], ranks, |kernel, [bits, left, right]| {
            merged(kernel, bits, len, Left::Bytes(Padded::new(left)), right)
        });
    }
}

#[test]
fn sift_and_merge_with_a_constant() {
    for (len, (limit, common)) in pairs(lengths(), [(1, 0), (3, 0), (3, 2), (3, 200)]) {
        let data = bytes_below(limit, len);
        let bits = to_bits(data.iter().map(|&byte| byte != common));
        let others: Vec<u8> = data.iter().copied().filter(|&byte| byte != common).collect();
        check([&data], [bits.clone(), others.clone()], |kernel, [data]| {
            let [mut bits, mut others] = [vec![], vec![]];
            kernel.sift(data, common, &mut bits, &mut others, &mut ahead());
            [bits, others]
        });
        // What follows a bitmap must not count.
        check([&with_padding(&bits), &with_padding(&others)], data, |kernel, [bits, others]| {
            merged(kernel, bits, len, Left::Constant(common), others)
        });
    }
}

#[test]
fn pack_and_unpack() {
    for (len, width) in pairs(lengths(), 1..8) {
        let places = bytes_below(1 << width, len);
        let packed = to_bits(
            places.iter().flat_map(|place| (0..width).map(move |bit| place >> bit & 1 == 1)),
        );
        let ranks: Vec<u8> = places.iter().map(|place| place + 101).collect();
        check([&ranks], packed.clone(), |kernel, [ranks]| {
            appended(|out| kernel.pack(ranks, 101, width, out))
        });

        let symbols = bytes_below(256, 128);
        let expected: Vec<u8> = places.iter().map(|&place| symbols[usize::from(place)]).collect();
        for packed in [with_padding(&packed), packed] {
            check([&packed, &symbols], expected.clone(), |kernel, [packed, symbols]| {
                let (places, symbols) = (Places::new(packed, len, width), symbols.first_chunk());
                appended(|out| kernel.unpack(places.unwrap(), symbols.unwrap(), out, &mut ahead()))
            });
        }
    }
}

#[test]
fn count_ones() {
    for bytes in lengths().map(|len| bytes_below(256, len)) {
        let expected = bytes.iter().map(|byte| byte.count_ones() as usize).sum();
        for input in [&bytes, &with_padding(&with_padding(&bytes))] {
            check([input], expected, |kernel, [input]| kernel.count_ones(input, bytes.len()));
        }
    }
}

#[test]
fn arguments_that_would_read_out_of_bounds_are_refused() {
    let nothing = &[0; SLACK];
    for kernel in available() {
        for (bits, left) in [(0xFF, Left::Constant(0)), (0, Left::Bytes(Padded::new(nothing)))] {
            let bits = [bits; 64];
            let bitmap = Bitmap::new(kernel, &bits, 512).unwrap();
            let merge =
                || kernel.merge(bitmap, left, Padded::new(nothing), &mut vec![], &mut ahead());
            assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(merge)).is_err());
        }
        assert!(Bitmap::new(kernel, &[0xFF], 7).is_none());
        assert!(Bitmap::new(kernel, &[0], 9).is_none());
    }
    assert!(Places::new(&[0; 8], 1000, 1).is_none() && Places::new(&[0; 8], 1, 8).is_none());
}

/// A run that is meant to cover a back end names it, and must not pass without it.
#[test]
fn the_requested_back_end_is_there() {
    assert_eq!(requested().unwrap().name(), active().name());
}

/// The planes of `records`, a number at a time.
fn planes_by_definition(records: &[u8], layout: Layout) -> Vec<Vec<u8>> {
    let (mut planes, mut previous) = (vec![vec![]; layout.width], vec![0; layout.width]);
    let number =
        |bytes: &[u8]| bytes.iter().rev().fold(0, |value, &byte| value << 8 | i128::from(byte));
    for record in records.chunks(layout.width) {
        let mut bytes = record.to_vec();
        if layout.big_endian {
            bytes.reverse();
        }
        let before = std::mem::replace(&mut previous, bytes.clone());
        match layout.transform {
            Transform::Plain => {}
            Transform::Float => {
                let top = bytes.last_chunk_mut().unwrap();
                *top = u16::from_le_bytes(*top).rotate_left(1).to_le_bytes();
            }
            Transform::Delta { value_len } => {
                for (now, before) in bytes.chunks_mut(value_len).zip(before.chunks(value_len)) {
                    let unused = 128 - 8 * value_len;
                    let difference = (number(now) - number(before)) << unused >> unused;
                    let zigzag = if difference < 0 { -2 * difference - 1 } else { 2 * difference };
                    now.copy_from_slice(&zigzag.to_le_bytes()[..value_len]);
                }
            }
        }
        planes.iter_mut().zip(bytes).for_each(|(plane, byte)| plane.push(byte));
    }
    planes
}

#[test]
fn split_and_join() {
    for (width, big_endian) in pairs([2, 4, 8], [false, true]) {
        let deltas = (0..=usize::ilog2(width)).map(|log| Transform::Delta { value_len: 1 << log });
        for transform in deltas.chain([Transform::Plain, Transform::Float]) {
            let layout = Layout { width, big_endian, transform };
            for count in (0..=100).chain([256, 257, 1000]) {
                let records = edgy(count * width);
                let planes = planes_by_definition(&records, layout);
                check([&records], planes.clone(), |kernel, [records]| {
                    let mut planes: Vec<Buffer> = (0..width).map(|_| Buffer::default()).collect();
                    kernel.split(records, layout, &mut planes);
                    planes.iter().map(|plane| plane.data().to_vec()).collect()
                });
                check([&records], records.clone(), |kernel, _| {
                    let planes = planes.clone();
                    let planes: Vec<&[u8]> = planes.iter().map(|plane| &plane[..]).collect();
                    appended(|out| kernel.join(&planes, layout, out))
                });
            }
        }
    }
}

#[test]
fn matching_entries() {
    let entries = [0x11, 0x25, 0x1F, 0x01, 0x10, 0x30, 0x00, 0x12];
    check([&[]], 0b1001_0101, |_, _| matching(&Box::new(entries), 0xF0, 0x10));
}

#[test]
fn common_starts() {
    let first: [u8; 32] = bytes_below(256, 32).try_into().unwrap();
    for length in 0..=32 {
        let mut second = first;
        second.iter_mut().skip(length).step_by(5).for_each(|byte| *byte ^= 0x80);
        assert_eq!(common_start(&first, &second), length);
        assert_eq!(compare::portable_common_start(&first, &second), length);
        let equal = (0..32).map(|at| u32::from(first[at] == second[at]) << at).sum::<u32>();
        assert_eq!(compare::portable_equal_bits(&first, &second), equal);
    }
}

#[test]
fn equal_lines_end_before_the_first_difference() {
    let first = bytes_below(256, 300);
    for at in 0..first.len() {
        let mut second = first.clone();
        second[at] ^= 1;
        assert_eq!(equal_lines(&first, &second), at / 64 * 64);
        assert_eq!(equal_lines(&first, &second[..at]), at / 64 * 64);
    }
}
