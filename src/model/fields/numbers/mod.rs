//! A column as numbers in patterns.
//!
//! A number's *width*, its count of digits, nearly tells its pattern. So the patterns are listed by
//! width, and a field only says which of its width's it has.

mod decode;

use super::context::Writer;
use super::dictionary::Dictionary;
use super::integers::{self, estimate, take_sample};
use super::text;
use crate::entropy::cost::BIT;
use crate::kernel::fields::{DIGITS, Field, NO_NUMBER, NumberSink};
use crate::kernel::with_bit_instructions;
use crate::wire::put_varint;
use std::cmp::Reverse;

pub use decode::{Decoded, decode};

const WIDTHS: usize = DIGITS + 1;

/// A pattern's place among those of its width is one byte.
const OF_A_WIDTH: usize = 256;
const MOST_PATTERNS: usize = 1024;

/// What a parent must save for each field, as a sample of many finds some that seem to by chance.
const PARENT_COST: u64 = BIT / 4;

/// For each count of leading zeros: the fewest digits of such a number, and the least with one more.
static WIDTH_STEPS: [(u8, i64); 65] = {
    let (mut steps, mut zeros) = ([(DIGITS as u8, i64::MAX); _], 0);
    while zeros < steps.len() {
        let width = if zeros == 64 { 0 } else { (1u64 << (63 - zeros)).ilog10() + 1 };
        if width < DIGITS as u32 {
            steps[zeros] = (width as u8, 10i64.pow(width));
        }
        zeros += 1;
    }
    steps
};

/// The digits of a `number` that is in range, and 0 for 0.
#[inline(always)]
fn width(number: i64) -> usize {
    let (width, wider) = WIDTH_STEPS[number.leading_zeros() as usize];
    usize::from(width) + usize::from(number >= wider)
}

