//! The portable back end: the definition of each kernel, and the tail of some vector loops.
#![forbid(unsafe_code)]

use super::backend::check_sides;
use super::buffer::front;
use super::compare::portable_equal_bits as equal_bits;
use super::fields::{self, Alignment, Column, DIGITS, NumberSink, Patterned, digit_bits};
use super::layout::{join, split, with_width};
use super::runs::{self, Runs};
use super::samples::{Prediction, Record, predict, restore, with_value};
use super::sequences::{self, Batch, Overrun, Section};
use super::steps::{self, Finder, Search};
use super::{Ahead, Bitmap, Buffer, Histogram, Kernel, Layout, Left, Padded, Places, Pool, Sink};
use crate::wire::short_word;

/// Runs anywhere.
pub struct Scalar;

impl crate::kernel::backend::Trusted for Scalar {}

impl Kernel for Scalar {
    fn name(&self) -> &'static str {
        "scalar"
    }

    fn histogram(&self, data: &[u8], _: &mut Pool) -> Histogram {
        let mut counts = [0; 256];
        add_counts(data, &mut counts);
        counts
    }

    fn count_unseen(&self, data: &[u8], counts: &mut Histogram) {
        let unseen = counts.map(|count| count == 0);
        data.iter()
            .filter(|&&byte| unseen[usize::from(byte)])
            .for_each(|&byte| counts[usize::from(byte)] += 1);
    }

    fn lookup(&self, data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, _: &mut Ahead) {
        out.extend(data.iter().map(|&byte| table[usize::from(byte)]));
    }

    fn partition(
        &self,
        ranks: &[u8],
        pivot: u8,
        bits: &mut dyn Sink,
        sides: [&mut Vec<u8>; 2],
        _: &mut Ahead,
    ) {
        let [left, right] = sides;
        split_by(ranks, |rank| rank >= pivot, bits, Some(left), right);
    }

    fn sift(
        &self,
        data: &[u8],
        common: u8,
        bits: &mut dyn Sink,
        others: &mut Vec<u8>,
        _: &mut Ahead,
    ) {
        split_by(data, |byte| byte != common, bits, None, others);
    }

    fn pack(&self, ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink) {
        let end = out.len() + (ranks.len() * width).div_ceil(8);
        for eight in ranks.chunks(8) {
            let places = eight.iter().rev().map(|rank| u64::from(rank.wrapping_sub(first)));
            let word = places.fold(0, |word, place| word << width | place);
            // A whole word is quicker to copy than `width` bytes of it.
            out.extend_from_slice(&word.to_le_bytes());
            out.truncate(out.len() - 8 + width);
        }
        out.truncate(end);
    }

    fn count_ones(&self, bytes: &[u8], len: usize) -> usize {
        count_ones(bytes, len)
    }

    fn merge(&self, bitmap: Bitmap, left: Left, right: Padded, out: &mut dyn Sink, _: &mut Ahead) {
        check_sides(bitmap, left, right);
        let end = out.len() + bitmap.len();
        let (mut zeros, mut ones) = (0, 0);
        let words = out.fill_more(8 * bitmap.bytes().len(), 0).as_chunks_mut().0;
        for (&bits, word) in bitmap.bytes().iter().zip(words) {
            let from_left = match left {
                Left::Constant(byte) => u64::from_le_bytes([byte; 8]),
                Left::Bytes(bytes) => bytes.word(zeros),
            };
            *word = (expand(from_left, !bits) | expand(right.word(ones), bits)).to_le_bytes();
            zeros += usize::from(EXPAND[usize::from(!bits)].ones);
            ones += usize::from(EXPAND[usize::from(bits)].ones);
        }
        out.truncate(end);
    }

    fn unpack(
        &self,
        Places { packed, count, width }: Places,
        symbols: &[u8; 128],
        out: &mut dyn Sink,
        _: &mut Ahead,
    ) {
        let end = out.len() + count;
        let groups = out.fill_more(count.next_multiple_of(8), 0).as_chunks_mut::<8>().0;
        for (start, group) in (0..packed.len()).step_by(width).zip(groups) {
            let rest = &packed[start..];
            let word =
                rest.first_chunk().map_or_else(|| short_word(rest), |w| u64::from_le_bytes(*w));
            let symbol =
                |i: usize| symbols[(word >> (i * width)) as usize & ((1 << width) - 1) & 127];
            *group = std::array::from_fn(symbol);
        }
        out.truncate(end);
    }

    fn split(&self, records: &[u8], layout: Layout, planes: &mut [Buffer]) {
        with_width!(layout, split(records, layout, planes));
    }

    fn join(&self, planes: &[&[u8]], layout: Layout, out: &mut dyn Sink) {
        with_width!(layout, join(planes, layout, out));
    }

    fn spread(&self, records: &[u8], record: Record, planes: &mut [u8]) {
        let len = record.check(records.len() / record.width(), planes);
        for byte in 0..record.width() {
            let plane = &mut planes[record.plane_of(byte) * len..][..len];
            let bytes = records.chunks_exact(record.width()).map(|record| record[byte]);
            let padded = bytes.chain(std::iter::repeat(0));
            plane.iter_mut().zip(padded).for_each(|(to, byte)| *to = byte);
        }
    }

    fn gather(&self, planes: &[u8], record: Record, count: usize, out: &mut dyn Sink) {
        let (len, out) = (record.check(count, planes), out.fill_more(count * record.width(), 0));
        for byte in 0..record.width() {
            let plane = &planes[record.plane_of(byte) * len..][..len];
            let records = out.chunks_exact_mut(record.width());
            records.zip(plane).for_each(|(record, &value)| record[byte] = value);
        }
    }

    fn predict(&self, channel: &[u8], prediction: Prediction, residuals: &mut [u8]) {
        with_value!(prediction.value, predict(channel, prediction, residuals));
    }

    fn restore(&self, channel: &mut [u8], prediction: Prediction) {
        with_value!(prediction.value, restore(channel, prediction));
    }

    fn mask(&self, data: &[u8], values: &[u8], masks: &mut Vec<u64>) {
        let mut is_marked = [0; 256];
        values.iter().for_each(|&value| is_marked[usize::from(value)] = 1);
        let mark = |masks: u64, &byte: &u8| masks << 1 | is_marked[usize::from(byte)];
        masks.clear();
        masks.extend(data.chunks(64).map(|line| line.iter().rev().fold(0, mark)));
    }

    fn read_numbers(&self, column: Column, alignment: Alignment, sink: &mut NumberSink) {
        fields::read_numbers(column, alignment, sink, digit_bits, equal_bits, |loaded, places| {
            let value = |half: usize, digit: usize| match usize::from(places.gather[half + digit]) {
                place @ ..16 => u64::from(loaded[half + place] - b'0'),
                _ => 0,
            };
            (0..DIGITS).fold(0, |number, digit| 10 * number + value(0, digit) + value(16, digit))
        });
    }

    fn write_numbers(&self, numbers: Patterned, out: &mut Vec<u8>) -> bool {
        fields::write_numbers(numbers, out, |digits, pattern| {
            let digit = |place: usize| digits.get(usize::from(pattern.scatter[place]));
            std::array::from_fn(|place| pattern.blank[place] | digit(place).unwrap_or(&0))
        })
    }

    fn replay(
        &self,
        section: &mut Section,
        _: &mut Batch,
        out: &mut dyn Sink,
    ) -> Result<(), Overrun> {
        sequences::replay_plainly(section, out)
    }

    fn rank_runs(&self, sorted: &[u8], runs: &mut [i32], values: &mut [u8; 256]) {
        runs::rank(sorted, runs, |value| runs::move_to_front(values, value) as u8);
    }

    fn link_runs(&self, runs: &mut Runs, links: &mut [i32]) -> Option<()> {
        let mut values = runs.values;
        runs::link(runs, links, |rank| {
            runs::move_back(&mut values, rank);
            values[2]
        })
    }

    fn find_matches(&self, search: Search, finder: &mut Finder) {
        steps::find(search, finder, equal_bits);
    }
}

