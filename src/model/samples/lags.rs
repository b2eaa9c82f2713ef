//! Finds a block's record and row, as the distances at which its bytes are most alike.
//!
//! One byte is compared with a long run of those after it, which tries 32 lags a vector. A few
//! hundred such bytes, from all over the block, show the likely lags.

use super::shape::WIDEST;
use crate::entropy::cost::{BIT, log2};
use crate::kernel::prefetch;
use crate::kernel::samples::VECTOR;
use crate::model::estimate::jitter;

/// The longest row that is looked for, in bytes.
const LONGEST_ROW: usize = 48 << 10;

/// Bytes that differ by more have nothing to do with each other. Eight of these fit a byte.
pub const UNLIKE: u8 = 31;
/// The quick test has this in its place, so that a noisy low byte does not drown a smooth high one.
pub const BARELY_UNLIKE: u8 = 7;

#[inline(always)]
fn distance(a: u8, b: u8) -> u8 {
    a.wrapping_sub(b).cast_signed().unsigned_abs().min(UNLIKE)
}

/// `count` places, multiples of 8, that are spread over `len` bytes and never in time with a row.
#[inline(always)]
pub fn places(len: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let share = len / count;
    (0..count).map(move |place| (place * share + jitter(place, share)) / 8 * 8)
}

/// Adds to each of `sums` how far eight points are from the bytes that many places, and one, on.
#[inline(always)]
fn add_distances(data: &[u8], points: [usize; 8], most: u8, sums: &mut [[u16; 32]]) {
    let runs =
        points.map(|point| (data[point], &data[point + 1..].as_chunks::<32>().0[..sums.len()]));
    for (step, sums) in sums.iter_mut().enumerate() {
        let mut narrow = [0u8; 32];
        for (byte, run) in &runs {
            for lane in 0..32 {
                narrow[lane] =
                    narrow[lane].wrapping_add(distance(*byte, run[step][lane]).min(most));
            }
        }
        for lane in 0..32 {
            sums[lane] = sums[lane].wrapping_add(narrow[lane].into());
        }
    }
}

/// The sum of `measure` over 64 bytes of each of some runs.
#[inline(always)]
fn sum_over<const N: usize>(
    data: &[u8],
    starts: [usize; N],
    measure: impl Fn([u8; N]) -> u8,
) -> u32 {
    let runs =
        starts.map(|start| data.get(start..).and_then(<[u8]>::first_chunk).unwrap_or(&[0; 64]));
    let mut measures = [0; 64];
    for (lane, to) in measures.iter_mut().enumerate() {
        *to = measure(std::array::from_fn(|run| runs[run][lane]));
    }
    measures.iter().map(|&measure| u32::from(measure)).sum()
}

#[inline(always)]
fn distance_at(data: &[u8], place: usize, lag: usize) -> u32 {
    sum_over(
        data,
        [place, place + lag],
        #[inline(always)]
        |[a, b]| distance(a, b),
    )
}

/// How unlike the bytes are at each lag that a record can have.
pub struct Nearby {
    /// From lag 1 on.
    sums: Vec<[u16; 32]>,
    /// The same for bytes that are far apart.
    apart: u32,
    points: u32,
}

impl Nearby {
    /// Tries lags up to `reach`, a multiple of 32, at `count` places. No distance is above `most`.
    /// `None` if `data` is too short.
    #[inline(always)]
    pub fn new(data: &[u8], reach: usize, count: usize, most: u8) -> Option<Self> {
        let places = places(data.len().checked_sub(reach + 64)?, count);
        places
            .clone()
            .for_each(|place| (0..=reach / 64).for_each(|line| prefetch(&data[place + 64 * line])));
        // These are too far on to be neighbours, but mostly in the same kind of data.
        let last = (data.len() - 64) / 8 * 8;
        let others = places
            .clone()
            .zip(0..)
            .map(move |(place, number)| (place + 2048 + 776 * (number % 16)) % (last + 8));
        others.clone().for_each(|other| prefetch(&data[other]));
        let (mut sums, mut apart) = (vec![[0; 32]; reach / 32], 0);
        for (place, other) in places.clone().zip(others) {
            for first in [place, place + 8, place + 16] {
                add_distances(data, std::array::from_fn(|point| first + point), most, &mut sums);
            }
            apart += sum_over(
                data,
                [place, other],
                #[inline(always)]
                |[a, b]| distance(a, b).min(most),
            );
        }
        Some(Self { sums, apart: apart * 24 / 64, points: 24 * count as u32 })
    }

    fn at(&self, lag: usize) -> u32 {
        self.sums.as_flattened().get(lag - 1).map_or(u32::MAX, |&sum| sum.into())
    }

    #[inline(always)]
    fn least(&self) -> u32 {
        self.sums.as_flattened().iter().fold(u16::MAX, |least, &sum| least.min(sum)).into()
    }

