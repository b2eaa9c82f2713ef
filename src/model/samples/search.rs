//! Finds the shape of a block's samples, and the best way to code them.

use super::align::{Cut, best_cut, first_channel, heads_of_few_values};
use super::block::{Fit, Scratch, records_of};
use super::dictionary::Indexed;
use super::effort::Effort;
use super::lags::{self, Nearby};
use super::rows;
use super::shape::{MAX_RECORD_BYTES, Shape, VALUE_SIZES};
use super::trial::{Source, Trial};
use crate::kernel::samples::VECTOR;
use crate::kernel::{Backend, hot};
use crate::model::budget::{Budget, work};
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;

// What a slower or riskier shape must save, as a fraction of the size. With less, it wins by the chance of
// the trial's sample. Fitted on photographs, sound, grids and tables.
const DICTIONARY_FRACTION: usize = 32;
const PADDING_FRACTION: usize = 8;
const MORE_CHANNELS_FRACTION: usize = 32;
/// Values of several bytes get a trial if their changes take at most this fraction more bits than the best cut's.
const NARROWER_FRACTION: u32 = 8;

/// The work of finding the likely widths, and at most that of finding the rows.
const WIDTHS_WORK: u64 = 150_000;
const ROWS_WORK: u64 = 400_000;
/// A trial does not see what classes save. That is up to a sixth on scans, and nothing on most sound.
const CLASSES_FRACTION: usize = 12;

/// The work for each byte that the predictions must leave in the budget, so that dictionaries can still be tried.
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
    let (kernel, is_thorough) = (tools.coder.kernel, effort == Effort::Thorough);
    let kept = if effort >= Effort::Full { work(data.len(), DICTIONARY_WORK) } else { 0 };
    let (mut best, for_dictionaries) = budget.keeping(kept, |budget| {
        Search { kernel, data, is_thorough, budget }.predicted(number_len)
    })?;
    let has_room = best.size > data.len() / NEARLY_FREE_FRACTION;
    if effort >= Effort::Full && has_room && best.size / BEST_DICTIONARY_FRACTION < to_beat {
        // Channels that are mixed hold values of one kind.
        let is_shared = best.modes.channels.iter().any(|modes| modes[0].mixed)
            && best.shape.record.width() <= 8;
        // Short values seldom gain, and colours are seldom few.
        let is_likely =
            |&value: &usize| if is_thorough { value > 1 } else { value >= 4 && !is_shared };
        let mut search = Search { kernel, data, is_thorough, budget };
        let values = values_in(for_dictionaries.record.width()).filter(is_likely);
        let shapes = values.map(|value| recut(data, for_dictionaries, value));
        let fits = shapes.filter_map(|shape| search.indexed(tools, shape, is_shared));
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

/// What the steps of a search share.
struct Search<'a> {
    kernel: Backend,
    data: &'a [u8],
    is_thorough: bool,
    budget: &'a mut Budget,
}

