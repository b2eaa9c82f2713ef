//! Picks the way for a column, and encodes it.

use super::context::{Way, Writer};
use super::dictionary::Dictionary;
use super::indices::{self, Indexed};
use super::integers::{self, estimate, places};
use super::{numbers, text};
use crate::entropy::cost::BIT;
use crate::kernel::fields::{Field, NO_NUMBER};
use crate::wire::put_varint;

// These were fitted on tables and logs, against encoding every column in every way.

/// So few fields are text, whatever they hold.
const FEWEST: usize = 6;
/// A dictionary must spare this part of the fields.
const SPARED: usize = 12;
/// Numbers go through one if this part of a sample comes again in it, unless differences suit them.
const REPEATED: usize = 3;
/// What a byte of shared text is taken to come to, in percent.
const SHARED_TEXT: usize = 45;

/// The most last digits that stay in a pattern.
const MOST_KEPT: u32 = 9;

/// What is kept between columns.
#[derive(Default)]
pub struct Scratch {
    pub integers: integers::Scratch,
    pub symbols: Vec<u32>,
    pub distances: [Vec<u32>; 2],
    dictionary: Dictionary,
    texts: text::Scratch,
    numbers: numbers::Scratch,
    sample: Vec<Field>,
}

/// What a column offers to later ones, as their parent.
pub enum Legacy {
    None,
    Distances(Vec<u32>),
    Numbers(Vec<i64>),
}

/// What a sample says.
#[derive(Clone, Copy)]
struct Look {
    /// If the fields are numbers: how many of their last digits never change.
    kept: Option<u32>,
    suits_dictionary: bool,
}

type Column<'a> = (&'a [u8], &'a [Field]);

/// `earlier` has a legacy for each column before this one.
pub fn encode(
    writer: &mut Writer,
    scratch: &mut Scratch,
    column: Column,
    earlier: &[Legacy],
) -> Legacy {
    let look = scratch.look(writer, column);
    let start = (writer.columns.len(), writer.shared.len());
    let legacy = (look.suits_dictionary || writer.effort.tries_all && column.1.len() >= FEWEST)
        .then(|| scratch.as_dictionary(writer, column, earlier))
        .flatten();
    let Some(legacy) = legacy else {
        return scratch.as_strings(writer, column, look.kept, earlier);
    };
    let entries = scratch.dictionary.entries.len();
    if !writer.effort.tries_all
        || entries == 1
        || look.kept.is_none() && entries < column.1.len() / 2
    {
        return legacy;
    }
    let middle = (writer.columns.len(), writer.shared.len());
    let rival = scratch.as_strings(writer, column, look.kept, earlier);
    let size = |from: (usize, usize), to: (usize, usize)| {
        to.0 - from.0 + (to.1 - from.1) * SHARED_TEXT / 100
    };
    if size(start, middle) <= size(middle, (writer.columns.len(), writer.shared.len())) {
        writer.columns.truncate(middle.0);
        writer.shared.truncate(middle.1);
        return legacy;
    }
    writer.columns.drain(start.0..middle.0);
    writer.shared.drain(start.1..middle.1);
    rival
}

