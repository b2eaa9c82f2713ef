//! Counts the groups of a block, and predicts what coding them would take.

use super::dictionary::{MAX_SYMBOLS, Symbol};
use crate::kernel::hash;
use crate::model::estimate::{BIT, Entropy, take_sample};

const SAMPLE_PLACES: usize = 128;
const SAMPLE_PLACE_LEN: usize = 512;
/// How much of a block an estimate counts.
pub const SAMPLE: usize = SAMPLE_PLACES * SAMPLE_PLACE_LEN;

/// A longer search for a slot means data that was made to collide, which is not worth the time.
const MAX_PROBES: usize = 128;

/// The groups of `SIZE` bytes. Pairs index a table themselves, and fours are hashed.
#[derive(Default)]
pub struct Census<const SIZE: usize> {
    /// While counting, it holds each pair's count, or in each slot a four's index plus one. Afterwards it holds labels.
    table: Vec<u32>,
    symbols: Vec<Symbol>,
    /// For fours, the index of each group's symbol, so that it need not be hashed again.
    indices: Vec<u16>,
    /// The indices of the symbols, by value.
    order: Vec<u16>,
    sample: Vec<u8>,
}

impl<const SIZE: usize> Census<SIZE> {
    /// About what a symbol takes in the dictionary. That stores gaps, which are far smaller between pairs than fours.
    const ENTRY_COST: u64 = if SIZE == 2 { 2 * BIT } else { 10 * BIT };

    /// The size in bytes that a sample of `body` predicts.
    pub fn estimate(&mut self, body: &[u8]) -> usize {
        let mut sample = std::mem::take(&mut self.sample);
        take_sample(body, SAMPLE_PLACES, SAMPLE_PLACE_LEN, &mut sample);
        let size = self.count(&sample).map_or(body.len(), |()| {
            // A group seen only once stands for all that the sample has missed (Good and Turing).
            let Entropy { cost, once, .. } = self.entropy();
            let cost = cost + once * Self::ENTRY_COST;
            (cost * body.len() as u64 / sample.len().max(1) as u64 / (8 * BIT)) as usize
        });
        self.sample = sample;
        size
    }

    /// Counts `body`, and returns its predicted size if it has from 2 to [`MAX_SYMBOLS`] symbols.
    pub fn price(&mut self, body: &[u8]) -> Option<usize> {
        self.count(body)?;
        let Entropy { cost, distinct, .. } = self.entropy();
        let size = ((cost + distinct * Self::ENTRY_COST) / (8 * BIT)) as usize;
        (distinct >= 2).then_some(size)
    }

    /// `None` if there are too many different groups, or they collide too often.
    fn count(&mut self, body: &[u8]) -> Option<()> {
        self.symbols.clear();
        if SIZE == 2 {
            self.count_pairs(body.as_chunks().0)
        } else {
            self.count_fours(body.as_chunks().0)?
        }
        Some(())
    }

    fn count_pairs(&mut self, pairs: &[[u8; 2]]) {
        // For a small block, only the rows of second bytes that occur are cleared and scanned.
        let mut in_use = [pairs.len() >= MAX_SYMBOLS; 256];
        if pairs.len() < MAX_SYMBOLS {
            pairs.iter().for_each(|pair| in_use[usize::from(pair[1])] = true);
        }
        self.table.resize(MAX_SYMBOLS, 0);
        let table = &mut self.table[..MAX_SYMBOLS];
        table
            .chunks_mut(256)
            .zip(in_use)
            .filter(|&(_, used)| used)
            .for_each(|(row, _)| row.fill(0));
        pairs.iter().for_each(|&pair| table[usize::from(u16::from_le_bytes(pair))] += 1);

        let mut found = [Symbol::default(); 256];
        for (number, row) in table.chunks(256).enumerate().filter(|&(number, _)| in_use[number]) {
            let mut len = 0;
            for (&count, value) in row.iter().zip(256 * number as u32..) {
                found[len % 256] = Symbol { value, count };
                len += usize::from(count > 0);
            }
            self.symbols.extend_from_slice(&found[..len]);
        }
    }

    fn count_fours(&mut self, fours: &[[u8; 4]]) -> Option<()> {
        let slots = (4 * fours.len()).next_power_of_two().min(2 * MAX_SYMBOLS);
        self.table.clear();
        self.table.resize(slots, 0);
        self.indices.resize(fours.len(), 0);
        for (index, &four) in self.indices.iter_mut().zip(fours) {
            let value = u32::from_le_bytes(four);
            let home = (hash(value.into(), 8) >> 47) as usize;
            let found = (home..home + MAX_PROBES).find_map(|slot| {
                let entry = &mut self.table[slot & (slots - 1)];
                if *entry == 0 {
                    self.symbols.push(Symbol { value, count: 0 });
                    *entry = self.symbols.len() as u32;
                }
                Some(*entry as usize - 1).filter(|&found| self.symbols[found].value == value)
            })?;
            self.symbols[found].count += 1;
            *index = found.try_into().ok()?;
        }
        Some(())
    }

    fn entropy(&self) -> Entropy {
        Entropy::of(self.symbols.iter().map(|symbol| symbol.count))
    }

    /// The symbols by value.
    pub fn sorted(&mut self) -> Vec<Symbol> {
        let key = |(symbol, index): (&Symbol, u64)| u64::from(symbol.value) << 16 | index;
        let mut keys: Vec<u64> = self.symbols.iter().zip(0..).map(key).collect();
        keys.sort_unstable();
        self.order = keys.into_iter().map(|key| key as u16).collect();
        self.order.iter().map(|&index| self.symbols[usize::from(index)]).collect()
    }

    /// Takes a label for each symbol, in the order of [`Self::sorted`].
    pub fn relabel(&mut self, labels: impl Iterator<Item = u32>) {
        self.table.resize(MAX_SYMBOLS, 0);
        for (&index, label) in self.order.iter().zip(labels) {
            let key = if SIZE == 2 { self.symbols[usize::from(index)].value as u16 } else { index };
            self.table[usize::from(key)] = label;
        }
    }

    /// The labels of `groups`, which are the counted ones from number `start` on.
    #[inline(always)]
    pub fn labels(&self, groups: &[[u8; SIZE]], start: usize) -> impl Iterator<Item = u32> {
        let table = &self.table[..MAX_SYMBOLS];
        groups.iter().zip(start..).map(move |(group, position)| {
            table[usize::from(if SIZE == 2 {
                u16::from_le_bytes([group[0], group[1]])
            } else {
                self.indices[position]
            })]
        })
    }
}