    /// The best of the multiples of `unit` up to `most`.
    pub fn best(&self, unit: usize, most: usize) -> usize {
        (unit..=most).step_by(unit).min_by_key(|&lag| self.at(lag)).unwrap_or(unit)
    }

    /// Whether some lag is better than chance, by `percent` or more.
    #[inline(always)]
    pub fn is_smooth(&self, percent: u32) -> bool {
        self.least() + self.apart * percent / 100 + 4 * self.points.isqrt() < self.apart
    }

    /// Whether most bytes hardly change at some lag, as in short numbers that are stored wide.
    #[inline(always)]
    pub fn is_mostly_still(&self) -> bool {
        self.least() < 2 * self.points
    }

    /// The likely widths of a record, in rising order, where the data seems to be numbers of
    /// `number` bytes.
    pub fn widths(&self, data: &[u8], number: usize) -> Vec<usize> {
        // A multiple of the record can do a little better by chance, and a part of it nearly as well.
        let divided = |best: usize, leeway: u32| {
            let enough = self.at(best) + self.at(best) / leeway + self.points.isqrt();
            (1..best)
                .find(|&lag| best.is_multiple_of(lag) && self.at(lag) <= enough)
                .unwrap_or(best)
        };
        let (any, short) = (self.best(1, WIDEST), divided(self.best(1, 8), 16));
        let mut widths = vec![divided(any, 3), divided(any, 6), divided(any, 16), short];
        widths.extend(channels(data, short).map(|channels| channels * short));
        // Loud sound is much the same at every lag of whole values, and is most often stereo.
        widths.extend(
            Some(2 * short).filter(|&two| self.at(two) < self.at(short) + self.at(short) / 12),
        );
        // The bytes of a short decimal repeat, so that a lag within it can be the best.
        let whole_numbers = (number..=WIDEST).step_by(number);
        let least = whole_numbers.clone().map(|lag| self.at(lag)).min().unwrap_or(0);
        let enough = least.saturating_add(least / 4);
        widths.extend(whole_numbers.filter(|_| number >= 4).find(|&lag| self.at(lag) <= enough));
        widths.sort_unstable();
        widths.dedup();
        widths
    }
}

/// Where channels are much alike, one value is the best lag. A record of two or three then shows in
/// that the step from its last value to the next record is far larger than the others.
fn channels(data: &[u8], value: usize) -> Option<usize> {
    let (mut steps, cycle) = ([0; 6 * 8], 6 * value);
    for place in places(data.len().checked_sub(5 * cycle)?, 32).map(|place| place / cycle * cycle) {
        for first in (place..).step_by(cycle).take(4) {
            for (step, at) in steps[..cycle].iter_mut().zip(first..) {
                *step += u32::from(distance(data[at], data[at + value]));
            }
        }
    }
    // It is not known yet where a value starts, so each of its bytes is looked at alone.
    let is_uneven = |channels: usize, byte: usize| {
        let sum = |channel: usize| {
            steps[channel * value + byte..cycle].iter().step_by(channels * value).sum::<u32>()
        };
        let sums = (0..channels).map(sum);
        sums.clone().max() > sums.min().map(|least| least + least / 2 + 100)
    };
    [2, 3].into_iter().find(|&channels| (0..value).any(|byte| is_uneven(channels, byte)))
}

/// The lags at which a block's bytes are most alike, each the best of its neighbourhood.
#[inline(always)]
pub fn far_lags(data: &[u8], least: usize) -> Vec<usize> {
    const NEIGHBOURHOOD: usize = 64;
    let reach = LONGEST_ROW.min(data.len() / 8) / NEIGHBOURHOOD * NEIGHBOURHOOD;
    if reach < least {
        return Vec::new();
    }
    // Flat places are alike at any lag, so up to 16 lively ones are taken.
    let mut places: Vec<usize> = places(data.len() - reach - 256, 32).collect();
    places.sort_by_cached_key(|&place| distance_at(data, place, 24) == 0);
    let (mut sums, lively) = (
        vec![[0; 32]; reach / 32],
        places.partition_point(|&place| distance_at(data, place, 24) > 0),
    );
    for place in places[..lively.max(16)].iter().step_by(lively.div_ceil(16).max(1)) {
        add_distances(data, std::array::from_fn(|point| place + 25 * point), UNLIKE, &mut sums);
    }
    let best_in = |(number, sums): (usize, &[u16; NEIGHBOURHOOD])| {
        let least = sums.iter().fold(u16::MAX, |least, &sum| least.min(sum));
        (least, number)
    };
    let neighbourhoods = sums.as_flattened().as_chunks().0;
    let mut bests: Vec<(u16, usize)> =
        neighbourhoods.iter().enumerate().skip(least / NEIGHBOURHOOD).map(best_in).collect();
    if bests.len() > 8 {
        bests.select_nth_unstable(8);
        bests.truncate(8);
    }
    bests.sort_unstable();
    let lag = |(least, number): (u16, usize)| {
        let place = neighbourhoods[number].iter().position(|&sum| sum == least).unwrap_or(0);
        number * NEIGHBOURHOOD + place + 1
    };
    bests.into_iter().map(lag).collect()
}

