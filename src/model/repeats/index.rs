//! Where strings stood before.
//!
//! A parse wants the nearest match of each length. So there are several hash tables, each
//! of strings of one length. A hash chain or a tree would miss the cache once a candidate, one miss
//! after the other. Here the latest positions of a hash lie side by side in a row, and the rows
//! are fetched ahead, so all the misses overlap.

use super::window::Window;
use crate::kernel::{self, matching, prefetch};
use crate::model::kind::MAX_BLOCK;
use std::hint::select_unpredictable;

/// An entry is a position, and above it some bits of the hash. Those spare most looks at a place
/// that does not match.
pub const POSITION: u32 = MAX_BLOCK as u32 - 1;

#[derive(Clone, Copy)]
pub struct HashTable {
    /// How many bytes it hashes.
    pub hashed: usize,
    /// The binary logarithm of its entries.
    pub log_size: u32,
}

/// How near the block's end a position may be. That leaves room to hash 48 bytes from 16 on.
pub const MARGIN: usize = 64;

pub struct Index<'a, const TABLES: usize, const WAYS: usize> {
    window: Window<'a>,
    hashes: [HashTable; TABLES],
    tables: [&'a mut [[u32; WAYS]]; TABLES],
}

impl<'a, const TABLES: usize, const WAYS: usize> Index<'a, TABLES, WAYS> {
    /// An empty index, with no more entries than are plenty for the block.
    #[inline(always)]
    pub fn new(window: Window<'a>, hashes: [HashTable; TABLES], memory: &'a mut Vec<u32>) -> Self {
        const LINE: usize = 16;
        debug_assert!(hashes.iter().all(|table| table.hashed <= 48));
        let entries = hashes
            .map(|table| window.data.len().next_power_of_two().clamp(256, 1 << table.log_size));
        memory.clear();
        memory.resize(entries.iter().sum::<usize>() + LINE, 0);
        // Rows then lie within a cache line.
        let start = memory.as_ptr().addr().wrapping_neg() / 4 % LINE;
        let mut rest = &mut memory[start..];
        let tables =
            entries.map(|len| rest.split_off_mut(..len).unwrap_or_default().as_chunks_mut().0);
        Self { window, hashes, tables }
    }

    /// A row of a table, and the hash bits for its entry.
    #[inline(always)]
    fn hash(&self, table: usize, at: usize) -> (usize, u32) {
        let len = self.hashes[table].hashed;
        let mut hash = kernel::hash(self.window.word(at), len.min(8));
        for end in (16..len + 8).step_by(8) {
            hash = kernel::hash(hash.rotate_left(29) ^ self.window.word(at + end.min(len) - 8), 8);
        }
        let shift = 64 - self.tables[table].len().trailing_zeros();
        ((hash >> shift) as usize, (hash >> (shift - 32)) as u32 & !POSITION)
    }

    /// Asks for the rows of `at`.
    #[inline(always)]
    pub fn fetch_rows(&self, at: usize) {
        for table in 0..TABLES {
            prefetch(&self.tables[table][self.hash(table, at).0]);
        }
    }

    /// Asks for the places that `at` will be compared with.
    #[inline(always)]
    pub fn fetch_candidates(&self, at: usize) {
        for table in 0..TABLES {
            let (slot, tag) = self.hash(table, at);
            for entry in self.tables[table][slot] {
                let from =
                    select_unpredictable(entry ^ tag <= POSITION, (entry ^ tag) as usize, at);
                self.window.fetch(from);
            }
        }
    }

    /// Puts `at` first in its rows, and calls `visit` with each position that was
    /// there with the same hash, the latest first.
    #[inline(always)]
    pub fn look_up_and_insert(&mut self, at: usize, mut visit: impl FnMut(usize)) {
        for table in 0..TABLES {
            let (row, tag) = self.insert_in(table, at);
            let mut candidates = matching(&row, !POSITION, tag);
            while candidates != 0 {
                visit((row[candidates.trailing_zeros() as usize % WAYS] & POSITION) as usize);
                candidates &= candidates - 1;
            }
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, at: usize) {
        for table in 0..TABLES {
            self.insert_in(table, at);
        }
    }

    /// Returns the row as it was, and the hash bits.
    #[inline(always)]
    fn insert_in(&mut self, table: usize, at: usize) -> ([u32; WAYS], u32) {
        let (slot, tag) = self.hash(table, at);
        let row = &mut self.tables[table][slot];
        let before = *row;
        row[1..].copy_from_slice(&before[..WAYS - 1]);
        row[0] = tag | at as u32;
        (before, tag)
    }
}
