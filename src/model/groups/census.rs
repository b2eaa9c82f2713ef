//! Counts the groups of a block, and predicts what coding them would take.

use super::dictionary::{Letter, MAX_LETTERS};
use crate::kernel::hash;
use crate::model::estimate::{BIT, Tally, take_sample};

const SAMPLE_PLACES: usize = 128;
const SAMPLE_PLACE_LEN: usize = 512;
/// How much of a block an estimate counts.
pub const SAMPLE: usize = SAMPLE_PLACES * SAMPLE_PLACE_LEN;

/// A longer search for a slot means data that was made to collide, which is not worth the time.
const MAX_PROBES: usize = 128;

/// The groups of `SIZE` bytes. Pairs index a table themselves, and fours are hashed.
#[derive(Default)]
pub struct Census<const SIZE: usize> {
    /// While counting: for pairs the counts, and for fours a letter's index plus one. Then labels.
    table: Vec<u32>,
    letters: Vec<Letter>,
    /// For fours, the index of each group's letter, so that it need not be hashed again.
    indices: Vec<u16>,
    /// The indices of the letters, by value.
    order: Vec<u16>,
    sample: Vec<u8>,
}

impl<const SIZE: usize> Census<SIZE> {
    /// About what a letter takes in the dictionary, if it is in a dense part or a sparse one.
    const ENTRY_COST: u64 = if SIZE == 2 { 2 * BIT } else { 10 * BIT };

    /// The size in bytes that a sample of `body` predicts.
    pub fn estimate(&mut self, body: &[u8]) -> usize {
        let mut sample = std::mem::take(&mut self.sample);
        take_sample(body, SAMPLE_PLACES, SAMPLE_PLACE_LEN, &mut sample);
        let cost = self.count(&sample).map(|()| {
            // A group seen only once stands for all that the sample has missed (Good and Turing).
            let Tally { cost, once, .. } = Tally::of(self.counts());
            cost + once * Self::ENTRY_COST
        });
        let size = cost.map_or(body.len() as u64, |cost| {
            cost * body.len() as u64 / sample.len().max(1) as u64 / (8 * BIT)
        });
        self.sample = sample;
        size as usize
    }

    /// Counts `body`, and returns its predicted size if the format can hold its letters.
    pub fn price(&mut self, body: &[u8]) -> Option<usize> {
        self.count(body)?;
        let Tally { cost, distinct, .. } = Tally::of(self.counts());
        let size = ((cost + distinct * Self::ENTRY_COST) / (8 * BIT)) as usize;
        (distinct >= 2).then_some(size)
    }

    /// `None` if there are too many different groups.
    fn count(&mut self, body: &[u8]) -> Option<()> {
        self.letters.clear();
        if SIZE == 2 {
            self.count_pairs(body.as_chunks().0)
        } else {
            self.count_fours(body.as_chunks().0)?
        }
        Some(())
    }

    fn count_pairs(&mut self, pairs: &[[u8; 2]]) {
        // For a small block, only the rows of second bytes that occur are cleared and scanned.
        let mut in_use = [pairs.len() >= MAX_LETTERS; 256];
        if pairs.len() < MAX_LETTERS {
            pairs.iter().for_each(|pair| in_use[usize::from(pair[1])] = true);
        }
        self.table.resize(MAX_LETTERS, 0);
        let table = &mut self.table[..MAX_LETTERS];
        table
            .chunks_mut(256)
            .zip(in_use)
            .filter(|&(_, used)| used)
            .for_each(|(row, _)| row.fill(0));
        pairs.iter().for_each(|&pair| table[usize::from(u16::from_le_bytes(pair))] += 1);

        let mut found = [Letter::default(); 256];
        for (number, row) in table.chunks(256).enumerate().filter(|&(number, _)| in_use[number]) {
            let mut len = 0;
            for (&count, value) in row.iter().zip(256 * number as u32..) {
                found[len % 256] = Letter { value, count };
                len += usize::from(count > 0);
            }
            self.letters.extend_from_slice(&found[..len]);
        }
    }

    fn count_fours(&mut self, fours: &[[u8; 4]]) -> Option<()> {
        let slots = (4 * fours.len()).next_power_of_two().min(2 * MAX_LETTERS);
        self.table.clear();
        self.table.resize(slots, 0);
        self.indices.resize(fours.len(), 0);
        for (index, &four) in self.indices.iter_mut().zip(fours) {
            let value = u32::from_le_bytes(four);
            let home = (hash(value.into(), 8) >> 47) as usize;
            let found = (home..home + MAX_PROBES).find_map(|slot| {
                let entry = &mut self.table[slot & (slots - 1)];
                if *entry == 0 {
                    self.letters.push(Letter { value, count: 0 });
                    *entry = self.letters.len() as u32;
                }
                Some(*entry as usize - 1).filter(|&found| self.letters[found].value == value)
            })?;
            self.letters[found].count += 1;
            *index = found.try_into().ok()?;
        }
        Some(())
    }

    fn counts(&self) -> impl Iterator<Item = u32> {
        self.letters.iter().map(|letter| letter.count)
    }

    /// The letters by value.
    pub fn sorted(&mut self) -> Vec<Letter> {
        let mut keys: Vec<u64> = self
            .letters
            .iter()
            .zip(0..)
            .map(|(letter, index)| u64::from(letter.value) << 16 | index)
            .collect();
        keys.sort_unstable();
        self.order = keys.into_iter().map(|key| key as u16).collect();
        self.order.iter().map(|&index| self.letters[usize::from(index)]).collect()
    }

    /// Takes a label for each letter, in the order of [`Self::sorted`].
    pub fn relabel(&mut self, labels: impl Iterator<Item = u32>) {
        self.table.resize(MAX_LETTERS, 0);
        for (&index, label) in self.order.iter().zip(labels) {
            let key = if SIZE == 2 { self.letters[usize::from(index)].value as u16 } else { index };
            self.table[usize::from(key)] = label;
        }
    }

    /// The labels of `groups`, which are the counted ones from number `start` on.
    #[inline(always)]
    pub fn labels(&self, groups: &[[u8; SIZE]], start: usize) -> impl Iterator<Item = u32> {
        let table = &self.table[..MAX_LETTERS];
        groups.iter().zip(start..).map(move |(group, position)| {
            table[usize::from(if SIZE == 2 {
                u16::from_le_bytes([group[0], group[1]])
            } else {
                self.indices[position]
            })]
        })
    }
}
