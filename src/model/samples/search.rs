//! Finds the shape of a block's samples, and the best way to code them.

use super::align::{alignment, first_channel, heads_of_few_values};
use super::block::{Fit, Scratch, records_of};
use super::dictionary::Indexed;
use super::effort::Effort;
use super::lags::{self, Nearby};
use super::rows;
use super::shape::{MAX_RECORD_BYTES, Shape, VALUE_SIZES};
use super::trial::{Source, Trial};
use crate::entropy::Coder;
use crate::kernel::samples::{Record, VECTOR};
use crate::kernel::{Backend, hot};
use crate::model::budget::{Budget, work};
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;

// What a slower or riskier shape must save, as a fraction of the size. With less, it wins by the chance of
// the trial's sample. Fitted on photographs, sound, grids and tables.
const DICTIONARY_FRACTION: usize = 32;
const PADDING_FRACTION: usize = 8;
const MORE_CHANNELS_FRACTION: usize = 32;
const NARROWER_FRACTION: u32 = 8;

/// The work of finding the likely widths, and at most that of finding the rows.
const WIDTHS_WORK: u64 = 150_000;
const ROWS_WORK: u64 = 400_000;
/// A trial does not see what classes save. That is up to a sixth on scans, and nothing on most sound.
const CLASSES_FRACTION: usize = 12;

/// What is kept back for dictionaries, for each byte.
const DICTIONARY_WORK: u32 = 5;

/// Dictionaries leave at least this fraction of what the predictions do. Fitted on grids of short decimals.
const BEST_DICTIONARY_FRACTION: usize = 3;

/// Where predictions leave under this fraction of the data, as in a mask, dictionaries are not worth their time.
const NEARLY_FREE_FRACTION: usize = 512;

/// The best way to code the block of those that `budget` allows to try. Dictionaries are not
/// tried where they could not get below `to_beat`.
pub fn search(
    tools: &mut Toolbox,
    survey: &Survey,
    level: u8,
    to_beat: usize,
    budget: &mut Budget,
) -> Option<Box<Fit>> {
    let (data, effort) = (survey.data, Effort::of(level));
    let number_len = survey.records(tools).map_or(1, |verdict| verdict.records.layout.width);
    let (coder, scratch) = tools.with::<Scratch>();
    let is_thorough = effort == Effort::Thorough;
    let kept = if effort >= Effort::Full { work(data.len(), DICTIONARY_WORK) } else { 0 };
    let predicted =
        |budget: &mut Budget| predicted(coder.kernel, data, number_len, is_thorough, budget);
    let (mut best, for_dictionaries) = budget.keeping(kept, predicted)?;
    let has_room = best.size > data.len() / NEARLY_FREE_FRACTION;
    if effort >= Effort::Full && has_room && best.size / BEST_DICTIONARY_FRACTION < to_beat {
        // Channels that are mixed hold values of one kind.
        let is_shared = best.modes.channels.iter().any(|modes| modes[0].mixed)
            && best.shape.record.width() <= 8;
        // Short values seldom gain, and colours are seldom few.
        let is_likely =
            |&value: &usize| if is_thorough { value > 1 } else { value >= 4 && !is_shared };
        let fits =
            values_in(for_dictionaries.record.width()).filter(is_likely).filter_map(|value| {
                let shape = recut(data, for_dictionaries, value);
                indexed(coder, scratch, data, shape, is_shared, is_thorough, budget)
            });
        for fit in fits.take(1 + usize::from(is_thorough)) {
            // Dictionaries are slower to decode.
            if fit.size + fit.size / DICTIONARY_FRACTION * usize::from(best.indexed.is_none())
                < best.size
            {
                best = fit;
            }
        }
    }
    if effort >= Effort::Full {
        best.size -= best.size / CLASSES_FRACTION;
    }
    Some(Box::new(best))
}

/// A way to cut records into values.
struct Cut {
    record: Record,
    /// Where the first value starts.
    head: usize,
    /// What the changes of some values take.
    bits: u32,
}

impl Cut {
    /// The best whose first value starts at one of `heads`.
    fn new(data: &[u8], width: usize, value: usize, heads: &[usize]) -> Self {
        let (bits, head, big_endian) =
            if width == 1 { (0, 0, false) } else { alignment(data, width, value, heads) };
        Self { record: Record { value, channels: width / value, big_endian }, head, bits }
    }

    /// The shape with rows of `row` bytes.
    fn shape(&self, data: &[u8], row: Option<usize>) -> Shape {
        let (record, head, width) = (self.record, self.head, self.record.width());
        // Padding is whole values, or they would not stay in line.
        let row = row.filter(|row| row.is_multiple_of(record.value)).unwrap_or(0);
        let (records, pad) = (row / width, row % width);
        if pad == 0 {
            let head = head + record.value * first_channel(&data[head..], record);
            return Shape { record, head, row: records, pad, lacking: 0 };
        }
        let first_row =
            (rows::padding(data, row, pad) + row - head) % row / record.value * record.value + head;
        match (first_row / width).min(records) {
            0 => Shape {
                record,
                head: (first_row + pad) % MAX_RECORD_BYTES,
                row: records,
                pad,
                lacking: 0,
            },
            first => Shape {
                record,
                head: first_row % width,
                row: records,
                pad,
                lacking: records - first,
            },
        }
    }

