//! What literals and sequences cost, learnt from the parse so far.

use crate::entropy::cost::{BIT, log2};
use crate::entropy::is_sparse;
use crate::kernel::sequences::{OFFSET_CODES, extra_bits};
use crate::kernel::{self, Histogram, MIN_MATCH, Sequence};

const ESCAPE: u32 = kernel::ESCAPE as u32;

/// Prices are in these parts of a bit.
pub const UNIT: u32 = 32;

/// What an escape's extra bits take, roughly.
const ESCAPE_BITS: u32 = 12;

/// About how many values of a stream its prices go by.
const MEMORY: u32 = 8192;

/// The counts and prices of one stream's values.
#[derive(Clone)]
struct Statistics {
    counts: Histogram,
    prices: [u32; 256],
}

impl Statistics {
    fn new(counts: Histogram) -> Self {
        let mut table = Self { counts, prices: [0; 256] };
        table.reprice(u32::MAX);
        table
    }

    /// Prices the counts, and then scales them down to about `memory`, so that they follow the data.
    fn reprice(&mut self, memory: u32) {
        let total: u32 = self.counts.iter().sum();
        let whole = log2(2 * total + 2);
        for (price, &count) in self.prices.iter_mut().zip(&self.counts) {
            let ideal = ((whole - log2(2 * count + 1)) * u64::from(UNIT) / BIT) as u32;
            // A codeword takes a bit, unless its value is common enough for a sparse segment.
            *price = if is_sparse(count, total) { ideal } else { ideal.max(UNIT) };
        }
        let halvings = (total / memory + 1).ilog2();
        self.counts.iter_mut().for_each(|count| *count >>= halvings);
    }
}

/// A price for every value of every stream.
#[derive(Clone)]
pub struct Prices {
    literals: Statistics,
    literal_lengths: Statistics,
    lengths: Statistics,
    codes: Statistics,
    mean_literal: u32,
}

impl Prices {
    /// The prices before anything is parsed, for data whose bytes a sample has counted. The lengths and
    /// codes are roughly those of text, and are soon outweighed.
    pub fn new(bytes: Histogram) -> Self {
        let falling = |first: u32| {
            std::array::from_fn(|value| first / (value as u32 + 2).pow(2) + u32::from(value < 40))
        };
        let codes = std::array::from_fn(|code| match code {
            0 => 48,
            1 | 2 => 16,
            3..OFFSET_CODES => 4,
            _ => 0,
        });
        let mut lengths: Histogram = falling(1600);
        lengths.rotate_right(1);
        lengths[0] = 100;
        let mut prices = Self {
            literals: Statistics::new(bytes),
            literal_lengths: Statistics::new(falling(800)),
            lengths: Statistics::new(lengths),
            codes: Statistics::new(codes),
            mean_literal: 0,
        };
        prices.finish_pricing();
        prices
    }

    /// Counts a sequence whose offset has this `code`, and whose literals start `data`.
    #[inline(always)]
    pub fn count(&mut self, data: &[u8], sequence: Sequence, code: u8) {
        // The start of a long run of literals says enough about it.
        for &byte in &data[..sequence.literal_length.min(4096) as usize] {
            self.literals.counts[usize::from(byte)] += 1;
        }
        self.literal_lengths.counts[sequence.literal_length.min(ESCAPE) as usize] += 1;
        self.lengths.counts[(sequence.match_length - MIN_MATCH).min(ESCAPE) as usize] += 1;
        self.codes.counts[usize::from(code)] += 1;
    }

    /// Prices what has been counted.
    pub fn renew(&mut self) {
        self.literals.reprice(2 * MEMORY);
        for table in [&mut self.literal_lengths, &mut self.lengths, &mut self.codes] {
            table.reprice(MEMORY);
        }
        self.finish_pricing();
    }

    fn finish_pricing(&mut self) {
        self.literal_lengths.prices[ESCAPE as usize] += ESCAPE_BITS * UNIT;
        self.lengths.prices[ESCAPE as usize] += ESCAPE_BITS * UNIT;
        for (code, price) in (0..OFFSET_CODES as u8).zip(&mut self.codes.prices) {
            *price += extra_bits(code) * UNIT;
        }
        let Statistics { counts, prices } = &self.literals;
        let bits: u64 =
            counts.iter().zip(prices).map(|(&count, &price)| u64::from(count * price)).sum();
        self.mean_literal =
            (bits / u64::from(counts.iter().sum::<u32>()).max(1)).max(UNIT.into()) as u32;
    }

    /// What a literal takes on average, and at least a bit.
    #[inline(always)]
    pub fn mean_literal(&self) -> u32 {
        self.mean_literal
    }

    #[inline(always)]
    pub fn literal(&self, byte: u8) -> u32 {
        self.literals.prices[usize::from(byte)]
    }

    /// The price of saying that this many literals come before a match.
    #[inline(always)]
    pub fn literal_length(&self, literals: u32) -> u32 {
        self.literal_lengths.prices[literals.min(ESCAPE) as usize]
    }

    #[inline(always)]
    pub fn match_length(&self, length: u32) -> u32 {
        self.lengths.prices[(length - MIN_MATCH).min(ESCAPE) as usize]
    }

    /// The price of an offset's code with its extra bits.
    #[inline(always)]
    pub fn offset_code(&self, code: u8) -> u32 {
        self.codes.prices[usize::from(code)]
    }
}
