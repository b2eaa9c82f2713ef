//! Finds from a sample whether a block is numbers, and of what shape.
//!
//! Pricing all 80-odd shapes would cost as much as the coding. So a quick test turns text away, the
//! entropy of each byte position gives the width, and only the likely shapes are priced.

use super::sample::{PLACE_LEN, Sample};
use crate::entropy::Coder;
use crate::entropy::cost::BIT;
use crate::kernel::{Buffer, Layout, Transform};
use std::cmp::min_by_key;

// Each of these is a fraction of what it is compared with. A lower bar lets more data through, to be
// priced in vain, and a higher one misses shapes. Fitted on weights, scans and sound, against text.

/// The margins of the two tests in [`may_be_numbers`], as fractions of the sample's length.
const PERIODIC_FRACTION: usize = 20;
const CLOSE_FRACTION: usize = 16;
/// By how much neighbours must be closer than strangers, for differences to be tried.
const SMOOTH_FRACTION: usize = 24;
/// The same in a short block, whose small sample often seems so by chance.
const SHORT_SMOOTH_FRACTION: usize = 8;
/// A byte position is tried as a number's top byte if it changes nearly as little as the stillest one.
const NEARLY_STILLEST: u64 = 8;
/// In percent: what differences of bytes must come to, for those of whole numbers to be tried.
const DIFFERENCES_PERCENT: u64 = 99;

/// Below this length, pricing the shapes takes as long as coding the block.
const SHORT_BYTES: usize = 16 << 10;

/// Where the records start, and their shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Records {
    pub layout: Layout,
    /// The bytes before the first record.
    pub head: usize,
}

/// The best shape, with the size that the sample predicts for the block.
#[derive(Clone, Copy)]
pub struct Verdict {
    pub records: Records,
    pub size: usize,
}

/// The cost of each byte position of a record, counted from the start of the block.
type Positions = Vec<u64>;

/// The quick test. In records, a byte is more like the one 8 places on than like that one's
/// neighbours. In 8-bit samples, a byte is far more often close to a near one than to a far one.
#[inline(always)]
pub fn may_be_numbers(sample: &Sample) -> bool {
    #[inline(always)]
    fn alike(sample: &Sample, lag: usize) -> usize {
        // The mask keeps the bits that the top bytes of floats and of loud samples share.
        sample.compare(lag, |a, b| u8::from(a == b) + u8::from((a ^ b) & 0x78 == 0))
    }
    #[inline(always)]
    fn close(sample: &Sample, lag: usize) -> usize {
        sample.compare(lag, |a, b| u8::from(a != b && a.abs_diff(b) < 8))
    }
    let len = sample.bytes.len();
    // Indented lines pass the test below, and never are numbers.
    if sample.block_len < SHORT_BYTES && sample.count(|byte| !matches!(byte, b'\t'..=b'~')) == 0 {
        return false;
    }
    let periodic = alike(sample, 8)
        > alike(sample, 7).max(alike(sample, 9)) + len / PERIODIC_FRACTION + 2 * len.isqrt();
    periodic || close(sample, 2) > 2 * close(sample, 61) + len / CLOSE_FRACTION
}

/// Whether a record is clearly closer to its neighbour than to one from another place.
fn is_smooth(sample: &Sample) -> bool {
    let distance = |lag: usize| {
        let sum = sample.compare(lag, |a, b| a.wrapping_sub(b).min(b.wrapping_sub(a)).min(16));
        256 * sum / sample.bytes.len().saturating_sub(lag).max(1)
    };
    let far = distance(PLACE_LEN);
    let part = if sample.block_len < SHORT_BYTES { SHORT_SMOOTH_FRACTION } else { SMOOTH_FRACTION };
    sample.bytes.len() < 4 * PLACE_LEN
        || [2, 4, 8].map(distance).iter().any(|&near| near < far - far / part)
}

pub fn verdict(sample: &Sample, coder: &mut Coder) -> Verdict {
    let plain = cheapest(plain_positions(sample));
    let layout = Layout { width: plain.len(), big_endian: false, transform: Transform::Plain };
    let mut best = (Records { layout, head: 0 }, plain.iter().sum::<u64>());
    let mut consider = |records, cost| best = min_by_key(best, (records, cost), |it| it.1);
    for records in float_shapes(&plain, sample.bytes.len()) {
        consider(records, float_cost(sample, &plain, records));
    }
    if is_smooth(sample) {
        // Differences of single bytes need no shape, and show whether true ones would pay.
        let changes = cheapest([2, 4, 8].map(|width| {
            let layout =
                Layout { width, big_endian: false, transform: Transform::Delta { value_len: 1 } };
            delta_costs(sample, coder, Records { layout, head: 0 })
        }));
        if changes.iter().sum::<u64>() < plain.iter().sum::<u64>() / 100 * DIFFERENCES_PERCENT {
            for records in delta_shapes(&changes) {
                consider(records, delta_costs(sample, coder, records).iter().sum());
            }
        }
    }
    Verdict { records: best.0, size: sample.scaled(best.1) }
}

