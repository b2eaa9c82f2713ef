//! Guesses what samples could give, at a twentieth of the cost of the search. Most data that is
//! not samples gets no further than this.

use super::effort::Effort;
use super::lags::{self, Nearby, places};
use super::shape::MAX_RECORD_BYTES;
use crate::entropy::cost::BIT;
use crate::kernel::{hash, hot, prefetch};
use crate::model::survey::{PLACE_LEN, SampleHistogram, Survey, entropy};
use crate::model::toolbox::Toolbox;

/// The percent by which the best lag must beat chance. It is higher where repeats abound, since a faint
/// likeness then most often comes from them. Fitted on loud sound, against weights and programs.
const ALIKE_PERCENT: u32 = 10;
const AMONG_REPEATS_PERCENT: u32 = 20;

/// From this percent of smooth stretches, the block may hold an image. Fitted on archives.
const SMOOTH_PERCENT: usize = 12;

/// The search is not worth its time in a shorter block, unless it is to be thorough.
const MIN_BYTES: usize = 32 << 10;
const MIN_THOROUGH_BYTES: usize = 2 << 10;

/// What the search may reach, in percent of the size as numbers: by prediction, and with a dictionary of few values.
/// Lower ones cost programs and dumps their speed, and higher ones miss grids with many fill values.
const PREDICTED_PERCENT: usize = 80;
const INDEXED_PERCENT: usize = 55;

/// Records up to this width are pixels or instants of sound, and wider ones rows of tables.
const NARROW_BYTES: usize = 8;

/// A hopeful size, which the search seldom beats by much, or `None` if the data is plainly not
/// samples. `least` is the best estimate of the other models.
pub fn guess(tools: &mut Toolbox, survey: &Survey, level: u8, least: usize) -> Option<usize> {
    let (data, effort) = (survey.data, Effort::of(level));
    let shortest = if effort == Effort::Thorough { MIN_THOROUGH_BYTES } else { MIN_BYTES };
    if data.len() < shortest {
        return None;
    }
    let verdict = survey.records(tools);
    let number_len = verdict.map_or(1, |verdict| verdict.records.layout.width);
    let numbers = verdict.map(|it| it.size).filter(|&size| size < survey.as_bytes() / 20 * 19);
    let lags = hot!(tools.coder.kernel, likely_lags(survey, effort, least, number_len));
    let floats = verdict.filter(|_| effort >= Effort::Full && numbers.is_some() && number_len >= 4);
    let has_few_values = floats.is_some_and(|it| has_few_values(survey, it.records.head));
    if lags.is_none() && !has_few_values {
        return None;
    }
    let by_columns = |&lag: &usize| {
        let size = size_by_columns(data, lag)? as u64;
        // In narrow records, what the left neighbour has done may be done again by the row above, and
        // once more by dictionaries.
        let times =
            if lag > NARROW_BYTES { 0 } else { 1 + usize::from(effort == Effort::Thorough) };
        let plain = (survey.as_bytes() as u64).max(size).max(1);
        let hope = (0..times).fold(size, |hope, _| hope * size / plain) as usize;
        // In a table of numbers, a dictionary codes the bytes of a value as one.
        let is_table =
            effort >= Effort::Full && lag > NARROW_BYTES && lag.is_multiple_of(size_of::<f32>());
        Some(if is_table { hope * PREDICTED_PERCENT / 100 } else { hope })
    };
    let by_numbers = numbers
        .map(|size| size * if has_few_values { INDEXED_PERCENT } else { PREDICTED_PERCENT } / 100);
    // In an archive, an image may fill only a part of the block. The search then leads to a cut.
    let smooth = smooth_percent(&survey.sample().bytes);
    let by_parts =
        (smooth >= SMOOTH_PERCENT).then(|| least.min(survey.as_bytes()) / 200 * (200 - smooth));
    lags.iter().flatten().filter_map(by_columns).chain(by_numbers).chain(by_parts).min()
}

/// In what percent of the sample's stretches a third of the bytes are close to a neighbour, and not equal.
/// In text a fifth are.
fn smooth_percent(sample: &[u8]) -> usize {
    let is_smooth = |stretch: &&[u8; PLACE_LEN]| {
        (1..=4).any(|lag| {
            let pairs = stretch[..96].iter().zip(&stretch[lag..]);
            pairs.map(|(a, b)| u8::from((1..=4).contains(&a.abs_diff(*b)))).sum::<u8>() > 32
        })
    };
    let stretches = sample.as_chunks().0;
    100 * stretches.iter().filter(is_smooth).count() / stretches.len().max(1)
}

