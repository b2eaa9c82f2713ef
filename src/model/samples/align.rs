//! Finds where values and records start, and their byte order, by the bits that their changes take.

use super::lags::places;
use super::trial::MIXABLE;
use crate::kernel::samples::Record;
use crate::wire::first_word;

/// A start counts as tied for the fewest values within this fraction of them. Fitted on grids of floats.
const TIED_FRACTION: usize = 12;

/// A way to cut records into values.
pub struct Cut {
    pub record: Record,
    /// Where the first value starts.
    pub head: usize,
    /// The bits that the changes from record to record take in a sample, for comparing cuts.
    pub bits: u32,
}

/// The best way to cut records of `width` bytes into values of `value`. Only the `heads` are tried as starts.
pub fn best_cut(data: &[u8], width: usize, value: usize, heads: &[usize]) -> Cut {
    let record = |big_endian| Record { value, channels: width / value, big_endian };
    let stretch = width.max(48).next_multiple_of(width).next_multiple_of(value);
    let Some(room) = data.len().checked_sub(stretch + width + 16).filter(|_| width > 1) else {
        return Cut { record: record(false), head: 0, bits: 0 };
    };
    let (mut bits, unused) = ([[0; 2]; 8], 64 - 8 * value);
    for place in places(room, (1536 / stretch).max(8)).map(|place| place / value * value) {
        for first in (place..place + stretch).step_by(value) {
            for (bits, at) in bits.iter_mut().zip(first..first + value) {
                let (a, b) = (word(data, at), word(data, at + width));
                bits[0] += bits_of(a.wrapping_sub(b), value);
                bits[1] += bits_of(
                    (a.swap_bytes() >> unused).wrapping_sub(b.swap_bytes() >> unused),
                    value,
                );
            }
        }
    }
    let options = heads.iter().flat_map(|&head| [false, true].map(|big_endian| (head, big_endian)));
    let priced = options.map(|(head, order)| (bits[head][usize::from(order)], head, order));
    let (bits, head, big_endian) = priced.min().unwrap_or_default();
    Cut { record: record(big_endian), head, bits }
}

/// The starts that give the fewest distinct values of `value` bytes. At a wrong start, each value spans two true
/// ones, so far more of them differ.
pub fn heads_of_few_values(data: &[u8], value: usize) -> Vec<usize> {
    const RUN: usize = 32;
    let Some(room) = data.len().checked_sub((RUN + 2) * 8) else { return vec![0] };
    let distinct = |head: usize| {
        let firsts = places(room, 24).map(|place| place / value * value + head);
        let starts = firsts.flat_map(|first| (first..).step_by(value).take(RUN));
        let mut words: Vec<u64> = starts.map(|at| word(data, at) << (64 - 8 * value)).collect();
        words.sort_unstable();
        words.chunk_by(u64::eq).count()
    };
    let counts: Vec<usize> = (0..value).map(distinct).collect();
    let fewest = counts.iter().min().copied().unwrap_or(0);
    (0..value).filter(|&head| counts[head] <= fewest + fewest / TIED_FRACTION + 2).collect()
}

/// Which channel is truly the first, for records that start at the start of `data`. The values of
/// one pixel or instant change alike, and the last of them is least like the value after it.
pub fn first_channel(data: &[u8], record: Record) -> usize {
    let (Record { value, channels, big_endian }, width) = (record, record.width());
    let Some(room) = data.len().checked_sub(6 * width + 16).filter(|_| MIXABLE.contains(&channels))
    else {
        return 0;
    };
    let number = |at: usize| {
        if big_endian { word(data, at).swap_bytes() >> (64 - 8 * value) } else { word(data, at) }
    };
    let change = |at: usize| number(at + width).wrapping_sub(number(at));
    let mut bits = [0; 4];
    for place in places(room, 48).map(|place| place / width * width) {
        for first in (place..).step_by(width).take(4) {
            for (bits, at) in bits[..channels].iter_mut().zip((first..).step_by(value)) {
                *bits += bits_of(change(at + value).wrapping_sub(change(at)), value);
            }
        }
    }
    (0..channels).max_by_key(|&channel| bits[channel]).map_or(0, |last| (last + 1) % channels)
}

#[inline(always)]
fn word(data: &[u8], at: usize) -> u64 {
    first_word(&data[at..])
}

/// About what the low `value` bytes of a difference take. Saying how many bits it has takes one
/// more than its leading 1 saves.
#[inline(always)]
fn bits_of(difference: u64, value: usize) -> u32 {
    let signed = (difference << (64 - 8 * value)).cast_signed() >> (64 - 8 * value);
    64 - (signed << 1 ^ signed >> 63).leading_zeros() + u32::from(signed != 0)
}
