//! Takes a field apart into a *number* and a *pattern*, and puts it together again.
//!
//! The number is the field's last digits, read as one integer whatever stands between them. The pattern
//! is the field with each of those made `0`. So `-3.25` is 325 in `-0.00`, and a date or an address is
//! no different. Only digits in the last [`LOAD_BYTES`] bytes count, so that one shuffle moves them all.
#![forbid(unsafe_code)]

use super::{Column, Field, Joiner, LOAD_BYTES, NARROW_BYTES, are_equal, fetch_ahead, load};
use crate::kernel::hash::hash;

/// The most digits in a number.
pub const DIGITS: usize = 16;

/// What a field with no digit gives.
pub const NO_NUMBER: i64 = -1;

/// The cache has 2^this slots. Each keeps the shuffles and the last pattern for one way that digits lie in a field.
const CACHED_LOG: u32 = 7;

/// Which of a field's digits stand for which of its number's.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Alignment {
    /// This many last digits stay in the pattern.
    pub kept: u32,
    /// The number has this many decimals. A field with fewer leaves out the last ones, so that with two, `1.5` is
    /// 150 and lies next to `1.51`.
    pub decimals: u32,
}

impl Alignment {
    /// For each digit of the number, from the last: its index among all [`DIGITS`], and its place in the field's `tail`.
    fn places(self, tail: &[u8; LOAD_BYTES], digits: u32) -> impl Iterator<Item = (usize, usize)> {
        let left_out = self.decimals.saturating_sub(decimals_of(tail, digits));
        (0..DIGITS).rev().skip(left_out as usize).zip(from_last(digits).skip(self.kept as usize))
    }
}

/// The length of the last run of `digits` in a field's `tail`, if that has a point before it, and otherwise 0.
fn decimals_of(tail: &[u8; LOAD_BYTES], digits: u32) -> u32 {
    let Some(last) = digits.checked_ilog2() else { return 0 };
    let run = (digits << (31 - last)).leading_ones();
    if last.checked_sub(run).is_some_and(|before| tail[before as usize] == b'.') { run } else { 0 }
}

/// The same for a `field` of `text`.
pub fn decimals(text: &[u8], field: Field) -> u32 {
    let [_, tail] = field.head_and_tail();
    let loaded = load(text, tail.start);
    decimals_of(loaded, digit_bits(loaded) & first_bits(tail.len))
}

/// Where a number's digits lie in a load.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Places {
    /// For each digit of the number, from the first of all [`DIGITS`]: its place in the load's low
    /// half, and then the same for the high half. It is 128 for none.
    pub(in crate::kernel) gather: [u8; LOAD_BYTES],
    /// The load of the last field that had these places.
    example: [u8; LOAD_BYTES],
    /// That field's length in the high half, and in the low half a bit for each byte of the load that is a digit.
    outline: u64,
    /// Where that field starts, and which pattern it has.
    start: u32,
    pattern: u32,
    /// A bit for each place, and for each byte of the load that is no part of the pattern.
    bits: u32,
    ignored: u32,
    /// What is ORed into the number: [`NO_NUMBER`] if there are no places.
    absent: i64,
}

impl Places {
    fn new(tail: &[u8; LOAD_BYTES], outline: u64, alignment: Alignment) -> Self {
        let (mut gather, mut bits) = ([128; LOAD_BYTES], 0);
        for (digit, place) in alignment.places(tail, outline as u32) {
            gather[place / 16 * 16 + digit] = place as u8 % 16;
            bits |= 1 << place;
        }
        let ignored = bits | !first_bits((outline >> 32).min(LOAD_BYTES as u64) as u32);
        let absent = if bits == 0 { NO_NUMBER } else { 0 };
        Self { gather, outline, bits, ignored, absent, ..Self::default() }
    }

    /// Makes `field` the example, and appends its pattern.
    #[cold]
    fn renew(
        &mut self,
        (text, field, alignment): (&[u8], Field, Alignment),
        outline: u64,
        (patterns, blanks): (&mut Vec<Field>, &mut Vec<u8>),
    ) {
        let [head, tail] = field.head_and_tail();
        // With decimals, the places also depend on where the point is.
        if self.outline != outline || alignment.decimals > 0 {
            *self = Self::new(load(text, tail.start), outline, alignment);
        }
        (self.example, self.start) = (*load(text, tail.start), field.start);
        self.pattern = patterns.len() as u32;
        patterns.push(Field::new(blanks.len(), field.len as usize));
        let start = blanks.len() + head.len as usize;
        blanks.extend_from_slice(field.bytes(text));
        from_last(self.bits).for_each(|place| blanks[start + place] = b'0');
    }
}

