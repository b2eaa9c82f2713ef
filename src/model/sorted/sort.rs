//! Sorts a text, and walks back from the sorted bytes to the text.
//!
//! A *row* is a place among the sorted bytes. Its *link* has its byte, and the row of the byte before that one in the
//! text. Each step along the links waits for memory, so the text is cut into *chains*, which are walked side by side.

use crate::error::{Damage, require};
use crate::kernel::{Backend, Sink, hot, prefetch};
use crate::model::kind::MAX_BLOCK;
use crate::wire::Cursor;
use libsais::BwtConstruction;

/// With 32 chains, a walk takes twice as long.
const MOST_CHAINS: usize = 128;

/// A chain costs 3 bytes, and the links of a short text are in the cache anyway.
const SHORTEST_CHAIN_BYTES: usize = 8 << 10;

/// Chains start a power of two apart, where they would push each other out of the cache. So each fills this many
/// bytes of a tile before they are stored in the text.
const TILE_BYTES: usize = 64;

pub struct Chains {
    /// The binary logarithm of a chain's length.
    log: u32,
    /// For each chain, the *place* of the suffix that starts there: its index among the sorted suffixes, with the empty one as 0.
    places: Vec<i32>,
}

/// Puts the bytes of `text` in the order of what follows them.
///
/// # Panics
/// If it is empty, for which libsais would write a place that there is no room for.
pub fn sort(text: &mut [u8], words: &mut [i32]) -> Chains {
    assert!(!text.is_empty());
    let len = text.len().div_ceil(MOST_CHAINS).next_power_of_two().max(SHORTEST_CHAIN_BYTES);
    let mut places = vec![0; text.len().div_ceil(len)];
    BwtConstruction::replace_text(text)
        .with_borrowed_temporary_array_buffer(words)
        .single_threaded()
        .with_aux_indices_in_buffer((len as i32).into(), &mut places)
        .run()
        .expect("it fails only if a few KiB cannot be allocated");
    Chains { log: len.ilog2(), places }
}

impl Chains {
    pub fn write(&self, out: &mut dyn Sink) {
        out.push(self.log as u8);
        self.places.iter().for_each(|place| out.extend_from_slice(&(place - 1).to_le_bytes()[..3]));
    }

    /// Reads the chains of a text of `len` bytes.
    pub fn read(input: &mut Cursor, len: usize) -> Result<Self, Damage> {
        const OUT_OF_RANGE: &str = "a sorted block's chains are out of range";
        let log = u32::from(input.byte()?);
        require((TILE_BYTES.ilog2()..=MAX_BLOCK.ilog2()).contains(&log), OUT_OF_RANGE)?;
        let count = len.div_ceil(1 << log);
        require((1..=MOST_CHAINS).contains(&count), OUT_OF_RANGE)?;
        let place = |_| {
            let row = input.integer(3)?;
            require((row as usize) < len, OUT_OF_RANGE).map(|()| row as i32 + 1)
        };
        Ok(Self { log, places: (0..count).map(place).collect::<Result<_, _>>()? })
    }

    /// The place of the whole text. No byte comes before it, so it has no row, and each later place's row is one lower.
    pub fn first_row(&self) -> i32 {
        self.places[0]
    }

    /// Fills the `text` from its `links`. Each chain goes backwards from the start of the next.
    pub fn walk(&self, kernel: Backend, links: &[i32], text: &mut [u8]) {
        let row_of = |&place: &i32| (place - i32::from(place >= self.first_row())) as u32;
        let mut rows: Vec<u32> = self.places[1..].iter().map(row_of).chain([0]).collect();
        let (last, mut tiles) = (rows.len() - 1, vec![[0; TILE_BYTES]; rows.len()]);
        let (text, ragged) = text.split_at_mut(text.len() / TILE_BYTES * TILE_BYTES);
        ragged.iter_mut().rev().for_each(|byte| *byte = step(links, &mut rows[last]));
        for start in (0..text.len().min(1 << self.log)).step_by(TILE_BYTES).rev() {
            // The last chain may be shorter, and then joins later.
            let count = (text.len() - start).div_ceil(1 << self.log);
            hot!(kernel, {
                for at in (0..TILE_BYTES).rev() {
                    for (row, tile) in rows[..count].iter_mut().zip(&mut tiles) {
                        tile[at] = step(links, row);
                    }
                }
            });
            for (chain, tile) in text[start..].chunks_mut(1 << self.log).zip(&tiles) {
                chain[..TILE_BYTES].copy_from_slice(tile);
            }
        }
    }
}

/// Gives the byte of a `row`, and moves on to that of the byte before it.
#[inline(always)]
fn step(links: &[i32], row: &mut u32) -> u8 {
    let link = links[*row as usize];
    *row = link as u32 >> 8;
    prefetch(links.as_ptr().wrapping_add(*row as usize));
    link as u8
}