/// What a number is coded against.
#[derive(Clone, Copy)]
enum Prediction<'a> {
    Zero,
    Above,
    /// The parent's number in the same row.
    Beside(&'a [i64]),
    /// The parent's in the next row, as where each range ends before the next starts.
    Below(&'a [i64]),
    /// The number above, changed as the parent's has.
    Along(&'a [i64]),
}

impl<'a> Prediction<'a> {
    const PARENTED: [fn(&'a [i64]) -> Self; 3] = [Self::Beside, Self::Below, Self::Along];

    /// `above` is 0 in the first row.
    #[inline(always)]
    fn at(self, at: usize, above: i64) -> i64 {
        match self {
            Self::Zero => 0,
            Self::Above => above,
            Self::Beside(parent) => parent[at],
            Self::Below(parent) => parent[(at + 1).min(parent.len() - 1)],
            Self::Along(parent) => above.wrapping_add(parent[at] - number_above(parent, at)),
        }
    }
}

#[inline(always)]
fn number_above(numbers: &[i64], at: usize) -> i64 {
    numbers.get(at.wrapping_sub(1)).copied().unwrap_or(0)
}

/// What is kept between columns.
#[derive(Default)]
pub struct Scratch {
    pub sink: NumberSink,
    pub patterns: Dictionary,
    residuals: Vec<i64>,
    /// For each pattern and width: how many fields have them, and then the pattern's place.
    uses: Vec<[u32; WIDTHS]>,
    places: Vec<u8>,
}

/// Appends nothing and returns false if there are too many patterns. The last `kept` digits stay in
/// those. `parents` are the numbers of earlier columns of the same length, and how far back each is.
pub fn encode<'a>(
    writer: &mut Writer,
    (integers, texts, scratch): (&mut integers::Scratch, &mut text::Scratch, &mut Scratch),
    column: (&[u8], &[Field], u32),
    parents: impl Iterator<Item = (usize, &'a [i64])>,
) -> bool {
    let kernel = writer.tools.coder.kernel;
    let Scratch { sink, patterns, .. } = scratch;
    kernel.read_numbers(column, sink);
    let is_hopeless = |patterns: usize, _| patterns > MOST_PATTERNS;
    if !patterns.build(kernel, (&sink.text, &sink.patterns), is_hopeless)
        || is_hopeless(patterns.entries.len(), 0)
    {
        return false;
    }
    if patterns.entries.len() < sink.patterns.len() {
        sink.indices.iter_mut().for_each(|index| *index = patterns.indices[*index as usize]);
    }
    // A field with no digits can have any number, and the one above disturbs the least.
    if sink.numbers.iter().fold(0, |signs, number| signs | number) < 0 {
        let mut above = sink.numbers.iter().copied().find(|&it| it != NO_NUMBER).unwrap_or(0);
        for number in &mut sink.numbers {
            above = if *number == NO_NUMBER { above } else { *number };
            *number = above;
        }
    }
    let Some((counts, listed)) = with_bit_instructions(
        kernel,
        #[inline(always)]
        || scratch.list_patterns(),
    ) else {
        return false;
    };
    let Scratch { sink, residuals, places, .. } = scratch;
    writer.columns.push(column.2 as u8);
    put_varint(listed.len() as u64, &mut writer.columns);
    text::encode(writer, (integers, texts), (&sink.text, &listed));
    if listed.len() > 1 {
        integers::encode(writer, integers, &counts);
        integers::encode(writer, integers, places);
    }
    let (numbers, count) = (&sink.numbers[..], writer.effort.sample(sink.numbers.len()));
    let (mode, prediction) = choose(numbers, parents, count, &mut integers.sample);
    put_varint(mode as u64, &mut writer.columns);
    residuals.clear();
    match prediction {
        Prediction::Zero => {
            integers::encode(writer, integers, numbers);
            return true;
        }
        Prediction::Above => {
            residuals.push(numbers[0]);
            residuals.extend(numbers.iter().zip(&numbers[1..]).map(|(above, it)| it - above));
        }
        _ => residuals.extend((0..numbers.len()).map(|at| residual(numbers, prediction, at))),
    }
    integers::encode(writer, integers, residuals);
    true
}

impl Scratch {
    /// How many patterns each width has, and all of them, the commonest of each first. It fills `places`.
    #[inline(always)]
    fn list_patterns(&mut self) -> Option<([u32; WIDTHS], Vec<Field>)> {
        let Self { sink, patterns: Dictionary { entries, .. }, uses, places, .. } = self;
        let indices = &sink.indices;
        let (mut counts, mut listed) = ([0; WIDTHS], Vec::new());
        if entries.len() == 1 {
            return Some((counts, entries.clone()));
        }
        uses.clear();
        uses.resize(entries.len(), [0; WIDTHS]);
        places.resize(indices.len(), 0);
        for ((place, &index), &number) in places.iter_mut().zip(indices.iter()).zip(&sink.numbers) {
            *place = width(number) as u8;
            uses[index as usize][usize::from(*place)] += 1;
        }
        let mut used = Vec::new();
        for (width, count) in counts.iter_mut().enumerate() {
            used.clear();
            used.extend((0..uses.len()).filter(|&index| uses[index][width] > 0));
            used.sort_by_key(|&index| Reverse(uses[index][width]));
            used.iter().zip(0..).for_each(|(&index, place)| uses[index][width] = place);
            listed.extend(used.iter().map(|&index| entries[index]));
            *count = used.len() as u32;
        }
        if counts.iter().all(|&count| count <= 1) {
            places.fill(0);
        } else {
            for (place, &index) in places.iter_mut().zip(indices.iter()) {
                *place = uses[index as usize][usize::from(*place)] as u8;
            }
        }
        counts.iter().all(|&count| count as usize <= OF_A_WIDTH).then_some((counts, listed))
    }
}

#[inline(always)]
fn residual(numbers: &[i64], prediction: Prediction, at: usize) -> i64 {
    numbers[at] - prediction.at(at, number_above(numbers, at))
}

/// The prediction that is best on a sample of `count`, and its mode.
fn choose<'a>(
    numbers: &[i64],
    parents: impl Iterator<Item = (usize, &'a [i64])>,
    count: usize,
    sample: &mut Vec<i64>,
) -> (usize, Prediction<'a>) {
    let parented = parents.flat_map(|(back, parent)| {
        (0..3).map(move |way| (3 * back - 1 + way, Prediction::PARENTED[way](parent)))
    });
    let cost = |&(mode, prediction): &(usize, Prediction)| {
        take_sample(numbers.len(), count, |at| residual(numbers, prediction, at), sample);
        estimate(sample) + PARENT_COST * u64::from(mode > 1)
    };
    let own = [(0, Prediction::Zero), (1, Prediction::Above)];
    own.into_iter().chain(parented).min_by_key(cost).unwrap_or(own[0])
}