    fn fit(
        &self,
        kernel: Backend,
        data: &[u8],
        row: Option<usize>,
        is_thorough: bool,
        budget: &mut Budget,
    ) -> Option<Fit> {
        let mut with = |row: Option<usize>| {
            budget.spend(Trial::work(self.record, is_thorough)).then(|| {
                let shape = self.shape(data, row);
                let (size, modes) = trial(kernel, data, shape, is_thorough).best_modes();
                Fit { size, shape, modes, indexed: None }
            })
        };
        let (fit, width) = (with(row)?, self.record.width());
        if fit.shape.pad == 0 {
            return Some(fit);
        }
        // Padding must prove itself, as a false one puts the channels out of line.
        let even = with(row.map(|row| (row + width / 2) / width * width));
        Some(even.filter(|even| even.size <= fit.size + fit.size / PADDING_FRACTION).unwrap_or(fit))
    }
}

fn trial(kernel: Backend, data: &[u8], shape: Shape, is_thorough: bool) -> Trial {
    let width = shape.record.width();
    let first_row =
        if shape.pad == 0 { 0 } else { (shape.row - shape.lacking) * width + shape.pad };
    let source = Source {
        data: data.get(shape.head..).unwrap_or_default(),
        row: shape.row * width + shape.pad,
        first_row,
    };
    Trial::new(kernel, source, shape.record, is_thorough)
}

/// The best fit without dictionaries, and the shape likeliest to suit them. The data seems to be
/// numbers of `number_len` bytes.
fn predicted(
    kernel: Backend,
    data: &[u8],
    number_len: usize,
    is_thorough: bool,
    budget: &mut Budget,
) -> Option<(Fit, Shape)> {
    if !budget.spend(WIDTHS_WORK + ROWS_WORK.min(data.len() as u64)) {
        return None;
    }
    let grids = hot!(kernel, {
        let widths = Nearby::new(data, MAX_RECORD_BYTES, 32, lags::UNLIKE)
            .map_or(vec![1], |nearby| nearby.widths(data, number_len));
        let lags = rows::far_lags(data, VECTOR * widths[0]);
        let mut grids = Vec::new();
        for width in widths {
            grids.push((width, rows::row(data, &lags, width)));
        }
        grids
    });
    let fits = grids.into_iter().filter_map(|(width, row)| {
        let cut = |value: usize| Cut::new(data, width, value, &[0, 1, 2, 3, 4, 5, 6, 7][..value]);
        let cuts: Vec<Cut> = values_in(width).map(cut).collect();
        let least = cuts.iter().map(|cut| cut.bits).min().unwrap_or(0);
        // Bits of first differences tell single bytes from wider values only roughly.
        let is_close = |cut: &&Cut| cut.bits <= least + least / NARROWER_FRACTION;
        let widest =
            cuts.iter().filter(is_close).min_by_key(|cut| (cut.record.value == 1, cut.bits));
        let bytes =
            cuts.last().filter(|cut| cut.record.value == 1 && cut.bits == least && width > 1);
        let fits = widest
            .into_iter()
            .chain(bytes)
            .filter_map(|cut| cut.fit(kernel, data, row, is_thorough, budget));
        fits.min_by_key(|fit| fit.size)
    });
    // More channels are slower, and can win by chance.
    let handicapped = |fit: &Fit| {
        fit.size + fit.size * fit.modes.channels.len().ilog2() as usize / MORE_CHANNELS_FRACTION
    };
    let mut fits: Vec<Fit> = fits.collect();
    fits.sort_by_key(handicapped);
    let holds_floats =
        |fit: &&Fit| number_len >= 4 && fit.shape.record.width().is_multiple_of(number_len);
    let for_dictionaries = fits.iter().find(holds_floats).or(fits.first())?.shape;
    Some((fits.swap_remove(0), for_dictionaries))
}

/// The sizes of value that fit a record of `width` bytes, the widest first.
fn values_in(width: usize) -> impl Iterator<Item = usize> {
    VALUE_SIZES.into_iter().rev().filter(move |&value| width.is_multiple_of(value))
}

/// The records and rows of `shape`, cut into values of `value` bytes so that there are few.
fn recut(data: &[u8], shape: Shape, value: usize) -> Shape {
    let width = shape.record.width();
    let row = Some(shape.row * width + shape.pad).filter(|&row| row > 0);
    Cut::new(data, width, value, &heads_of_few_values(data, value)).shape(data, row)
}

/// The fit with dictionaries for `shape`, if its values are few enough.
fn indexed(
    coder: &mut Coder,
    scratch: &mut Scratch,
    data: &[u8],
    shape: Shape,
    is_shared: bool,
    is_thorough: bool,
    budget: &mut Budget,
) -> Option<Fit> {
    let records = records_of(data, shape, &mut scratch.records);
    let indexed = Indexed::new(records, shape.record, is_shared, &mut scratch.slots, budget)?;
    budget.spend(Trial::work(indexed.record, is_thorough)).then_some(())?;
    let source =
        Source { data: &indexed.indices, row: shape.row * indexed.record.width(), first_row: 0 };
    let (size, modes) = Trial::new(coder.kernel, source, indexed.record, is_thorough).best_modes();
    let mut dictionaries = Vec::new();
    indexed.write_dictionaries(coder, &mut scratch.table, shape.record.value, &mut dictionaries);
    Some(Fit { size: size + dictionaries.len(), shape, modes, indexed: Some(indexed) })
}
