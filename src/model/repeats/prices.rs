//! What literals and sequences cost, learnt from the parse so far.

use super::offsets::{CLASSES, Recent, raw_bits};
use crate::entropy::cost::{BIT, log2};
use crate::kernel::{self, Counts, MIN_LENGTH, Sequence};

const ESCAPE: u32 = kernel::ESCAPE as u32;

/// Prices are in these parts of a bit.
pub const UNIT: u32 = 32;

/// What an escape's raw bits take, roughly.
const ESCAPE_BITS: u32 = 12;

/// The counts and prices of one stream's values.
/// About how many values of a stream its prices go by.
const MEMORY: u32 = 8192;

#[derive(Clone)]
struct Table {
    counts: Counts,
    prices: [u32; 256],
}

impl Table {
    fn new(counts: Counts) -> Self {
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
            *price = if count < total - total / 4 { ideal.max(UNIT) } else { ideal };
        }
        let halvings = (total / memory + 1).ilog2();
        self.counts.iter_mut().for_each(|count| *count >>= halvings);
    }
}

/// A price for every value of every stream.
#[derive(Clone)]
pub struct Prices {
    literals: Table,
    counts: Table,
    lengths: Table,
    classes: Table,
    mean_literal: u32,
    recent: Recent,
}

impl Prices {
    /// The prices before anything is parsed, for data whose bytes a sample has counted.
    pub fn new(bytes: Counts) -> Self {
        let falling = |first: u32| {
            std::array::from_fn(|value| first / (value as u32 + 2).pow(2) + u32::from(value < 40))
        };
        let classes = std::array::from_fn(|class| match class {
            0 => 48,
            1 | 2 => 16,
            3..CLASSES => 4,
            _ => 0,
        });
        let mut lengths: Counts = falling(1600);
        lengths.rotate_right(1);
        lengths[0] = 100;
        let mut prices = Self {
            literals: Table::new(bytes),
            counts: Table::new(falling(800)),
            lengths: Table::new(lengths),
            classes: Table::new(classes),
            mean_literal: 0,
            recent: Recent::default(),
        };
        prices.finish_pricing();
        prices
    }

    /// Learns from `sequences`, which start at the start of `data`. Returns how much they cover.
    pub fn learn(&mut self, data: &[u8], sequences: &[Sequence]) -> usize {
        let mut at = 0;
        for &Sequence { literals, length, offset } in sequences {
            self.learn_literals(&data[at..][..literals as usize]);
            self.counts.counts[literals.min(ESCAPE) as usize] += 1;
            self.lengths.counts[(length - MIN_LENGTH).min(ESCAPE) as usize] += 1;
            self.classes.counts[usize::from(self.recent.class_of(offset))] += 1;
            at += (literals + length) as usize;
        }
        self.literals.reprice(2 * MEMORY);
        for table in [&mut self.counts, &mut self.lengths, &mut self.classes] {
            table.reprice(MEMORY);
        }
        self.finish_pricing();
        at
    }

    /// The start of a long stretch says enough about it.
    fn learn_literals(&mut self, literals: &[u8]) {
        for &byte in literals.iter().take(4096) {
            self.literals.counts[usize::from(byte)] += 1;
        }
    }

    fn finish_pricing(&mut self) {
        self.counts.prices[ESCAPE as usize] += ESCAPE_BITS * UNIT;
        self.lengths.prices[ESCAPE as usize] += ESCAPE_BITS * UNIT;
        for (class, price) in (0..CLASSES as u8).zip(&mut self.classes.prices) {
            *price += raw_bits(class) * UNIT;
        }
        let Table { counts, prices } = &self.literals;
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

    /// The price of saying that so many literals come before a match.
    #[inline(always)]
    pub fn count(&self, literals: u32) -> u32 {
        self.counts.prices[literals.min(ESCAPE) as usize]
    }

    #[inline(always)]
    pub fn length(&self, length: u32) -> u32 {
        self.lengths.prices[(length - MIN_LENGTH).min(ESCAPE) as usize]
    }

    /// The price of an offset's class with its raw bits.
    #[inline(always)]
    pub fn class(&self, class: u8) -> u32 {
        self.classes.prices[usize::from(class)]
    }
}