/// Adds the bytes of `data` to `counts`.
pub fn add_counts(data: &[u8], counts: &mut Histogram) {
    // Equal neighbours would wait for each other's store, so they count in separate tables.
    const TABLES: usize = 8;
    let (rows, rest) = if data.len() < 1024 { (&[][..], data) } else { data.as_chunks::<16>() };
    if !rows.is_empty() {
        // The extra entries keep a value's counters from lying a multiple of 4 KiB apart, where they would alias.
        let mut tables = [[0u32; 256 + 8]; TABLES];
        for row in rows {
            for (number, &word) in row.as_chunks::<4>().0.iter().enumerate() {
                let word = u32::from_le_bytes(word);
                for byte in 0..4 {
                    tables[number % 2 * 4 + byte][(word >> (8 * byte)) as usize % 256] += 1;
                }
            }
        }
        for (value, count) in counts.iter_mut().enumerate() {
            *count += tables.iter().map(|table| table[value]).sum::<u32>();
        }
    }
    for &byte in rest {
        counts[usize::from(byte)] += 1;
    }
}

/// Adds the bytes of `data` that have a 1 in `mask` to `counts`.
#[inline(always)]
pub fn add_marked(data: &[u8], mut mask: u64, counts: &mut Histogram) {
    while let Some(&byte) = data.get(mask.trailing_zeros() as usize) {
        counts[usize::from(byte)] += 1;
        mask &= mask - 1;
    }
}

