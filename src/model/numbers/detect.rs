//! Finds from a sample whether a block is numbers, and of what shape.
//!
//! Pricing all 80-odd shapes would cost as much as the coding. So a quick test turns text away, the
//! entropy of each byte position gives the width, and only the likely shapes are priced.

use crate::entropy::Coder;
use crate::kernel::{Buffer, Counts, Layout, Transform};
use crate::model::estimate::{BIT, Tally, take_sample};

const PLACES: usize = 32;
const PLACE_LEN: usize = 128;

/// Where the records start, and their shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Records {
    pub layout: Layout,
    /// The bytes before the first record.
    pub head: usize,
}

/// The best shape, with the sizes that the sample predicts for the block.
#[derive(Clone, Copy)]
pub struct Verdict {
    pub records: Records,
    pub as_numbers: usize,
    pub as_bytes: usize,
}

/// The cost of each byte position of a record, counted from the start of the block.
type Positions = Vec<u64>;

#[derive(Default)]
pub struct Detector {
    sample: Vec<u8>,
    block_len: usize,
}

impl Detector {
    /// Samples `data`, for the other methods.
    pub fn look_at(&mut self, data: &[u8]) -> &Self {
        take_sample(data, PLACES, PLACE_LEN, &mut self.sample);
        self.block_len = data.len();
        self
    }

    /// The quick test. In records, a byte is more like the one 8 places on than like that one's
    /// neighbours. In 8-bit samples, a byte is far more often close to a near one than to a far one.
    pub fn may_be_numbers(&self) -> bool {
        let count = |lag: usize, holds: fn(u8, u8) -> bool| {
            let pairs = self
                .sample
                .chunks(PLACE_LEN)
                .zip(self.sample.get(lag..).unwrap_or_default().chunks(PLACE_LEN));
            pairs
                .map(|(a, b)| {
                    usize::from(a.iter().zip(b).map(|(&a, &b)| u8::from(holds(a, b))).sum::<u8>())
                })
                .sum::<usize>()
        };
        // The mask keeps the bits that the top bytes of floats and of loud samples share.
        let alike = |lag: usize| count(lag, |a, b| a == b) + count(lag, |a, b| (a ^ b) & 0x78 == 0);
        let len = self.sample.len();
        let periodic = alike(8) > alike(7).max(alike(9)) + len / 20 + 2 * len.isqrt();
        periodic
            || count(2, |a, b| a != b && a.abs_diff(b) < 8)
                > 2 * count(61, |a, b| a != b && a.abs_diff(b) < 8) + len / 16
    }

    /// The predicted size under the bytes model, which has a table for each quarter of a block.
    pub fn as_bytes(&self, coder: &mut Coder) -> usize {
        let quarters = self.sample.chunks(PLACES * PLACE_LEN / 4);
        self.scaled(
            quarters
                .map(|quarter| self.cost(&coder.kernel.histogram(quarter, &mut coder.pool)))
                .sum(),
        )
    }

    pub fn verdict(&self, coder: &mut Coder) -> Verdict {
        let plain = cheapest(self.plain_positions());
        let layout = Layout { width: plain.len(), big_endian: false, transform: Transform::Plain };
        let mut best = (Records { layout, head: 0 }, plain.iter().sum::<u64>());

        // Differences of single bytes need no shape, and show whether true ones would pay.
        let changes = cheapest([2, 4, 8].map(|width| self.changes(coder, width)));
        let mut candidates = float_shapes(&plain, self.sample.len());
        if changes.iter().sum::<u64>() < best.1 - best.1 / 100 {
            candidates.extend(delta_shapes(&changes));
        }
        for records in candidates {
            let cost = self.plane_costs(coder, records).iter().sum();
            if cost < best.1 {
                best = (records, cost);
            }
        }
        Verdict { records: best.0, as_numbers: self.scaled(best.1), as_bytes: self.as_bytes(coder) }
    }

    /// For widths 2, 4 and 8, from one pass.
    fn plain_positions(&self) -> [Positions; 3] {
        let mut counts = [[0; 256]; 8];
        for record in self.sample.as_chunks::<8>().0 {
            counts
                .iter_mut()
                .zip(record)
                .for_each(|(counts, &byte)| counts[usize::from(byte)] += 1);
        }
        let mut fold_to = |width: usize| {
            let (kept, folded) = counts.split_at_mut(width);
            kept.as_flattened_mut()
                .iter_mut()
                .zip(folded.as_flattened())
                .for_each(|(sum, count)| *sum += count);
            kept.iter().map(|counts| self.cost(counts)).collect()
        };
        let (eight, four, two) = (fold_to(8), fold_to(4), fold_to(2));
        [two, four, eight]
    }