/// The places of the 1 bits, from the highest.
fn from_last(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = bits.checked_ilog2()?;
        bits ^= 1 << place;
        Some(place as usize)
    })
}

#[inline(always)]
fn first_bits(count: u32) -> u32 {
    ((1u64 << count) - 1) as u32
}

/// A bit for each byte, which is 1 for a digit. It needs no vectors.
pub fn digit_bits(loaded: &[u8; LOAD_BYTES]) -> u32 {
    loaded.iter().rev().fold(0, |bits, byte| bits << 1 | u32::from(byte.is_ascii_digit()))
}

/// What some fields have been taken apart into.
#[derive(Default)]
pub struct NumberSink {
    /// For each field, its number and which of the `patterns` it has.
    pub numbers: Vec<i64>,
    pub indices: Vec<u32>,
    /// In the order in which they come. One may be listed more than once.
    pub patterns: Vec<Field>,
    /// The patterns' text.
    pub text: Vec<u8>,
    cache: Vec<Places>,
}

/// `gather` gives the number at some places of a load.
#[inline(always)]
pub fn read_numbers(
    Column { text, fields }: Column,
    alignment: Alignment,
    NumberSink { numbers, indices, patterns, text: blanks, cache }: &mut NumberSink,
    digit_bits: impl Fn(&[u8; LOAD_BYTES]) -> u32,
    equal_bits: impl Fn(&[u8; LOAD_BYTES], &[u8; LOAD_BYTES]) -> u32,
    gather: impl Fn(&[u8; LOAD_BYTES], &Places) -> u64,
) {
    cache.resize(1 << CACHED_LOG, Places::default());
    let cache = &mut cache[..1 << CACHED_LOG];
    cache.iter_mut().for_each(|places| places.outline = u64::MAX);
    let has_heads =
        fields.iter().fold(0, |longest, field| field.len.max(longest)) as usize > LOAD_BYTES;
    let slot = |outline: u64| (hash(outline, 8) >> (64 - CACHED_LOG)) as usize;
    let outline = |Field { len, .. }: Field, digits: u32| {
        u64::from(digits & first_bits(len.min(LOAD_BYTES as u32))) | u64::from(len) << 32
    };
    numbers.resize(fields.len(), 0);
    indices.resize(fields.len(), 0);
    patterns.clear();
    blanks.clear();
    let (numbers, indices) = (&mut numbers[..fields.len()], &mut indices[..fields.len()]);
    let mut at = 0;
    while let Some(&field) = fields.get(at) {
        let [_, tail] = field.head_and_tail();
        let first = outline(field, digit_bits(load(text, tail.start)));
        cache[slot(first)].renew((text, field, alignment), first, (patterns, blanks));
        // This reads on up to the next field whose pattern is not that of its slot, so `renew` stays out of the loop.
        macro_rules! read_known {
            ($has_heads:expr) => {
                while let Some(&field) = fields.get(at) {
                    let [head, tail] =
                        if $has_heads { field.head_and_tail() } else { [Field::default(), field] };
                    fetch_ahead(text, fields, at, head.len);
                    let last = load(text, tail.start);
                    let outline = outline(field, digit_bits(last));
                    let places = &cache[slot(outline)];
                    if places.outline != outline
                        || equal_bits(last, &places.example) | places.ignored != u32::MAX
                        || head.len > 0
                            && !are_equal(text, head, Field { start: places.start, ..head })
                    {
                        break;
                    }
                    (numbers[at], indices[at]) =
                        (gather(last, places) as i64 | places.absent, places.pattern);
                    at += 1;
                }
            };
        }
        if has_heads { read_known!(true) } else { read_known!(false) }
    }
    blanks.extend_from_slice(&[0; LOAD_BYTES]);
}

/// A pattern that is ready for numbers.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Pattern {
    /// Its last bytes, with `0` at each place.
    pub(in crate::kernel) blank: [u8; LOAD_BYTES],
    /// For each of those, which of all [`DIGITS`] goes there, or 128.
    pub(in crate::kernel) scatter: [u8; LOAD_BYTES],
    head: Field,
    tail_len: u32,
}

impl Pattern {
    pub fn new(text: &[u8], field: Field, alignment: Alignment) -> Self {
        let [head, tail] = field.head_and_tail();
        let loaded = load(text, tail.start);
        let (mut blank, mut scatter) = (*loaded, [128; LOAD_BYTES]);
        for (digit, place) in alignment.places(loaded, digit_bits(loaded) & first_bits(tail.len)) {
            (blank[place], scatter[place]) = (b'0', digit as u8);
        }
        Self { blank, scatter, head, tail_len: tail.len }
    }