/// The costs of the bytes as they are, in records of 2, 4 and 8 bytes. One count serves all three.
fn plain_positions(sample: &Sample) -> [Positions; 3] {
    let mut histograms = [[0; 256]; 8];
    for record in sample.bytes.as_chunks::<8>().0 {
        histograms
            .iter_mut()
            .zip(record)
            .for_each(|(histogram, &byte)| histogram[usize::from(byte)] += 1);
    }
    let mut fold_to = |width: usize| {
        let (kept, folded) = histograms.split_at_mut(width);
        let pairs = kept.as_flattened_mut().iter_mut().zip(folded.as_flattened());
        pairs.for_each(|(sum, count)| *sum += count);
        kept.iter().map(|histogram| sample.cost(histogram)).collect()
    };
    let (eight, four, two) = (fold_to(8), fold_to(4), fold_to(2));
    [two, four, eight]
}

/// The float transform changes only the top two bytes.
fn float_cost(sample: &Sample, plain: &Positions, Records { layout, head }: Records) -> u64 {
    let (width, big_endian) = (layout.width, layout.big_endian);
    let [top, next] = if big_endian { [0, 1] } else { [width - 1, width - 2] };
    let mut histograms = [[0; 256]; 2];
    let records = sample.bytes.get(head..).unwrap_or_default().chunks_exact(width);
    let (counted, all) = (records.len() as u64, (sample.bytes.len() / 8 * 8 / width) as u64);
    for record in records {
        let turned = u16::from_be_bytes([record[top], record[next]]).rotate_left(1).to_le_bytes();
        histograms
            .iter_mut()
            .zip(turned)
            .for_each(|(histogram, byte)| histogram[usize::from(byte)] += 1);
    }
    let others =
        plain.iter().sum::<u64>() - plain[(head + top) % width] - plain[(head + next) % width];
    others
        + histograms.iter().map(|histogram| sample.cost(histogram)).sum::<u64>() * all
            / counted.max(1)
}

fn delta_costs(sample: &Sample, coder: &mut Coder, Records { layout, head }: Records) -> Positions {
    // The head is rotated to the end rather than cut off, so that every shape is priced on as many bytes.
    let mut records = sample.bytes[..sample.bytes.len() / 8 * 8].to_vec();
    let head = head.min(records.len());
    records.rotate_left(head);
    let mut planes: Vec<Buffer> =
        (0..layout.width).map(|_| coder.pool.take(records.len())).collect();
    coder.kernel.split(&records, layout, &mut planes);
    let cost = |plane: Buffer| {
        // The differences at both ends of a place reach into its neighbours, and say nothing.
        let mut histogram = [0; 256];
        for place in plane.data().chunks(PLACE_LEN / layout.width) {
            for &byte in place.get(1..place.len() - 1).unwrap_or_default() {
                histogram[usize::from(byte)] += 1;
            }
        }
        let counted = u64::from(histogram.iter().sum::<u16>());
        let cost = sample.cost(&histogram) * plane.data().len() as u64 / counted.max(1);
        coder.pool.give(plane);
        cost
    };
    planes.into_iter().map(cost).collect()
}

/// The narrowest width, unless a wider one is clearly better.
fn cheapest(widths: [Positions; 3]) -> Positions {
    let handicapped = |positions: &Positions| {
        positions.iter().sum::<u64>() * (100 + u64::from(positions.len().ilog2()))
    };
    widths.into_iter().min_by_key(handicapped).unwrap_or_default()
}

/// The two shapes whose numbers of `value_len` bytes have their top byte at position `top`.
fn both_orders(width: usize, value_len: usize, top: usize, transform: Transform) -> [Records; 2] {
    [(false, (top + 1) % value_len), (true, top)]
        .map(|(big_endian, head)| Records { layout: Layout { width, big_endian, transform }, head })
}

/// The exponent is a cheap position, but not an almost free one such as a low byte of zeros.
fn float_shapes(plain: &Positions, sample_len: usize) -> impl Iterator<Item = Records> {
    let (width, bit_each) = (plain.len(), BIT * (sample_len / plain.len()) as u64);
    let mut tops: Vec<usize> =
        (0..width).filter(|&top| (bit_each / 2..7 * bit_each).contains(&plain[top])).collect();
    tops.sort_by_key(|&top| plain[top]);
    tops.into_iter().take(2).flat_map(move |top| both_orders(width, width, top, Transform::Float))
}

/// The top byte of a number changes least, or nearly so.
fn delta_shapes(changes: &Positions) -> Vec<Records> {
    let width = changes.len();
    let mut shapes = both_orders(width, 1, 0, Transform::Delta { value_len: 1 })[..1].to_vec();
    for value_len in [2, 4, 8].into_iter().filter(|&value_len| value_len <= width) {
        let costs: Vec<u64> = (0..value_len)
            .map(|position| changes[position..].iter().step_by(value_len).sum())
            .collect();
        let (least, most) = (costs.iter().min().unwrap_or(&0), costs.iter().max().unwrap_or(&0));
        let tops =
            (0..value_len).filter(|&top| costs[top] <= least + (most - least) / NEARLY_STILLEST);
        shapes.extend(
            tops.flat_map(|top| both_orders(width, value_len, top, Transform::Delta { value_len })),
        );
    }
    shapes
}
