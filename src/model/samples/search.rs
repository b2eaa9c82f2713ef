//! Finds the shape of a block's samples, and the best way to code them.

use super::align::{alignment, first_channel, heads_of_few_values};
use super::lags::{self, Nearby};
use super::ranks::Ranked;
use super::shape::{Shape, VALUES, WIDEST};
use super::table::Modes;
use super::trial::{Source, Trial};
use super::{Scratch, records_of};
use crate::entropy::Coder;
use crate::kernel::samples::{Record, STEP};
use crate::kernel::{Backend, with_bit_instructions};

/// A way to code a block, and about the size that it gives.
pub struct Fit {
    pub size: usize,
    pub shape: Shape,
    pub modes: Modes,
    pub ranked: Option<Ranked>,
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
            (lags::padding(data, row, pad) + row - head) % row / record.value * record.value + head;
        match (first_row / width).min(records) {
            0 => Shape { record, head: (first_row + pad) % WIDEST, row: records, pad, lacking: 0 },
            first => Shape {
                record,
                head: first_row % width,
                row: records,
                pad,
                lacking: records - first,
            },
        }
    }

    fn fit(&self, kernel: Backend, data: &[u8], row: Option<usize>, is_thorough: bool) -> Fit {
        let with = |row: Option<usize>| {
            let shape = self.shape(data, row);
            let (size, modes) = trial(kernel, data, shape, is_thorough).best_modes();
            Fit { size, shape, modes, ranked: None }
        };
        let (fit, width) = (with(row), self.record.width());
        if fit.shape.pad == 0 {
            return fit;
        }
        // Padding must prove itself, as a false one puts the channels out of line.
        let even = with(row.map(|row| (row + width / 2) / width * width));
        if fit.size + fit.size / 8 < even.size { fit } else { even }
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

/// The best fit without ranks, and the shape that is likeliest to suit ranks. The data seems to be
/// numbers of `number` bytes.
pub fn predicted(kernel: Backend, data: &[u8], number: usize, is_thorough: bool) -> (Fit, Shape) {
    let grids = with_bit_instructions(
        kernel,
        #[inline(always)]
        || {
            let widths = Nearby::new(data, WIDEST, 32, lags::UNLIKE)
                .map_or(vec![1], |nearby| nearby.widths(data, number));
            let lags = lags::far_lags(data, STEP * widths[0]);
            let mut grids = Vec::new();
            for width in widths {
                grids.push((width, lags::row(data, &lags, width)));
            }
            grids
        },
    );
    let fits = grids.into_iter().map(|(width, row)| {
        let cut = |value: usize| Cut::new(data, width, value, &[0, 1, 2, 3, 4, 5, 6, 7][..value]);
        let cuts: Vec<Cut> = values_in(width).map(cut).collect();
        let least = cuts.iter().map(|cut| cut.bits).min().unwrap_or(0);
        // Bits of first differences tell single bytes from wider values only roughly.
        let is_close = |cut: &&Cut| cut.bits <= least + least / 8;
        let widest =
            cuts.iter().filter(is_close).min_by_key(|cut| (cut.record.value == 1, cut.bits));
        let bytes =
            cuts.last().filter(|cut| cut.record.value == 1 && cut.bits == least && width > 1);
        let fits =
            widest.into_iter().chain(bytes).map(|cut| cut.fit(kernel, data, row, is_thorough));
        fits.min_by_key(|fit| fit.size).expect("some cut takes the least bits")
    });
    // More channels are slower, and can win by chance.
    let handicapped =
        |fit: &Fit| fit.size + fit.size * fit.modes.channels.len().ilog2() as usize / 32;
    let mut fits: Vec<Fit> = fits.collect();
    fits.sort_by_key(handicapped);
    let holds_floats = |fit: &&Fit| number >= 4 && fit.shape.record.width().is_multiple_of(number);
    let for_ranks = fits.iter().find(holds_floats).unwrap_or(&fits[0]).shape;
    (fits.swap_remove(0), for_ranks)
}

/// The sizes of value that fit a record of `width` bytes, the widest first.
pub fn values_in(width: usize) -> impl Iterator<Item = usize> {
    VALUES.into_iter().rev().filter(move |&value| width.is_multiple_of(value))
}

/// The records and rows of `shape`, cut into values of `value` bytes so that there are few.
pub fn recut(data: &[u8], shape: Shape, value: usize) -> Shape {
    let width = shape.record.width();
    let row = Some(shape.row * width + shape.pad).filter(|&row| row > 0);
    Cut::new(data, width, value, &heads_of_few_values(data, value)).shape(data, row)
}

/// The fit with ranks for `shape`, if its values are few enough.
pub fn ranked(
    coder: &mut Coder,
    scratch: &mut Scratch,
    data: &[u8],
    shape: Shape,
    is_shared: bool,
    is_thorough: bool,
) -> Option<Fit> {
    let records = records_of(data, shape, &mut scratch.records);
    let ranked = Ranked::new(records, shape.record, is_shared, &mut scratch.slots)?;
    let source =
        Source { data: &ranked.ranks, row: shape.row * ranked.record.width(), first_row: 0 };
    let (size, modes) = Trial::new(coder.kernel, source, ranked.record, is_thorough).best_modes();
    let mut lists = Vec::new();
    ranked.write_lists(coder, &mut scratch.table, shape.record.value, &mut lists);
    Some(Fit { size: size + lists.len(), shape, modes, ranked: Some(ranked) })
}

/// Where the block seems to go over to data of another shape.
pub fn seam(kernel: Backend, data: &[u8], shape: Shape) -> Option<usize> {
    let width = shape.record.width();
    with_bit_instructions(
        kernel,
        #[inline(always)]
        || {
            let row = shape.row * width + shape.pad;
            let seam = if row > 0 { lags::seam(data, width, row) } else { None };
            if seam.is_some() { seam } else { lags::seam(data, width, width) }
        },
    )
}