    /// The length of each field that it makes.
    #[inline(always)]
    pub fn field_len(&self) -> u32 {
        self.head.len + self.tail_len
    }
}

/// Numbers that are to be written.
pub struct Patterned<'a> {
    /// Each is from 0 up to [`DIGITS`] digits. Those that its pattern has no place for are dropped.
    pub numbers: &'a [i64],
    /// For each number, which of the `patterns` it has.
    pub indices: &'a [u16],
    pub patterns: &'a [Pattern],
    /// What those were made from.
    pub text: &'a [u8],
    /// The most that the fields may take.
    pub room: usize,
    /// It gets the length of the output after each field.
    pub ends: &'a mut [u32],
}

/// The digits of this many numbers are made at a time.
const BATCH: usize = 64;

/// Returns whether there was room. `scatter` gives a pattern's last bytes with some digits in them.
#[inline(always)]
pub fn write_numbers(
    Patterned { numbers, indices, patterns, text, room, ends }: Patterned,
    out: &mut Vec<u8>,
    scatter: impl Fn(&[u8; DIGITS], &Pattern) -> [u8; LOAD_BYTES],
) -> bool {
    let (before, mut fields) = (out.len(), Joiner::new(out, room));
    let longest = patterns.iter().map(Pattern::field_len).max().unwrap_or(0) as usize;
    let mut digits = [[0; DIGITS]; BATCH];
    let batches = numbers.chunks(BATCH).zip(indices.chunks(BATCH)).zip(ends.chunks_mut(BATCH));
    for ((numbers, indices), ends) in batches {
        spell(numbers, &mut digits);
        let all = digits.iter().zip(indices.iter().map(|&it| &patterns[usize::from(it)])).zip(ends);
        if longest <= NARROW_BYTES && BATCH * NARROW_BYTES <= fields.room() {
            for ((digits, pattern), end) in all {
                fields.push_loaded::<NARROW_BYTES>(
                    scatter(digits, pattern),
                    pattern.tail_len as usize,
                );
                *end = (before + fields.taken()) as u32;
            }
            continue;
        }
        for ((digits, pattern), end) in all {
            if pattern.field_len() as usize > fields.room() {
                return false;
            }
            if pattern.head.len > 0 {
                fields.push(text, pattern.head);
            }
            fields.push_loaded::<LOAD_BYTES>(scatter(digits, pattern), pattern.tail_len as usize);
            *end = (before + fields.taken()) as u32;
        }
    }
    true
}

/// Fills `digits` with those of `numbers`, the highest first. Each step splits all groups of digits in
/// two, in place, and the compiler makes vector code of it.
#[inline(always)]
fn spell(numbers: &[i64], digits: &mut [[u8; DIGITS]; BATCH]) {
    const EIGHT_DIGITS: u64 = 100_000_000;
    let halves = |eight: u64| {
        let high = (u64::from(eight as u32) * ((1 << 45) / 10_000 + 1)) >> 45;
        high | (eight - u64::from(high as u32) * 10_000) << 32
    };
    let digits = digits[..numbers.len()].as_flattened_mut();
    if numbers.iter().fold(0, |any, &number| any | number as u64) < 1 << EIGHT_DIGITS.ilog2() {
        for (eights, &number) in digits.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(numbers)
        {
            *eights = [0, halves(number as u64)].map(u64::to_le_bytes);
        }
    } else {
        for (eights, &number) in digits.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(numbers)
        {
            *eights =
                [number as u64 / EIGHT_DIGITS, number as u64 % EIGHT_DIGITS].map(u64::to_le_bytes);
            // This keeps the compiler from making vector code of the divisions, which are quicker one by one.
            std::hint::black_box(());
        }
        for eight in digits.as_chunks_mut().0 {
            *eight = halves(u64::from_le_bytes(*eight)).to_le_bytes();
        }
    }
    for four in digits.as_chunks_mut().0 {
        let value = u32::from_le_bytes(*four) & 0x3FFF;
        let high = (value * ((1 << 19) / 100 + 1)) >> 19;
        *four = (high | (value - 100 * high) << 16).to_le_bytes();
    }
    for two in digits.as_chunks_mut().0 {
        let value = u16::from_le_bytes(*two);
        let high = ((u32::from(value) * ((1 << 16) / 10 + 1)) >> 16) as u16;
        *two = (high | (value - 10 * high) << 8).to_le_bytes();
    }
}
