//! Finds the length of a block's rows, and their padding.

use super::lags::{UNLIKE, add_distances, distance, distance_at, places, sum_over};
use crate::kernel::samples::VECTOR;

/// The longest row that is looked for, in bytes.
const MAX_ROW_BYTES: usize = 48 << 10;

/// The lags at which a block's bytes are most alike, each the best of its neighbourhood.
#[inline(always)]
pub fn far_lags(data: &[u8], least: usize) -> Vec<usize> {
    const NEIGHBOURHOOD: usize = 64;
    let reach = MAX_ROW_BYTES.min(data.len() / 8) / NEIGHBOURHOOD * NEIGHBOURHOOD;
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

/// The bytes in a row, or 0: the lag near one of `lags` at which records of `width` change most alike.
#[inline(always)]
pub fn row(data: &[u8], lags: &[usize], width: usize) -> usize {
    let room = lags.iter().max().and_then(|lag| data.len().checked_sub(lag + 6 * width + 80));
    let Some(room) = room else { return 0 };
    // A closure can take an attribute only as an argument, and these must be inlined to be compiled for AVX2.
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
    best.1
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
