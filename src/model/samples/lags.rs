//! Finds a block's records, from the *lags* at which its bytes are most alike.
//!
//! One byte is compared with a long run of those after it, which tries 32 lags a vector. A few
//! hundred such bytes, from all over the block, show the likely lags.

use super::shape::MAX_RECORD_BYTES;
use crate::kernel::prefetch;
use crate::model::estimate::jitter;

// How far behind the best lag another may be, as a fraction of it, and still be tried as the width. Each
// try costs a trial. Fitted on photographs, sound, and tables of floats.

/// A divisor of the best: one is tried for each of these.
const DIVISOR_FRACTIONS: [u32; 3] = [3, 6, 16];
/// Twice the best narrow one.
const STEREO_FRACTION: u32 = 12;
/// A whole number of floats.
const WHOLE_FLOATS_FRACTION: u32 = 4;

/// Bytes that differ by more have nothing to do with each other. A sum of eight such distances fits in a byte.
pub const UNLIKE: u8 = 31;
/// The guess caps distances at this instead, so that a noisy low byte does not drown a smooth high one.
pub const BARELY_UNLIKE: u8 = 7;

#[inline(always)]
pub fn distance(a: u8, b: u8) -> u8 {
    a.wrapping_sub(b).cast_signed().unsigned_abs().min(UNLIKE)
}

/// `count` places, multiples of 8, that are spread over `len` bytes and never in time with a row.
#[inline(always)]
pub fn places(len: usize, count: usize) -> impl Iterator<Item = usize> + Clone {
    let share = len / count;
    (0..count).map(move |place| (place * share + jitter(place, share)) / 8 * 8)
}

/// For each lag from 1 on, adds to its sum the distances of eight `points` from the bytes that lie so far after them.
#[inline(always)]
pub fn add_distances(data: &[u8], points: [usize; 8], most: u8, sums: &mut [[u16; 32]]) {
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

/// The sum of `measure` over 64 steps, each of which takes the next byte from each of the `starts`.
#[inline(always)]
pub fn sum_over<const N: usize>(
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
pub fn distance_at(data: &[u8], place: usize, lag: usize) -> u32 {
    sum_over(
        data,
        [place, place + lag],
        #[inline(always)]
        |[a, b]| distance(a, b),
    )
}

/// How unlike the bytes are at each lag that a record can have.
pub struct Nearby {
    /// The sum of the distances at each lag, from 1 on.
    sums: Vec<[u16; 32]>,
    /// Such a sum for bytes that are far apart, which is what chance gives.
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
            .map(move |(place, index)| (place + 2048 + 776 * (index % 16)) % (last + 8));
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
    /// `number_len` bytes.
    pub fn widths(&self, data: &[u8], number_len: usize) -> Vec<usize> {
        // A multiple of the record can do a little better by chance, and a part of it nearly as well.
        let divided = |best: usize, leeway: u32| {
            let enough = self.at(best) + self.at(best) / leeway + self.points.isqrt();
            (1..best)
                .find(|&lag| best.is_multiple_of(lag) && self.at(lag) <= enough)
                .unwrap_or(best)
        };
        let (any, short) =
            (self.best(1, MAX_RECORD_BYTES), divided(self.best(1, 8), DIVISOR_FRACTIONS[2]));
        let mut widths = DIVISOR_FRACTIONS.map(|leeway| divided(any, leeway)).to_vec();
        widths.push(short);
        widths.extend(channels(data, short).map(|channels| channels * short));
        // Loud sound is much the same at every lag of whole values, and is most often stereo.
        widths.extend(
            Some(2 * short)
                .filter(|&two| self.at(two) < self.at(short) + self.at(short) / STEREO_FRACTION),
        );
        // The bytes of a short decimal repeat, so that a lag within it can be the best.
        let whole_numbers = (number_len..=MAX_RECORD_BYTES).step_by(number_len);
        let least = whole_numbers.clone().map(|lag| self.at(lag)).min().unwrap_or(0);
        let enough = least.saturating_add(least / WHOLE_FLOATS_FRACTION);
        widths
            .extend(whole_numbers.filter(|_| number_len >= 4).find(|&lag| self.at(lag) <= enough));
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
