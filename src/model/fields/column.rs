//! Picks the way for a column, and encodes it.

use super::context::{Parent, Way, Writer};
use super::dictionary::Dictionary;
use super::integers::{estimate, places};
use super::{indices, numbers, text};
use crate::entropy::cost::BIT;
use crate::kernel::fields::{Alignment, Column, DIGITS, Field, NO_NUMBER, decimals};
use crate::wire::put_varint;

// These were fitted on tables and logs, against encoding every column in every way.

/// A column with fewer fields is text, whatever they hold.
const MIN_FIELDS: usize = 6;
/// A dictionary is given up unless this fraction of the fields repeat an earlier one. Rarer repeats are left for
/// LZ77 to find in the shared text.
const REPEATS_FRACTION: usize = 4;
/// Numbers get a dictionary if this fraction of a sample comes again in it, unless their differences are small.
const NUMBER_REPEATS_FRACTION: usize = 3;
/// The shared text is coded last, so where two ways are compared, it is assumed to shrink to this percent.
const SHARED_TEXT_PERCENT: usize = 45;

/// Last digits that are the same in every number stay in the pattern, up to this many.
const MAX_KEPT_DIGITS: u32 = 9;

/// Not every column can be a parent, so this many earlier ones are looked through for each parent that is wanted.
const COLUMNS_A_PARENT: usize = 4;

/// So many spare buffers of each type are kept.
const SPARE_BUFFERS: usize = 12;

/// Aligned decimals must save this for each field, as its pattern then no longer follows from its number.
const ALIGNING_COST: u64 = BIT / 2;

/// What is kept between columns.
#[derive(Default)]
pub struct Scratch {
    dictionary: Dictionary,
    numbers: numbers::Encoder,
    sample: Vec<Field>,
    sampled_numbers: Vec<i64>,
    /// One for each of the block's columns so far.
    earlier: Vec<AsParent>,
    /// The buffers of those that are too far back to be parents. Fresh ones would cost page faults.
    spare_distances: Vec<Vec<u32>>,
    spare_numbers: Vec<Vec<i64>>,
}

/// What is remembered of a column, so that later ones can have it as their parent.
enum AsParent {
    Nothing,
    /// For each field of a dictionary, how far above it the same entry last stood.
    Distances(Vec<u32>),
    Numbers(Vec<i64>),
}

/// What a sample of a column says.
#[derive(Clone, Copy)]
struct Look {
    /// If the fields are numbers: how their digits are best taken.
    alignment: Option<Alignment>,
    suits_dictionary: bool,
}

/// Up to `most` of the nearest `earlier` columns that have `len` of the values that `pick` takes.
fn parents<'a, T: 'a>(
    earlier: &'a [AsParent],
    len: usize,
    most: usize,
    pick: impl Fn(&'a AsParent) -> Option<&'a Vec<T>>,
) -> impl Iterator<Item = Parent<'a, T>> {
    let near = (1..).zip(earlier.iter().rev()).take(COLUMNS_A_PARENT * most);
    let picked = near.filter_map(move |(back, it)| Some(Parent { back, values: pick(it)? }));
    picked.filter(move |parent| parent.values.len() == len).take(most)
}

/// What a number costs as it is, and as its difference from the one above. `numbers` are pairs of neighbours.
fn costs_of(numbers: &[i64], sample: &mut Vec<i64>) -> [u64; 2] {
    [0, 1].map(|times| {
        sample.clear();
        sample.extend(numbers.as_chunks().0.iter().map(|[above, it]| it - times * above));
        sample.sort_unstable();
        estimate(sample)
    })
}

impl Scratch {
    pub fn start_block(&mut self) {
        std::mem::take(&mut self.earlier).into_iter().for_each(|column| self.recycle(column));
    }

    fn recycle(&mut self, column: AsParent) {
        match column {
            AsParent::Distances(buffer) if self.spare_distances.len() < SPARE_BUFFERS => {
                self.spare_distances.push(buffer)
            }
            AsParent::Numbers(buffer) if self.spare_numbers.len() < SPARE_BUFFERS => {
                self.spare_numbers.push(buffer)
            }
            _ => {}
        }
    }

    /// Appends the block's next column.
    pub fn encode(&mut self, writer: &mut Writer, column: Column) {
        let as_parent = self.in_best_way(writer, column);
        self.earlier.push(as_parent);
        let far = self.earlier.iter_mut().nth_back(COLUMNS_A_PARENT * writer.effort.parents);
        if let Some(far) = far.map(|far| std::mem::replace(far, AsParent::Nothing)) {
            self.recycle(far);
        }
    }

    fn in_best_way(&mut self, writer: &mut Writer, column: Column) -> AsParent {
        let (look, number_parents) = (self.look(writer, column), writer.effort.number_parents);
        let start = (writer.columns.len(), writer.shared.len());
        let is_tried =
            look.suits_dictionary || writer.effort.tries_all && column.fields.len() >= MIN_FIELDS;
        let Some(as_parent) = is_tried.then(|| self.as_dictionary(writer, column)).flatten() else {
            return self.as_strings(writer, column, look.alignment, number_parents);
        };
        let entries = self.dictionary.entries.len();
        if !writer.effort.tries_all
            || entries == 1
            || look.alignment.is_none() && entries < column.fields.len() / 2
        {
            return as_parent;
        }
        let middle = (writer.columns.len(), writer.shared.len());
        let rival = self.as_strings(writer, column, look.alignment, number_parents);
        let size = |from: (usize, usize), to: (usize, usize)| {
            to.0 - from.0 + (to.1 - from.1) * SHARED_TEXT_PERCENT / 100
        };
        if size(start, middle) <= size(middle, (writer.columns.len(), writer.shared.len())) {
            writer.columns.truncate(middle.0);
            writer.shared.truncate(middle.1);
            return as_parent;
        }
        writer.columns.drain(start.0..middle.0);
        writer.shared.drain(start.1..middle.1);
        rival
    }

