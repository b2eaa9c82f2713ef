//! The vector parts of the kernels for fields, and of the match finder for steps.

use super::set::ByteSet;
use super::vector::Vector;
use crate::kernel::buffer::filled;
use crate::kernel::fields::{self, Alignment, Column, NumberSink, Patterned};
use crate::kernel::steps::{self, Finder, Search};

simd!(
    pub fn mask(data: &[u8], values: &[u8], masks: &mut Vec<u64>) {
        let set = ByteSet::new(values.iter().copied());
        match *values {
            [value] => mask_with(data, masks, |bytes| bytes.equal8(Vector::splat(value)).to_bits()),
            [a, b, c] => mask_with(data, masks, |bytes| {
                [a, b, c].into_iter().fold(0, |any, it| any | bytes.equal8(Vector::splat(it)).to_bits())
            }),
            _ if values.is_ascii() => mask_with(data, masks, |bytes| !set.lacks_if_ascii(bytes)),
            _ => mask_with(data, masks, |bytes| !set.lacks(bytes)),
        }
    }

    #[inline]
    fn mask_with(data: &[u8], masks: &mut Vec<u64>, bits: impl Fn(Vector) -> u32) {
        let (lines, rest) = data.as_chunks::<64>();
        let mask = |line: &[u8; 64]| {
            let halves = line.as_chunks().0;
            u64::from(bits(Vector::load(&halves[0]))) | u64::from(bits(Vector::load(&halves[1]))) << 32
        };
        masks.resize(data.len().div_ceil(64), 0);
        for (masks, line) in masks.iter_mut().zip(lines) {
            *masks = mask(line);
        }
        if !rest.is_empty() {
            masks[lines.len()] = mask(&filled(rest, 0)) & ((1 << rest.len()) - 1);
        }
    }

    pub fn read_numbers(column: Column, alignment: Alignment, sink: &mut NumberSink) {
        let digit_bits = |loaded: &_| {
            let digits = Vector::load(loaded).sub8(Vector::splat(b'0'));
            digits.max8(Vector::splat(9)).equal8(Vector::splat(9)).to_bits()
        };
        let equal_bits = |a: &_, b: &_| Vector::load(a).equal8(Vector::load(b)).to_bits();
        fields::read_numbers(column, alignment, sink, digit_bits, equal_bits, |loaded, places| {
            let digits = Vector::load(loaded).and(Vector::splat(15));
            digits.shuffle(Vector::load(&places.gather)).to_number()
        });
    }

    pub fn write_numbers(numbers: Patterned, out: &mut Vec<u8>) -> bool {
        fields::write_numbers(numbers, out, |digits, pattern| {
            let digits = Vector::twice(digits).shuffle(Vector::load(&pattern.scatter));
            digits.or(Vector::load(&pattern.blank)).to_array()
        })
    }

    pub fn find_matches(search: Search, finder: &mut Finder) {
        steps::find(search, finder, |a, b| Vector::load(a).equal8(Vector::load(b)).to_bits())
    }
);
