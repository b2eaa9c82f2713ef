//! Tries the predictions for one shape on a few stretches of records, with the real kernels.

use super::channel::Mode;
use super::lags::places;
use super::table::Modes;
use crate::entropy::SEGMENT;
use crate::entropy::cost::BIT;
use crate::kernel::Backend;
use crate::kernel::samples::{DIFFERENCES, Record, VECTOR};
use crate::model::survey::{SampleHistogram, entropy, huffman_cost_of_few};

// Fractions of a channel's size, within which the trial cannot tell two modes apart. Wider margins cost
// time, and narrower ones size. Fitted on photographs and grids.

/// What the row above must save.
const ABOVE_FRACTION: usize = 64;
/// How far behind a first try at mixing may be, for its other modes to be tried.
const MIXING_FRACTION: usize = 16;
/// How far behind a mode may be, to be encoded too by a thorough level.
const RIVAL_FRACTION: usize = 12;

/// The records in a stretch. The first few only lead in, as the others' neighbours.
const STRETCH_RECORDS: usize = 20;
const LEAD_IN_RECORDS: usize = DIFFERENCES;

/// How many channels a record may have for them to be tried against each other.
pub const MIXABLE: std::ops::RangeInclusive<usize> = 2..=4;

/// A sample laid out as a table of two rows: the second has stretches of records, and the first what lies above them.
pub struct Trial {
    kernel: Backend,
    record: Record,
    has_rows: bool,
    is_thorough: bool,
    /// The records in one of the two rows.
    len: usize,
    /// The records in the whole block, to which sizes are scaled.
    count: usize,
    planes: Vec<u8>,
    residuals: Vec<u8>,
}

/// Where a trial finds its records.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// It starts with a record.
    pub data: &'a [u8],
    /// The bytes from one row to the next, or 0. Rows need not be whole records.
    pub row: usize,
    /// Where the first whole row starts.
    pub first_row: usize,
}

/// How many stretches a trial takes. With many channels, their errors even out.
fn stretches(record: Record, is_thorough: bool) -> usize {
    match (is_thorough, record.channels <= 6) {
        (true, true) => 240,
        (true, false) | (false, true) => 80,
        (false, false) => 24,
    }
}

impl Trial {
    /// The work of a trial: about six modes, each with a count and an entropy for every plane.
    pub fn work(record: Record, is_thorough: bool) -> u64 {
        (6 * record.width() * (2 * STRETCH_RECORDS * stretches(record, is_thorough) + 500)) as u64
    }

    /// All trials of a block look at the same places, so that their sizes can be compared.
    pub fn new(kernel: Backend, source: Source, record: Record, is_thorough: bool) -> Self {
        let (Source { data, row, first_row }, width) = (source, record.width());
        let stretches = stretches(record, is_thorough);
        let (len, bytes) = (stretches * STRETCH_RECORDS, STRETCH_RECORDS * width);
        let mut records = vec![0; 2 * len * width];
        let last = data.len().saturating_sub(first_row + row + bytes);
        let (above, here) = records.split_at_mut(len * width);
        let pairs = above.chunks_mut(bytes).zip(here.chunks_mut(bytes));
        for (place, (above, here)) in places(data.len(), stretches).zip(pairs) {
            let place = place.saturating_sub(first_row + row).min(last);
            let start = first_row + place - place.checked_rem(row).unwrap_or(place) % width;
            for (to, start) in [(above, start), (here, start + row)] {
                let from = data.get(start..).unwrap_or_default();
                to[..bytes.min(from.len())].copy_from_slice(&from[..bytes.min(from.len())]);
            }
        }
        debug_assert!(len.is_multiple_of(VECTOR));
        let mut planes = vec![0; records.len()];
        kernel.spread(&records, record, &mut planes);
        records.truncate(2 * len * record.value);
        Self {
            kernel,
            record,
            has_rows: row > 0,
            is_thorough,
            len,
            count: data.len() / width,
            planes,
            residuals: records,
        }
    }

