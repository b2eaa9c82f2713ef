//! Takes a column apart into numbers and patterns, and writes them.

use super::prediction::{OF_A_WIDTH, Prediction, WIDTHS, number_above, width};
use crate::entropy::cost::BIT;
use crate::kernel::fields::{Alignment, Column, Field, NO_NUMBER, NumberSink};
use crate::kernel::hot;
use crate::model::fields::context::{Parent, Writer};
use crate::model::fields::dictionary::Dictionary;
use crate::model::fields::integers::{self, estimate, take_sample};
use crate::model::fields::text;
use crate::wire::put_varint;
use std::cmp::Reverse;

const MOST_PATTERNS: usize = 1024;

/// What a parent must save for each field, as among many parents some look good on a sample by chance.
const PARENT_COST: u64 = BIT / 4;

/// What is kept between columns.
#[derive(Default)]
pub struct Encoder {
    pub sink: NumberSink,
    pub patterns: Dictionary,
    residuals: Vec<i64>,
    /// For each pattern and width: how many fields have them, and then the pattern's place.
    uses: Vec<[u32; WIDTHS]>,
    places: Vec<u8>,
}

impl Encoder {
    /// Appends nothing and returns false if there are too many patterns.
    pub fn encode<'a>(
        &mut self,
        writer: &mut Writer,
        column: Column,
        alignment: Alignment,
        parents: impl Iterator<Item = Parent<'a, i64>>,
    ) -> bool {
        let (kernel, Self { sink, patterns, .. }) = (writer.tools.coder.kernel, &mut *self);
        kernel.read_numbers(column, alignment, sink);
        let is_hopeless = |patterns: usize, _| patterns > MOST_PATTERNS;
        if !patterns.build(kernel, Column { text: &sink.text, fields: &sink.patterns }, is_hopeless)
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
        let Some((counts, listed)) = hot!(kernel, self.list_patterns()) else {
            return false;
        };
        let Self { sink, residuals, places, .. } = self;
        writer.columns.extend([alignment.kept as u8, alignment.decimals as u8]);
        put_varint(listed.len() as u64, &mut writer.columns);
        text::encode(writer, Column { text: &sink.text, fields: &listed });
        if listed.len() > 1 {
            integers::encode(writer, &counts);
            integers::encode(writer, places);
        }
        let (numbers, count) = (&sink.numbers[..], writer.effort.sample(sink.numbers.len()));
        let (mode, prediction) = choose(numbers, parents, count, residuals);
        put_varint(mode as u64, &mut writer.columns);
        residuals.clear();
        match prediction {
            Prediction::Zero => {
                integers::encode(writer, numbers);
                return true;
            }
            Prediction::Above => {
                residuals.push(numbers[0]);
                residuals.extend(numbers.iter().zip(&numbers[1..]).map(|(above, it)| it - above));
            }
            _ => residuals.extend((0..numbers.len()).map(|at| residual(numbers, prediction, at))),
        }
        integers::encode(writer, residuals);
        true
    }

    /// How many patterns each width has, and all of them by width, the commonest first. It fills `places`, and returns
    /// `None` if a width has too many.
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
    parents: impl Iterator<Item = Parent<'a, i64>>,
    count: usize,
    sample: &mut Vec<i64>,
) -> (usize, Prediction<'a>) {
    let parented = parents.flat_map(|Parent { back, values: parent }| {
        (0..3).map(move |way| (3 * back - 1 + way, Prediction::PARENTED[way](parent)))
    });
    let cost = |&(mode, prediction): &(usize, Prediction)| {
        take_sample(numbers.len(), count, |at| residual(numbers, prediction, at), sample);
        estimate(sample) + PARENT_COST * u64::from(mode > 1)
    };
    let own = [(0, Prediction::Zero), (1, Prediction::Above)];
    own.into_iter().chain(parented).min_by_key(cost).unwrap_or(own[0])
}