    /// Judges a column by a sample of pairs of neighbouring fields.
    fn look(&mut self, writer: &Writer, Column { text, fields }: Column) -> Look {
        if fields.len() < MIN_FIELDS {
            return Look { alignment: None, suits_dictionary: false };
        }
        let (kernel, sample) = (writer.tools.coder.kernel, &mut self.sample);
        sample.clear();
        let count = writer.effort.sample(fields.len()).min(fields.len() / 2);
        sample.extend(
            places(fields.len() / 2, count).flat_map(|at| [fields[2 * at], fields[2 * at + 1]]),
        );
        let numbers::Encoder { sink, patterns: distinct, .. } = &mut self.numbers;
        distinct.build(kernel, Column { text, fields: sample }, |_, _| false);
        let values = distinct.entries.len();
        let as_above = distinct.indices.as_chunks().0.iter().filter(|[a, b]| a == b).count();
        let not_numbers = Look { alignment: None, suits_dictionary: true };
        if values <= 2 {
            return not_numbers;
        }
        kernel.read_numbers(Column { text, fields: sample }, Alignment::default(), sink);
        distinct.build(kernel, Column { text: &sink.text, fields: &sink.patterns }, |_, _| false);
        let mut numbers = sink.numbers.iter().copied().filter(|&number| number != NO_NUMBER);
        if 2 * distinct.entries.len() > values || numbers.clone().count() < sample.len() / 4 {
            return not_numbers;
        }
        let first = numbers.next().unwrap_or(0);
        let is_constant =
            |digits: &u32| numbers.clone().all(|it| (it - first) % 10i64.pow(*digits) == 0);
        let kept = (1..=MAX_KEPT_DIGITS).take_while(is_constant).count() as u32;
        let mut alignment = Alignment { kept, decimals: 0 };
        let mut costs = costs_of(&sink.numbers, &mut self.sampled_numbers);
        let decimals = || distinct.entries.iter().map(|&pattern| decimals(&sink.text, pattern));
        let most = decimals().max().unwrap_or(0);
        if decimals().any(|it| it != most) && most < DIGITS as u32 {
            let aligned = Alignment { kept: 0, decimals: most };
            kernel.read_numbers(Column { text, fields: sample }, aligned, sink);
            let new_costs = costs_of(&sink.numbers, &mut self.sampled_numbers);
            if new_costs[0].min(new_costs[1]) + ALIGNING_COST < costs[0].min(costs[1]) {
                (alignment, costs) = (aligned, new_costs);
            }
        }
        let repeats = sample.len() - values - as_above.min(sample.len() - values);
        let suits_dictionary = as_above > count / 2
            || repeats * NUMBER_REPEATS_FRACTION > sample.len() && costs[1] + BIT / 2 > costs[0];
        Look { alignment: Some(alignment), suits_dictionary }
    }

    /// Appends nothing and returns `None` if too few fields repeat.
    fn as_dictionary(&mut self, writer: &mut Writer, column: Column) -> Option<AsParent> {
        let Column { text, fields } = column;
        let is_hopeless = |entries: usize, len: usize| entries > len - len / REPEATS_FRACTION;
        // The first fields are new more often than the rest, so it takes more to give up on them.
        let is_hopeless_early = |entries: usize, len: usize| {
            entries > len - len / (4 * REPEATS_FRACTION) && 16 * len > fields.len()
        };
        if !self.dictionary.build(writer.tools.coder.kernel, column, is_hopeless_early)
            || is_hopeless(self.dictionary.entries.len() + 1, fields.len())
        {
            return None;
        }
        let entries = std::mem::take(&mut self.dictionary.entries);
        writer.columns.push(Way::Dictionary as u8);
        put_varint(entries.len() as u64, &mut writer.columns);
        let alignment = self.look(writer, Column { text, fields: &entries }).alignment;
        let unused = self.as_strings(writer, Column { text, fields: &entries }, alignment, 0);
        self.recycle(unused);
        self.dictionary.entries = entries;
        let Dictionary { entries, indices, .. } = &self.dictionary;
        if entries.len() <= 1 {
            return Some(AsParent::Nothing);
        }
        let parents = parents(&self.earlier, fields.len(), writer.effort.parents, |it| match it {
            AsParent::Distances(distances) => Some(distances),
            _ => None,
        });
        let mut distances = self.spare_distances.pop().unwrap_or_default();
        indices::encode(writer, indices, entries.len(), parents, &mut distances);
        Some(AsParent::Distances(distances))
    }

    /// As numbers, if `alignment` says that they are and they have few patterns, and otherwise as text.
    fn as_strings(
        &mut self,
        writer: &mut Writer,
        column @ Column { fields, .. }: Column,
        alignment: Option<Alignment>,
        most_parents: usize,
    ) -> AsParent {
        if let Some(alignment) = alignment {
            writer.columns.push(Way::Numbers as u8);
            let parents = parents(&self.earlier, fields.len(), most_parents, |it| match it {
                AsParent::Numbers(numbers) => Some(numbers),
                _ => None,
            });
            if self.numbers.encode(writer, column, alignment, parents) {
                let spare = self.spare_numbers.pop().unwrap_or_default();
                return AsParent::Numbers(std::mem::replace(&mut self.numbers.sink.numbers, spare));
            }
            writer.columns.pop();
        }
        writer.columns.push(Way::Text as u8);
        text::encode(writer, column);
        AsParent::Nothing
    }
}