    /// About the bytes that a channel of the whole table takes.
    fn size(&mut self, channel: usize, mode: Mode, base: usize) -> usize {
        let (value, len) = (self.record.value, self.len);
        let planes_of =
            |channel: usize| &self.planes[channel * value * 2 * len..][..value * 2 * len];
        let mut planes = planes_of(channel);
        if let Some(prediction) = mode.prediction(value, len, planes_of(base)) {
            self.kernel.predict(planes, prediction, &mut self.residuals);
            planes = &self.residuals;
        }
        let size = |plane: &[u8]| {
            let stretches = plane[len..].as_chunks::<STRETCH_RECORDS>().0;
            // Most planes of a wide record are constant, and counting one value is slowest.
            if stretches.iter().all(|stretch| {
                stretch[LEAD_IN_RECORDS..]
                    == [stretches[0][LEAD_IN_RECORDS]; STRETCH_RECORDS - LEAD_IN_RECORDS]
            }) {
                return 2 * self.count.div_ceil(SEGMENT);
            }
            let mut histogram: SampleHistogram = [0; 256];
            for stretch in stretches {
                stretch[LEAD_IN_RECORDS..]
                    .iter()
                    .for_each(|&byte| histogram[usize::from(byte)] += 1);
            }
            let (cost, distinct) = entropy(&histogram);
            let counted = (len / STRETCH_RECORDS * (STRETCH_RECORDS - LEAD_IN_RECORDS)) as u64;
            let coded =
                cost.max(huffman_cost_of_few(&histogram)) * self.count as u64 / counted / (8 * BIT);
            (coded as usize + self.count.div_ceil(SEGMENT) * (2 + distinct as usize / 2))
                .min(self.count)
        };
        planes.chunks(2 * len).map(size).sum()
    }

    /// Adds a channel's likely modes to `tried`, which stays in order of size.
    fn try_modes(&mut self, channel: usize, base: Option<usize>, tried: &mut Vec<(usize, Mode)>) {
        for above in [false, true].into_iter().take(1 + usize::from(self.has_rows)) {
            let mut last = usize::MAX;
            for differences in u8::from(base.is_some() && !above)..=DIFFERENCES as u8 {
                let mode = Mode { differences, above, mixed: base.is_some(), classed: false };
                let size = self.size(channel, mode, base.unwrap_or(0));
                // A sample can favour a row by chance.
                tried.push((size + size / ABOVE_FRACTION * usize::from(above), mode));
                // A further difference is tried while the last has gained.
                if size >= std::mem::replace(&mut last, size) {
                    break;
                }
            }
        }
        tried.sort_by_key(|&(size, _)| size);
    }

    /// The best modes, and the size with them.
    pub fn best_modes(&mut self) -> (usize, Modes) {
        let channels = self.record.channels;
        let (mut tried, mut base) = (vec![Vec::new(); channels], 0);
        tried
            .iter_mut()
            .enumerate()
            .for_each(|(channel, tried)| self.try_modes(channel, None, tried));
        if MIXABLE.contains(&channels) {
            // A difference costs the same either way round, so each pair is tried once.
            let mut mixed = [[usize::MAX; 4]; 4];
            for (a, b) in (0..channels).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let size = self.size(a, Mode { mixed: true, ..tried[a][0].1 }, b);
                (mixed[a][b], mixed[b][a]) = (size, size);
            }
            let total = |base: &usize| {
                (0..channels).map(|other| mixed[*base][other].min(tried[other][0].0)).sum::<usize>()
            };
            base = (0..channels).min_by_key(total).unwrap_or(0);
            for (channel, tried) in tried.iter_mut().enumerate() {
                if mixed[base][channel] < tried[0].0 + tried[0].0 / MIXING_FRACTION {
                    self.try_modes(channel, Some(base), tried);
                }
            }
        }
        let close = |tried: &Vec<(usize, Mode)>| {
            let close =
                tried.iter().filter(|(size, _)| *size <= tried[0].0 + tried[0].0 / RIVAL_FRACTION);
            close.take(if self.is_thorough { 3 } else { 1 }).map(|&(_, mode)| mode).collect()
        };
        (
            tried.iter().map(|tried| tried[0].0).sum(),
            Modes { base, channels: tried.iter().map(close).collect() },
        )
    }
}
