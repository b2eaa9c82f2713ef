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
    for (len, seen) in lengths().flat_map(|len| [(len, 0..100), (len, 3..250), (len, 0..0)]) {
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
    for (len, entries) in lengths().flat_map(|len| [(len, 128), (len, 256)]) {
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
    for (len, pivot) in lengths().flat_map(|len| [0, 20, 128, 200, 255].map(|pivot| (len, pivot))) {
        let ranks = bytes_below(255, len);
        let bits = to_bits(ranks.iter().map(|&rank| rank >= pivot));
        let (right, left): (Vec<u8>, Vec<u8>) = ranks.iter().partition(|&&rank| rank >= pivot);
        check([&ranks], [bits.clone(), left.clone(), right.clone()], |kernel, [ranks]| {
            let [mut bits, mut left, mut right] = [vec![], vec![], vec![]];
            kernel.partition(ranks, pivot, &mut bits, [&mut left, &mut right], &mut ahead());
            [bits, left, right]
        });
        check(
            [&bits, &with_padding(&left), &with_padding(&right)],
            ranks,
            |kernel, [bits, left, right]| {
                let bitmap = Bitmap::new(kernel, bits, len).unwrap();
                appended(|out| {
                    kernel.merge(
                        bitmap,
                        Left::Bytes(Padded::new(left)),
                        Padded::new(right),
                        out,
                        &mut ahead(),
                    )
                })
            },
        );
    }
}

#[test]
fn sift_and_merge_with_a_constant() {
    for (len, limit, common) in
        lengths().flat_map(|len| [(len, 1, 0), (len, 3, 0), (len, 3, 2), (len, 3, 200)])
    {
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
            let bitmap = Bitmap::new(kernel, bits, len).unwrap();
            appended(|out| {
                kernel.merge(bitmap, Left::Constant(common), Padded::new(others), out, &mut ahead())
            })
        });
    }
}

#[test]
fn pack_and_unpack() {
    for (len, width) in lengths().flat_map(|len| (1..8).map(move |width| (len, width))) {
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
    let refused =
        |misuse: &dyn Fn()| std::panic::catch_unwind(std::panic::AssertUnwindSafe(misuse)).is_err();
    let nothing = Padded::new(&[0; SLACK]);
    for kernel in available() {
        let [zeros, ones] =
            [&[0; 64], &[0xFF; 64]].map(|bits| Bitmap::new(kernel, bits, 512).unwrap());
        assert!(refused(&|| kernel.merge(
            ones,
            Left::Constant(0),
            nothing,
            &mut vec![],
            &mut ahead()
        )));
        assert!(refused(&|| kernel.merge(
            zeros,
            Left::Bytes(nothing),
            nothing,
            &mut vec![],
            &mut ahead()
        )));
        assert!(Places::new(&[0; 8], 1000, 1).is_none() && Places::new(&[0; 8], 1, 8).is_none());
        assert!(
            Bitmap::new(kernel, &[0xFF], 7).is_none() && Bitmap::new(kernel, &[0], 9).is_none()
        );
    }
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
    for (width, big_endian) in
        [2, 4, 8].into_iter().flat_map(|width| [(width, false), (width, true)])
    {
        let deltas = [1, 2, 4, 8]
            .into_iter()
            .filter(|&value_len| value_len <= width)
            .map(|value_len| Transform::Delta { value_len });
        for transform in deltas.chain([Transform::Plain, Transform::Float]) {
            let layout = Layout { width, big_endian, transform };
            for count in (0..=100).chain([256, 257, 1000]) {
                // Values at the edges of a byte make long carries common.
                let edges =
                    bytes_below(8, count * width).into_iter().zip(bytes_below(256, count * width));
                let records: Vec<u8> = edges
                    .map(|(pick, any)| [0, 0, 255, 255, 1, 128, any, any][usize::from(pick)])
                    .collect();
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
        assert_eq!(
            [common_start, compare::portable_common_start].map(|common| common(&first, &second)),
            [length; 2]
        );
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