/// If neighbours are clearly alike: the lag at which they are most so, the best of those that are
/// whole numbers of `number_len` bytes, and the best narrow one.
#[inline(always)]
fn likely_lags(
    survey: &Survey,
    effort: Effort,
    least: usize,
    number_len: usize,
) -> Option<Vec<usize>> {
    let reach = (survey.data.len() >> 11).next_multiple_of(32).clamp(32, MAX_RECORD_BYTES);
    let nearby = Nearby::new(survey.data, reach, 16, lags::BARELY_UNLIKE)?;
    let percent =
        if least < survey.as_bytes() / 8 * 7 { AMONG_REPEATS_PERCENT } else { ALIKE_PERCENT };
    if !(nearby.is_smooth(percent) || effort >= Effort::Full && nearby.is_mostly_still()) {
        return None;
    }
    let mut lags = [(1, MAX_RECORD_BYTES), (number_len, MAX_RECORD_BYTES), (1, NARROW_BYTES)]
        .map(|(unit, most)| nearby.best(unit, most))
        .to_vec();
    lags.sort_unstable();
    lags.dedup();
    Some(lags)
}

/// About the size of `data` as records of `width` bytes, with a code for each column of bytes: for
/// their values, or their changes from the last record or page, whichever is shortest.
fn size_by_columns(data: &[u8], width: usize) -> Option<usize> {
    const PLACES: usize = 32;
    const COUNTED: usize = 2048;
    /// A multiple of the pages of the common databases.
    const PAGE: usize = 16 << 10;
    let page = if data.len() > 4 * PAGE && width > NARROW_BYTES { PAGE } else { 0 };
    let rows = (COUNTED / PLACES / width).max(2);
    let room = data.len().checked_sub((rows + 1) * width + page)?;
    let stretches: Vec<&[u8]> = places(room, PLACES)
        .map(|place| &data[place / width * width..][..(rows + 1) * width + page])
        .collect();
    for stretch in &stretches {
        for at in (0..(rows + 1) * width).step_by(64) {
            prefetch(&stretch[at]);
            prefetch(&stretch[at + page]);
        }
    }
    // Most columns of a wide record never change.
    let mut changing = vec![0; width];
    for stretch in &stretches {
        for (row, next) in stretch.chunks(width).zip(stretch[width..].chunks(width)).take(rows) {
            changing.iter_mut().zip(row.iter().zip(next)).for_each(|(any, (a, b))| *any |= a ^ b);
        }
    }
    let cost = |column: usize| {
        let [mut values, mut changes, mut paged]: [SampleHistogram; 3] = [[0; 256]; 3];
        for stretch in &stretches {
            for at in (0..rows).map(|row| row * width + column) {
                values[usize::from(stretch[at])] += 1;
                let change = |at: usize| stretch[at + width].wrapping_sub(stretch[at]);
                changes[usize::from(change(at))] += 1;
                paged[usize::from(change(at + page).wrapping_sub(change(at)))] += 1;
            }
        }
        [values, changes, paged][..2 + usize::from(page > 0)]
            .iter()
            .map(|it| entropy(it).0)
            .min()
            .unwrap_or(0)
    };
    let cost: u64 = (0..width).filter(|&column| changing[column] != 0).map(cost).sum();
    Some((cost * data.len() as u64 / (PLACES * rows * width) as u64 / (8 * BIT)) as usize)
}

/// Whether the floats from `head` on take few values, though no byte of them shows it: short decimals.
fn has_few_values(survey: &Survey, head: usize) -> bool {
    let words = survey.sample().bytes.get(head..).unwrap_or_default().as_chunks().0;
    let mut seen = [0; 1024];
    let is_repeated = |&word: &u32| {
        let slot = &mut seen[(hash(word.into(), 8) >> 54) as usize];
        // Floats that were widened end in zeros, and their other bytes are as good as indices.
        std::mem::replace(slot, word) == word && !word.to_le_bytes().contains(&0)
    };
    words.iter().take(512).map(|&word| u32::from_le_bytes(word)).filter(is_repeated).count() >= 8
}