/// How many bytes [`sample_counts`] looks at.
pub const SAMPLED: usize = 512;

/// Counts bytes from all over `data`, which has [`SAMPLED`] or more.
pub fn sample_counts(data: &[u8]) -> [u16; 256] {
    let mut hits = [0; 256];
    for place in data.chunks_exact(data.len() / (SAMPLED / 8)).take(SAMPLED / 8) {
        place[..8].iter().for_each(|&byte| hits[usize::from(byte)] += 1);
    }
    hits
}

/// Inlined into each back end, where it compiles to that back end's own instructions.
#[inline(always)]
pub fn count_ones(bytes: &[u8], len: usize) -> usize {
    #[inline(always)]
    fn ones(bytes: &[u8]) -> usize {
        bytes.as_chunks().0.iter().map(|&it| u64::from_le_bytes(it).count_ones() as usize).sum()
    }
    // Most rows of a small block are within one piece, and so take no loop.
    let (pieces, rest) = bytes[..len].as_chunks::<128>();
    let last = ones(&front::<128>(&bytes[len - rest.len()..], rest.len()));
    last + pieces.iter().map(|piece| ones(piece)).sum::<usize>()
}

#[inline(always)]
fn split_by(
    data: &[u8],
    goes_right: impl Fn(u8) -> bool,
    bits: &mut dyn Sink,
    mut left: Option<&mut Vec<u8>>,
    right: &mut Vec<u8>,
) {
    // A branch would be wrong half the time, so each byte is stored on both sides and one side
    // moves on. A `u8` index into 256 bytes needs no bounds check.
    let (mut lefts, mut rights) = ([0; 256], [0; 256]);
    for piece in data.chunks(248) {
        let (mut left_len, mut right_len) = (0u8, 0u8);
        let mut split_eight = |eight: &[u8]| {
            eight.iter().enumerate().fold(0, |mask, (i, &byte)| {
                let bit = u8::from(goes_right(byte));
                lefts[usize::from(left_len)] = byte;
                rights[usize::from(right_len)] = byte;
                left_len += 1 - bit;
                right_len += bit;
                mask | bit << i
            })
        };
        let (eights, rest) = piece.as_chunks::<8>();
        for (mask, eight) in bits.fill_more(eights.len(), 0).iter_mut().zip(eights) {
            *mask = split_eight(eight);
        }
        if !rest.is_empty() {
            bits.push(split_eight(rest));
        }
        if let Some(left) = &mut left {
            left.extend_from_slice(&lefts[..usize::from(left_len)]);
        }
        right.extend_from_slice(&rights[..usize::from(right_len)]);
    }
}

/// How to spread a word's first bytes to the places of a mask's 1 bits, in three shifts.
#[derive(Clone, Copy)]
struct Expansion {
    /// The bytes that arrive by a shift of 4, then 2, then 1 places.
    arrivals: [u64; 3],
    places: u64,
    ones: u8,
}

static EXPAND: [Expansion; 256] = {
    let mut table = [Expansion { arrivals: [0; 3], places: 0, ones: 0 }; 256];
    let mut index = 0;
    while index < 256 * 8 {
        let (mask, place) = (index / 8, index % 8);
        if mask >> place & 1 == 1 {
            let entry = &mut table[mask];
            let (mut at, mut step) = (entry.ones as usize, 0);
            while step < 3 {
                if place - at >= 4 >> step {
                    at += 4 >> step;
                    entry.arrivals[step] |= 0xFF << (8 * at);
                }
                step += 1;
            }
            entry.places |= 0xFF << (8 * place);
            entry.ones += 1;
        }
        index += 1;
    }
    table
};

/// Moves the first bytes of `word` to where `mask` has a 1, and clears the rest.
fn expand(mut word: u64, mask: u8) -> u64 {
    let entry = &EXPAND[usize::from(mask)];
    for (arrivals, shift) in entry.arrivals.into_iter().zip([32, 16, 8]) {
        word ^= (word ^ word << shift) & arrivals;
    }
    word & entry.places
}
