//! A sample of a block, and what its counts say about the whole.

use crate::code::Tree;
use crate::entropy::cost::{BIT, log2};
use crate::entropy::{SEGMENT, is_sparse};
use crate::model::estimate::take_sample;

/// The most stretches in a sample, and the length of each.
const PLACES: usize = 32;
pub const PLACE_LEN: usize = 128;

/// How often each byte value occurs in a part of a sample.
pub type SampleHistogram = [u16; 256];

/// For each count, what it takes off the cost of a histogram. A sample's entropy is too low by about
/// 3/4 bit for each value seen (Miller and Madow), and by more if many were seen only once.
static SAVINGS: [i32; PLACES * PLACE_LEN + 1] = {
    let (mut savings, mut count) = ([0; _], 1);
    while count < savings.len() {
        savings[count] = (count as u64 * log2(count as u32)) as i32 - 3 * BIT as i32 / 4;
        count += 1;
    }
    savings[1] -= 2 * BIT as i32 / 3;
    savings
};

pub struct Sample {
    /// Stretches of [`PLACE_LEN`] that start at multiples of 8, or all of a short block.
    pub bytes: Vec<u8>,
    pub block_len: usize,
}

impl Sample {
    pub fn new(data: &[u8]) -> Self {
        let places = (data.len().isqrt() / 8).clamp(8, PLACES);
        let mut bytes = Vec::with_capacity(places * PLACE_LEN);
        take_sample(data, places, PLACE_LEN, &mut bytes);
        Self { bytes, block_len: data.len() }
    }

    /// The predicted size under the bytes model, which has a table for each segment.
    pub fn as_bytes(&self) -> usize {
        let tables = (self.block_len / SEGMENT).clamp(1, 4);
        let pieces = self.bytes.chunks(self.bytes.len().div_ceil(tables).max(1));
        let cost = |piece: &[u8]| {
            let histogram = count_bytes(piece.iter().copied());
            let cost = self.cost(&histogram).max(huffman_cost_of_few(&histogram));
            sparse_cost(piece, &histogram).map_or(cost, |sparse| sparse.min(cost))
        };
        self.scaled(pieces.map(cost).sum())
    }

    /// What the counted bytes take, with their share of a code table.
    pub fn cost(&self, histogram: &SampleHistogram) -> u64 {
        let ((coded, distinct), total) = (entropy(histogram), histogram.iter().sum::<u16>());
        // A table takes about 4 bits a value.
        let table = distinct * 4 * BIT * self.bytes.len() as u64;
        (coded + table / self.block_len.max(1) as u64).min(8 * BIT * u64::from(total))
    }

    /// From the sample's cost to the block's size in bytes.
    pub fn scaled(&self, cost: u64) -> usize {
        (cost * self.block_len as u64 / self.bytes.len().max(1) as u64 / (8 * BIT)) as usize
    }

    /// How many bytes pass a `test`. Like [`Self::compare`], it looks only at whole vectors of 32.
    #[inline(always)]
    pub fn count(&self, test: impl Fn(u8) -> bool) -> usize {
        self.compare(0, |byte, _| u8::from(test(byte)))
    }

    /// The sum of `measure` over each byte and the one `lag` places on. No measure may be above 16.
    #[inline(always)]
    pub fn compare(&self, lag: usize, measure: impl Fn(u8, u8) -> u8) -> usize {
        let later = self.bytes.get(lag..).unwrap_or_default().as_chunks::<32>().0;
        let mut total = 0;
        // Sums of single bytes make for the widest vectors.
        for (early, later) in self.bytes.as_chunks::<32>().0.chunks(15).zip(later.chunks(15)) {
            let mut sums = [0u8; 32];
            for (a, b) in early.iter().zip(later) {
                for lane in 0..32 {
                    sums[lane] = sums[lane].wrapping_add(measure(a[lane], b[lane]));
                }
            }
            total += sums.iter().map(|&sum| u32::from(sum)).sum::<u32>();
        }
        total as usize
    }
}

/// What `piece` takes as a sparse segment, if it would be one. Where the exceptions come in runs, as
/// in a mask, their flags take far less than the counts alone suggest.
fn sparse_cost(piece: &[u8], counts: &SampleHistogram) -> Option<u64> {
    let most = counts.iter().fold(0, |most, &count| count.max(most));
    if !is_sparse(most.into(), piece.len() as u32) {
        return None;
    }
    let (common, mut others) = (counts.iter().position(|&count| count == most)?, *counts);
    others[common] = 0;
    let flags = |eight: &[u8]| {
        eight.iter().fold(0, |flags, &byte| flags << 1 | u8::from(usize::from(byte) != common))
    };
    Some(entropy(&count_bytes(piece.chunks(8).map(flags))).0 + entropy(&others).0)
}

/// What the counted bytes of a sample take in the code for the whole, and how many values they have.
#[inline]
pub fn entropy(histogram: &SampleHistogram) -> (u64, u64) {
    let saving = |&count: &u16| SAVINGS[usize::from(count).min(SAVINGS.len() - 1)];
    let savings: i32 = histogram.iter().map(saving).sum();
    let total: u16 = histogram.iter().sum();
    let distinct: u16 = histogram.iter().map(|&count| u16::from(count > 0)).sum();
    let whole = u64::from(total) * log2(total.into());
    (whole.saturating_add_signed((-savings).into()), distinct.into())
}

/// The cost in a Huffman code if there are few values, where it can be far above the entropy. It is 0 if there are
/// many, or if they would make a sparse segment.
pub fn huffman_cost_of_few(histogram: &SampleHistogram) -> u64 {
    let (total, most) =
        (histogram.iter().sum::<u16>(), histogram.iter().fold(0, |most, &n| n.max(most)));
    if is_sparse(most.into(), total.into())
        || histogram.iter().map(|&count| u16::from(count > 0)).sum::<u16>() > 16
    {
        return 0;
    }
    let counts = || histogram.iter().filter(|&&count| count > 0).map(|&count| u32::from(count));
    let bits = counts().zip(Tree::new(counts()).lengths()).map(|(n, length)| n * u32::from(length));
    u64::from(bits.sum::<u32>()) * BIT
}

/// Counts some bytes of a sample.
pub fn count_bytes(bytes: impl Iterator<Item = u8>) -> SampleHistogram {
    // Processors pass a word from one count to the next sooner than half a word, which tells on runs of spaces.
    let mut histogram = [0u32; 256];
    bytes.for_each(|byte| histogram[usize::from(byte)] += 1);
    histogram.map(|count| count as u16)
}