/// Up to `most` of the `earlier` columns that have what `pick` takes, and how far back each is.
fn parents<'a, T: 'a>(
    earlier: &'a [Legacy],
    (len, most): (usize, usize),
    pick: impl Fn(&'a Legacy) -> Option<&'a Vec<T>>,
) -> impl Iterator<Item = (usize, &'a [T])> {
    let picked = (1..)
        .zip(earlier.iter().rev())
        .take(4 * most)
        .filter_map(move |(back, it)| Some((back, &pick(it)?[..])));
    picked.filter(move |(_, parent)| parent.len() == len).take(most)
}

impl Scratch {
    /// Looks at some fields, and at the one above each.
    fn look(&mut self, writer: &Writer, (text, fields): Column) -> Look {
        if fields.len() < FEWEST {
            return Look { kept: None, suits_dictionary: false };
        }
        let (kernel, sample) = (writer.tools.coder.kernel, &mut self.sample);
        sample.clear();
        let count = writer.effort.sample(fields.len()).min(fields.len() / 2);
        sample.extend(
            places(fields.len() / 2, count).flat_map(|at| [fields[2 * at], fields[2 * at + 1]]),
        );
        let numbers::Scratch { sink, patterns: distinct, .. } = &mut self.numbers;
        distinct.build(kernel, (text, sample), |_, _| false);
        let values = distinct.entries.len();
        let as_above = distinct.indices.as_chunks().0.iter().filter(|[a, b]| a == b).count();
        let not_numbers = Look { kept: None, suits_dictionary: true };
        if values <= 2 {
            return not_numbers;
        }
        kernel.read_numbers((text, sample, 0), sink);
        distinct.build(kernel, (&sink.text, &sink.patterns), |_, _| false);
        let mut numbers = sink.numbers.iter().copied().filter(|&number| number != NO_NUMBER);
        if 2 * distinct.entries.len() > values || numbers.clone().count() < sample.len() / 4 {
            return not_numbers;
        }
        let first = numbers.next().unwrap_or(0);
        let is_constant =
            |digits: &u32| numbers.clone().all(|it| (it - first) % 10i64.pow(*digits) == 0);
        let kept = Some((1..=MOST_KEPT).take_while(is_constant).count() as u32);
        let mut cost = |value: fn(&[i64; 2]) -> i64| {
            let sample = &mut self.integers.sample;
            sample.clear();
            sample.extend(sink.numbers.as_chunks().0.iter().map(value));
            sample.sort_unstable();
            estimate(sample)
        };
        let repeats = sample.len() - values - as_above.min(sample.len() - values);
        let suits_dictionary = as_above > count / 2
            || repeats * REPEATED > sample.len()
                && cost(|[a, b]| b - a) + BIT / 2 > cost(|[_, b]| *b);
        Look { kept, suits_dictionary }
    }

    /// Appends nothing if too few fields come again.
    fn as_dictionary(
        &mut self,
        writer: &mut Writer,
        (text, fields): Column,
        earlier: &[Legacy],
    ) -> Option<Legacy> {
        let is_hopeless = |entries: usize, len: usize| entries > len - len / SPARED;
        // The first fields are new more often than the rest.
        let is_hopeless_early = |entries: usize, len: usize| {
            entries > len - len / (4 * SPARED) && 16 * len > fields.len()
        };
        if !self.dictionary.build(writer.tools.coder.kernel, (text, fields), is_hopeless_early)
            || is_hopeless(self.dictionary.entries.len() + 1, fields.len())
        {
            return None;
        }
        let entries = std::mem::take(&mut self.dictionary.entries);
        writer.columns.push(Way::Dictionary as u8);
        put_varint(entries.len() as u64, &mut writer.columns);
        let kept = self.look(writer, (text, &entries)).kept;
        self.as_strings(writer, (text, &entries), kept, &[]);
        let mut legacy = Legacy::None;
        if entries.len() > 1 {
            let column = Indexed::new(&self.dictionary.indices, entries.len(), &mut self.distances);
            let parents = parents(earlier, (fields.len(), writer.effort.parents), |it| match it {
                Legacy::Distances(distances) => Some(distances),
                _ => None,
            });
            indices::encode(writer, (&mut self.integers, &mut self.symbols), column, parents);
            if writer.effort.parents > 0 {
                legacy = Legacy::Distances(column.distances.to_vec());
            }
        }
        self.dictionary.entries = entries;
        Some(legacy)
    }

    /// As numbers, if they `kept` so many digits and have few patterns, and otherwise as text.
    fn as_strings(
        &mut self,
        writer: &mut Writer,
        (text, fields): Column,
        kept: Option<u32>,
        earlier: &[Legacy],
    ) -> Legacy {
        if let Some(kept) = kept {
            writer.columns.push(Way::Numbers as u8);
            let parents =
                parents(earlier, (fields.len(), writer.effort.parents / 2), |it| match it {
                    Legacy::Numbers(numbers) => Some(numbers),
                    _ => None,
                });
            let scratch = (&mut self.integers, &mut self.texts, &mut self.numbers);
            if numbers::encode(writer, scratch, (text, fields, kept), parents) {
                return match writer.effort.parents {
                    0 => Legacy::None,
                    _ => Legacy::Numbers(self.numbers.sink.numbers.clone()),
                };
            }
            writer.columns.pop();
        }
        writer.columns.push(Way::Text as u8);
        text::encode(writer, (&mut self.integers, &mut self.texts), (text, fields));
        Legacy::None
    }
}