impl Search<'_> {
    /// The best fit without dictionaries, and the shape likeliest to suit them. The data seems to be
    /// numbers of `number_len` bytes.
    fn predicted(&mut self, number_len: usize) -> Option<(Fit, Shape)> {
        let data = self.data;
        self.budget.spend(WIDTHS_WORK + ROWS_WORK.min(data.len() as u64)).then_some(())?;
        let grids = hot!(self.kernel, {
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
            let cut =
                |value: usize| best_cut(data, width, value, &[0, 1, 2, 3, 4, 5, 6, 7][..value]);
            let cuts: Vec<Cut> = values_in(width).map(cut).collect();
            let least = cuts.iter().map(|cut| cut.bits).min().unwrap_or(0);
            // Bits of first differences tell single bytes from wider values only roughly, so both may get a trial.
            let is_close = |cut: &&Cut| cut.bits <= least + least / NARROWER_FRACTION;
            let wide =
                cuts.iter().filter(is_close).min_by_key(|cut| (cut.record.value == 1, cut.bits));
            let bytes =
                cuts.last().filter(|cut| cut.record.value == 1 && cut.bits == least && width > 1);
            let fits = wide.into_iter().chain(bytes).filter_map(|cut| self.fit(cut, row));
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

    /// The fit for a `cut`, with rows of `row` bytes or of the nearest number of whole records.
    fn fit(&mut self, cut: &Cut, row: usize) -> Option<Fit> {
        let (fit, width) = (self.trial(cut, row)?, cut.record.width());
        if fit.shape.pad == 0 {
            return Some(fit);
        }
        // Padding must prove itself, as a false one puts the channels out of line.
        let even = self.trial(cut, (row + width / 2) / width * width);
        Some(even.filter(|even| even.size <= fit.size + fit.size / PADDING_FRACTION).unwrap_or(fit))
    }

    fn trial(&mut self, cut: &Cut, row: usize) -> Option<Fit> {
        self.budget.spend(Trial::work(cut.record, self.is_thorough)).then_some(())?;
        let (shape, width) = (shape_of(self.data, cut, row), cut.record.width());
        let first_row = if shape.pad == 0 { 0 } else { shape.row_bytes() - shape.lacking * width };
        let data = self.data.get(shape.head..).unwrap_or_default();
        let source = Source { data, row: shape.row_bytes(), first_row };
        let (size, modes) =
            Trial::new(self.kernel, source, cut.record, self.is_thorough).best_modes();
        Some(Fit { size, shape, modes, indexed: None })
    }

    /// The fit with dictionaries for `shape`, if its values are few enough.
    fn indexed(&mut self, tools: &mut Toolbox, shape: Shape, is_shared: bool) -> Option<Fit> {
        let (_, Scratch { records, slots, .. }) = tools.with();
        let records = records_of(self.data, shape, records);
        let indexed = Indexed::new(records, shape.record, is_shared, slots, self.budget)?;
        let (record, mut dictionaries) = (indexed.record, Vec::new());
        self.budget.spend(Trial::work(record, self.is_thorough)).then_some(())?;
        let source =
            Source { data: &indexed.indices, row: shape.row * record.width(), first_row: 0 };
        let (size, modes) = Trial::new(self.kernel, source, record, self.is_thorough).best_modes();
        indexed.write_dictionaries(tools, shape.record.value, &mut dictionaries);
        Some(Fit { size: size + dictionaries.len(), shape, modes, indexed: Some(indexed) })
    }
}

/// The shape for a `cut` with rows of `row` bytes, or with none if that is 0.
fn shape_of(data: &[u8], &Cut { record, head, .. }: &Cut, row: usize) -> Shape {
    let (value, width) = (record.value, record.width());
    // Padding is whole values, or they would not stay in line.
    let row = if row.is_multiple_of(value) { row } else { 0 };
    let (records, pad) = (row / width, row % width);
    let (head, lacking) = if pad == 0 {
        (head + value * first_channel(&data[head..], record), 0)
    } else {
        let first_row = (rows::padding(data, row, pad) + row - head) % row / value * value + head;
        match (first_row / width).min(records) {
            0 => ((first_row + pad) % MAX_RECORD_BYTES, 0),
            first => (first_row % width, records - first),
        }
    };
    Shape { record, head, row: records, pad, lacking }
}

/// The sizes of value that fit a record of `width` bytes, the widest first.
fn values_in(width: usize) -> impl Iterator<Item = usize> {
    VALUE_SIZES.into_iter().rev().filter(move |&value| width.is_multiple_of(value))
}

/// The records and rows of `shape`, cut into values of `value` bytes so that few of them are distinct.
fn recut(data: &[u8], shape: Shape, value: usize) -> Shape {
    let cut = best_cut(data, shape.record.width(), value, &heads_of_few_values(data, value));
    shape_of(data, &cut, shape.row_bytes())
}
