//! Holds every back end against plain definitions, between guard pages, at all short lengths.

mod guard;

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
fn lookup() {
    for (len, entries) in lengths().flat_map(|len| [(len, 128), (len, 256)]) {
        let (data, mut table) = (bytes_below(256, len), [0; 256]);
        table[..entries].copy_from_slice(&bytes_below(255, entries));
        let expected: Vec<u8> = data.iter().map(|&byte| table[usize::from(byte)]).collect();
        check([&data], expected, |kernel, [data]| appended(|out| kernel.lookup(data, &table, out)));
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
            kernel.partition(ranks, pivot, &mut bits, [&mut left, &mut right]);
            [bits, left, right]
        });
        check(
            [&bits, &with_padding(&left), &with_padding(&right)],
            ranks,
            |kernel, [bits, left, right]| {
                let bitmap = Bitmap::new(kernel, bits, len).unwrap();
                appended(|out| {
                    kernel.merge(bitmap, Left::Bytes(Padded::new(left)), Padded::new(right), out)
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
            kernel.sift(data, common, &mut bits, &mut others);
            [bits, others]
        });
        check([&bits, &with_padding(&others)], data, |kernel, [bits, others]| {
            let bitmap = Bitmap::new(kernel, bits, len).unwrap();
            appended(|out| kernel.merge(bitmap, Left::Constant(common), Padded::new(others), out))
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

        let symbols = bytes_below(256, 1 << width);
        let expected: Vec<u8> = places.iter().map(|&place| symbols[usize::from(place)]).collect();
        check([&packed, &symbols], expected, |kernel, [packed, symbols]| {
            appended(|out| kernel.unpack(packed, len, symbols, out))
        });
    }
}

#[test]
fn count_ones() {
    for bytes in lengths().map(|len| bytes_below(256, len)) {
        let expected = bytes.iter().map(|byte| byte.count_ones() as usize).sum();
        check([&bytes], expected, |kernel, [bytes]| kernel.count_ones(bytes));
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
        assert!(refused(&|| kernel.merge(ones, Left::Constant(0), nothing, &mut vec![])));
        assert!(refused(&|| kernel.merge(zeros, Left::Bytes(nothing), nothing, &mut vec![])));
        assert!(refused(&|| kernel.unpack(&[0; 8], 1000, &[1, 2], &mut vec![])));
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