/// The bytes in a row: the lag near one of `lags` at which records of `width` change most alike.
#[inline(always)]
pub fn row(data: &[u8], lags: &[usize], width: usize) -> Option<usize> {
    let room = data.len().checked_sub(lags.iter().max()? + 6 * width + 80)?;
    let unlikeness = std::convert::identity(
        #[inline(always)]
        |lag: usize, count: usize| {
            let mut sum = 0;
            for place in places(room, count) {
                let starts = [place, place + width, place + lag, place + lag + width];
                sum += sum_over(
                    data,
                    starts,
                    #[inline(always)]
                    |[a, b, c, d]| distance(a.wrapping_sub(b), c.wrapping_sub(d)) + distance(a, c),
                );
            }
            sum
        },
    );
    let mut best = (u32::MAX, 0);
    let consider = std::convert::identity(
        #[inline(always)]
        |lag: usize, count: usize, best: &mut (u32, usize)| {
            if lag >= VECTOR * width {
                *best = (*best).min((unlikeness(lag, count), lag));
            }
        },
    );
    for &lag in lags {
        consider(lag, 32, &mut best);
    }
    for lag in [best.1 / 2, best.1 / 3] {
        consider(lag, 32, &mut best);
        consider(lag / width * width, 32, &mut best);
    }
    let found = best.1;
    best.0 = u32::MAX;
    for lag in [found, found + 1, found.saturating_sub(1)] {
        consider(lag, 128, &mut best);
    }
    for records in [1, 2] {
        consider(found + records * width, 128, &mut best);
        consider(found.saturating_sub(records * width), 128, &mut best);
    }
    (best.1 > 0).then_some(best.1)
}

/// Where in a row of `row` bytes, counted from the start of `data`, `pad` bytes never change.
pub fn padding(data: &[u8], row: usize, pad: usize) -> usize {
    let mut changes = vec![0u8; row + pad];
    for place in places(data.len() / row * 8, 16).map(|place| place / 8 * row) {
        for ((change, first), byte) in changes.iter_mut().zip(data).zip(&data[place..]) {
            *change |= first ^ byte;
        }
    }
    // Padding is nearly always zeros, and a flat margin beside it is often not.
    let unrest = |&start: &usize| {
        (start..start + pad)
            .map(|at| 2 * u32::from(changes[at] > 0) + u32::from(data[at] > 0))
            .sum::<u32>()
    };
    (0..row).min_by_key(unrest).unwrap_or(0)
}

/// A place on one side of which `lag` suits the data and on the other not, as between two files.
#[inline(always)]
pub fn seam(data: &[u8], width: usize, lag: usize) -> Option<usize> {
    const PLACES: usize = 32;
    let mut range = 0..data.len().checked_sub(lag.max(width).max(8) + 128)?;
    let mut seam = None;
    // The second look is a closer one.
    while range.len() >= 8192 && (seam.is_none() || range.len() > data.len() / 64) {
        let places: Vec<usize> =
            places(range.len(), PLACES).map(|place| range.start + place).collect();
        let mut misfits = [0; PLACES];
        for (misfit, &place) in misfits.iter_mut().zip(&places) {
            let mut bits = [width, 1, 2, 3, 4, 6, 8, lag];
            for lag in &mut bits {
                *lag =
                    log2(64 + distance_at(data, place, *lag) + distance_at(data, place + 64, *lag))
                        as usize;
            }
            // A lag does not suit where a short one does better, or where it is little better than chance.
            let beaten_by = bits[7] - bits.iter().min().unwrap_or(&0);
            let noise = bits[7].saturating_sub(log2(128 * 8) as usize);
            *misfit = (beaten_by + noise).min(2 * BIT as usize);
        }
        let means = |cut: usize| {
            [&misfits[..cut], &misfits[cut..]].map(|side| side.iter().sum::<usize>() / side.len())
        };
        let contrast = |&cut: &usize| {
            (means(cut)[0].abs_diff(means(cut)[1]) as u64).pow(2) * (cut * (PLACES - cut)) as u64
        };
        let cut = (1..PLACES).max_by_key(contrast)?;
        let [before, after] = means(cut);
        if seam.is_none()
            && (before.abs_diff(after) < BIT as usize / 2 || !(2..=PLACES - 2).contains(&cut))
        {
            return None;
        }
        seam = Some(places[cut]);
        range = places[cut.saturating_sub(2)]..places.get(cut + 1).copied().unwrap_or(range.end);
    }
    seam
}
