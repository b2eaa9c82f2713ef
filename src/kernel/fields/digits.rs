//! Takes a field apart into a *number* and a *pattern*, and puts it together again.
//!
//! The number is the field's last digits, read as one integer whatever stands between them. The pattern
//! is the field with each of those made `0`. So `-3.25` is 325 in `-0.00`, and a date or an address is
//! no different. Only digits in the last [`WINDOW`] bytes count, so that one shuffle moves them all.
#![forbid(unsafe_code)]

use super::{Field, Joiner, WINDOW, window};
use crate::kernel::hash::hash;

/// The most digits in a number.
pub const DIGITS: usize = 16;

/// What a field with no digit gives.
pub const NO_NUMBER: i64 = -1;

/// For so many ways that digits lie in a window, the shuffles are kept.
const CACHED_LOG: u32 = 7;

/// Where a number's digits lie in a window.
#[derive(Clone, Copy, Default)]
pub struct Places {
    /// For each digit of the number, from the first of all [`DIGITS`]: its place in the window's low
    /// half, and then the same for the high half. It is 128 for none.
    pub(in crate::kernel) gather: [u8; WINDOW],
    /// 15 at each place, and 0 elsewhere.
    pub(in crate::kernel) nibbles: [u8; WINDOW],
    /// A bit for each byte of the window that is a digit, and for each that is a place.
    digits: u32,
    bits: u32,
}

impl Places {
    /// The last `kept` digits stay in the pattern.
    fn new(digits: u32, kept: u32) -> Self {
        let mut places = Self { gather: [128; WINDOW], nibbles: [0; WINDOW], digits, bits: 0 };
        for (digit, place) in (0..DIGITS).rev().zip(from_last(digits).skip(kept as usize)) {
            places.gather[place / 16 * 16 + digit] = place as u8 % 16;
            places.nibbles[place] = 15;
            places.bits |= 1 << place;
        }
        places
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

fn digit_bits(window: &[u8; WINDOW]) -> u32 {
    window.iter().rev().fold(0, |bits, byte| bits << 1 | u32::from(byte.is_ascii_digit()))
}

/// What some fields have been taken apart into.
#[derive(Default)]
pub struct NumberSink {
    /// One for each field.
    pub numbers: Vec<i64>,
    pub patterns: Vec<Field>,
    /// The patterns' text.
    pub text: Vec<u8>,
}

/// `gather` gives the number at some places of a window, and the window with zeros there.
#[inline(always)]
pub fn read_numbers(
    (text, fields, kept): (&[u8], &[Field], u32),
    sink: &mut NumberSink,
    digit_bits: impl Fn(&[u8; WINDOW]) -> u32,
    gather: impl Fn(&[u8; WINDOW], &Places) -> (u64, [u8; WINDOW]),
) {
    let mut cache = [Places::default(); 1 << CACHED_LOG];
    let total = fields.iter().map(|field| field.len as usize).sum();
    sink.numbers.resize(fields.len(), 0);
    sink.patterns.resize(fields.len(), Field::default());
    sink.text.clear();
    let mut patterns = Joiner::new(&mut sink.text, total);
    for ((&field, number), pattern) in fields.iter().zip(&mut sink.numbers).zip(&mut sink.patterns)
    {
        *pattern = Field::new(total - patterns.room(), field.len as usize);
        let mut tail = field;
        if field.len as usize > WINDOW {
            let head;
            [head, tail] = field.head_and_tail();
            patterns.push(text, head);
        }
        let window = window(text, tail.start);
        let digits = digit_bits(window) & first_bits(tail.len);
        let places = &mut cache[(hash(digits.into(), 8) >> (64 - CACHED_LOG)) as usize];
        if places.digits != digits {
            *places = Places::new(digits, kept);
        }
        let (value, blank) = gather(window, places);
        *number = if places.bits == 0 { NO_NUMBER } else { value as i64 };
        patterns.push_window(blank, tail.len as usize);
    }
    drop(patterns);
    sink.text.extend_from_slice(&[0; WINDOW]);
}

/// [`read_numbers`] with no vectors.
pub fn read_portably(fields: (&[u8], &[Field], u32), sink: &mut NumberSink) {
    read_numbers(fields, sink, digit_bits, |window, places| {
        let (mut number, mut power, mut blank) = (0, 1, *window);
        for place in from_last(places.bits) {
            number += power * u64::from(window[place] - b'0');
            (power, blank[place]) = (10 * power, b'0');
        }
        (number, blank)
    });
}

/// A pattern that is ready for numbers.
#[derive(Clone, Copy)]
pub struct Pattern {
    /// Its last bytes, with `0` at each place.
    pub(in crate::kernel) blank: [u8; WINDOW],
    /// For each of those, which of all [`DIGITS`] goes there, or 128.
    pub(in crate::kernel) scatter: [u8; WINDOW],
    head: Field,
    tail_len: u32,
}

impl Pattern {
    /// Its last `kept` digits are no places.
    pub fn new(text: &[u8], field: Field, kept: u32) -> Self {
        let [head, tail] = field.head_and_tail();
        let (mut blank, mut scatter) = (*window(text, tail.start), [128; WINDOW]);
        let places = from_last(digit_bits(&blank) & first_bits(tail.len)).skip(kept as usize);
        for (digit, place) in (0..DIGITS as u8).rev().zip(places) {
            (blank[place], scatter[place]) = (b'0', digit);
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
#[derive(Clone, Copy)]
pub struct Patterned<'a> {
    /// Each is from 0 up to [`DIGITS`] digits. Those that its pattern has no place for are dropped.
    pub numbers: &'a [i64],
    /// For each number, which of the `patterns` it has.
    pub indices: &'a [u16],
    pub patterns: &'a [Pattern],
    /// What those were made from.
    pub text: &'a [u8],
    /// The sum of the fields' lengths.
    pub len: usize,
}

/// `scatter` gives a pattern's last bytes with a number in them.
#[inline(always)]
pub fn write_numbers(
    Patterned { numbers, indices, patterns, text, len }: Patterned,
    out: &mut Vec<u8>,
    scatter: impl Fn(u64, &Pattern) -> [u8; WINDOW],
) {
    let mut fields = Joiner::new(out, len);
    for (&number, &index) in numbers.iter().zip(indices) {
        let pattern = &patterns[usize::from(index)];
        if pattern.head.len > 0 {
            fields.push(text, pattern.head);
        }
        fields.push_window(scatter(number as u64, pattern), pattern.tail_len as usize);
    }
}

/// [`write_numbers`] with no vectors.
pub fn write_portably(numbers: Patterned, out: &mut Vec<u8>) {
    write_numbers(numbers, out, |mut number, pattern| {
        let mut window = pattern.blank;
        let places = window.iter_mut().zip(pattern.scatter).rev().filter(|(_, digit)| *digit < 128);
        for (byte, _) in places {
            (*byte, number) = (b'0' + (number % 10) as u8, number / 10);
        }
        window
    });
}