    fn changes(&self, coder: &mut Coder, width: usize) -> Positions {
        let transform = Transform::Delta { lane: 1 };
        self.plane_costs(
            coder,
            Records { layout: Layout { width, big_endian: false, transform }, head: 0 },
        )
    }

    fn plane_costs(&self, coder: &mut Coder, Records { layout, head }: Records) -> Vec<u64> {
        // Turned rather than cut, so that every shape is priced on as many bytes.
        let mut records = self.sample[..self.sample.len() / 8 * 8].to_vec();
        let head = head.min(records.len());
        records.rotate_left(head);
        let mut planes: Vec<Buffer> =
            (0..layout.width).map(|_| coder.pool.take(records.len())).collect();
        coder.kernel.split(&records, layout, &mut planes);
        // The differences at both ends of a place reach into its neighbours, and say nothing.
        let ends = usize::from(matches!(layout.transform, Transform::Delta { .. }));
        let cost = |plane: Buffer| {
            let (mut counts, mut counted) = ([0; 256], 0);
            for place in plane.data().chunks(PLACE_LEN / layout.width) {
                let inner = place.get(ends..place.len() - ends).unwrap_or_default();
                inner.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
                counted += inner.len() as u64;
            }
            let cost = self.cost(&counts) * plane.data().len() as u64 / counted.max(1);
            coder.pool.give(plane);
            cost
        };
        planes.into_iter().map(cost).collect()
    }

    fn cost(&self, counts: &Counts) -> u64 {
        // A sample's entropy is too low by about 3/4 bit for each value seen (Miller and Madow),
        // and by more if many were seen only once. The table takes about 4 bits a value, of which
        // the sample bears its share.
        let Tally { cost, distinct, once } = Tally::of(counts.iter().copied());
        let table = 4 * BIT * self.sample.len() as u64 / self.block_len.max(1) as u64;
        let raw = 8 * BIT * u64::from(counts.iter().sum::<u32>());
        raw.min(cost + distinct * (3 * BIT / 4 + table) + once * BIT * 2 / 3)
    }

    /// From the sample's cost to the block's size in bytes.
    fn scaled(&self, cost: u64) -> usize {
        (cost * self.block_len as u64 / self.sample.len().max(1) as u64 / (8 * BIT)) as usize
    }
}

/// The narrowest width, unless a wider one is clearly better.
fn cheapest(widths: [Positions; 3]) -> Positions {
    let handicapped = |positions: &Positions| {
        positions.iter().sum::<u64>() * (100 + u64::from(positions.len().ilog2()))
    };
    widths.into_iter().min_by_key(handicapped).unwrap_or_default()
}

/// The two shapes whose numbers of `lane` bytes have their top byte at position `top`.
fn both_orders(width: usize, lane: usize, top: usize, transform: Transform) -> [Records; 2] {
    [(false, (top + 1) % lane), (true, top)]
        .map(|(big_endian, head)| Records { layout: Layout { width, big_endian, transform }, head })
}

/// The exponent is a cheap position, but not an almost free one such as a low byte of zeros.
fn float_shapes(plain: &Positions, sample_len: usize) -> Vec<Records> {
    let (width, bit_each) = (plain.len(), BIT * (sample_len / plain.len()) as u64);
    let mut tops: Vec<usize> =
        (0..width).filter(|&top| (bit_each / 2..7 * bit_each).contains(&plain[top])).collect();
    tops.sort_by_key(|&top| plain[top]);
    tops.into_iter()
        .take(2)
        .flat_map(|top| both_orders(width, width, top, Transform::Float))
        .collect()
}

/// The top byte of a number changes least, or nearly so.
fn delta_shapes(changes: &Positions) -> Vec<Records> {
    let width = changes.len();
    let mut shapes = both_orders(width, 1, 0, Transform::Delta { lane: 1 })[..1].to_vec();
    for lane in [2, 4, 8].into_iter().filter(|&lane| lane <= width) {
        let costs: Vec<u64> =
            (0..lane).map(|position| changes[position..].iter().step_by(lane).sum()).collect();
        let (least, most) = (costs.iter().min().unwrap_or(&0), costs.iter().max().unwrap_or(&0));
        let tops = (0..lane).filter(|&top| costs[top] <= least + (most - least) / 8);
        shapes
            .extend(tops.flat_map(|top| both_orders(width, lane, top, Transform::Delta { lane })));
    }
    shapes
}
