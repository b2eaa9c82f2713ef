//! An *atlas* is a table from the [anchors](crate::model::anchors) of a whole base to their places. With it, data is
//! found wherever it has moved to, in pieces from about 1 KB up. Making it takes one pass over the base.

use super::lead::Hit;
use super::source::Base;
use crate::error::Error;
use crate::kernel::{Backend, prefetch};
use crate::model::anchors::{self, Anchor, SPACING_BYTES};
use crate::room;
use std::ops::Range;

/// Text repeats its short strings all over, so more is hashed than for far copies, whose finds are verified.
const HASHED_BYTES: usize = 64;

/// The table has at most this many slots, of 8 bytes each. A base of over 1 GiB keeps only a share of its anchors,
/// so the shortest piece that is found grows with it.
const MOST_SLOTS_LOG: u32 = 23;
pub const MOST_ATLAS_BYTES: usize = 8 << MOST_SLOTS_LOG;

/// A slot has a place above this many bits of its anchor's hash. That leaves room for places up to 16 TiB.
const CHECK_BITS: u32 = 20;
const MOST_BYTES: u64 = 1 << (64 - CHECK_BITS);

/// The base is read in pieces that stay in the cache.
const READ_BYTES: usize = 256 << 10;

/// The slot for an anchor this far ahead is fetched, as the table is far larger than the cache.
const AHEAD_ANCHORS: usize = 16;

/// Anchors with one shift are joined across this many others, which text has elsewhere by chance.
const OPEN_FINDS: usize = 12;

/// They are also joined across a gap of this many times the mean distance between anchors.
const GAP_SPACINGS: usize = 32;

/// A shorter find is most often boilerplate, which the base has in many places.
pub const MOVED_BYTES: usize = 384;

pub struct Atlas {
    table: Vec<u64>,
    /// One anchor in 2 to this power is kept.
    thinning_log: u32,
}

/// A range of the data whose anchors the base has too, all at one shift.
#[derive(Clone)]
pub struct Find {
    pub range: Range<usize>,
    pub shift: i64,
}

impl Find {
    /// Its first anchor and its end.
    pub fn hits(&self) -> [Hit; 2] {
        [self.range.start, self.range.end].map(|at| Hit { at, shift: self.shift })
    }
}

impl Atlas {
    pub fn new(kernel: Backend, base: &Base) -> Result<Self, Error> {
        let size = base.size.min(MOST_BYTES);
        let count_log = (size / SPACING_BYTES as u64).next_power_of_two().ilog2();
        let slots_log = (count_log + 1).min(MOST_SLOTS_LOG);
        let thinning_log = count_log.saturating_sub(slots_log);
        let table = room::zeros(1 << slots_log).or(Err(Error::OutOfMemory))?;
        let mut atlas = Self { table, thinning_log };
        let (mut bytes, mut anchors) = (Vec::new(), Vec::new());
        for start in (0..size).step_by(READ_BYTES) {
            let piece = start..size.min(start + (READ_BYTES + HASHED_BYTES - 1) as u64);
            base.read(&[piece], &mut bytes)?;
            atlas.anchors(kernel, &bytes, &mut anchors);
            for (index, anchor) in anchors.iter().enumerate() {
                let slot = atlas.slot(&anchors, index);
                atlas.table[slot] = (start + anchor.at as u64) << CHECK_BITS | check(anchor);
            }
        }
        Ok(atlas)
    }

    fn anchors(&self, kernel: Backend, data: &[u8], anchors: &mut Vec<Anchor>) {
        anchors::find::<HASHED_BYTES>(kernel, data, anchors);
        anchors.retain(|anchor| (anchor.hash >> CHECK_BITS).trailing_zeros() >= self.thinning_log);
    }

    /// The slot of one of `anchors`. That of a later one is fetched meanwhile.
    fn slot(&self, anchors: &[Anchor], index: usize) -> usize {
        let slot = |anchor: &Anchor| (anchor.hash >> (64 - self.table.len().ilog2())) as usize;
        anchors.get(index + AHEAD_ANCHORS).inspect(|later| prefetch(&self.table[slot(later)]));
        slot(&anchors[index])
    }

    /// What the base has of `part`, in order and without overlaps.
    pub fn finds(&self, kernel: Backend, part: &[u8]) -> Vec<Find> {
        let (mut anchors, mut open, mut finds) = (Vec::new(), Vec::<Find>::new(), Vec::new());
        self.anchors(kernel, part, &mut anchors);
        let most_gap = (GAP_SPACINGS * SPACING_BYTES) << self.thinning_log;
        for (index, anchor) in anchors.iter().enumerate() {
            let entry = self.table[self.slot(&anchors, index)];
            if entry == 0 || entry % (1 << CHECK_BITS) != check(anchor) {
                continue;
            }
            let shift = (entry >> CHECK_BITS) as i64 - anchor.at as i64;
            let known = open
                .iter()
                .rposition(|it| it.shift == shift && anchor.at < it.range.end + most_gap);
            let start = known.map_or(anchor.at, |known| open.remove(known).range.start);
            if open.len() == OPEN_FINDS {
                finds.push(open.remove(0));
            }
            open.push(Find { range: start..anchor.at + HASHED_BYTES, shift });
        }
        finds.append(&mut open);
        let (long, short): (Vec<_>, _) =
            finds.into_iter().partition(|it| it.range.len() >= 2 * HASHED_BYTES);
        let mut finds = without_overlaps(long);
        // In new text, a lone anchor is chance. Where much has moved, it is all that shows of a short piece.
        if finds.iter().map(|find| find.range.len()).sum::<usize>() > part.len() / 4 {
            fill_gaps(&mut finds, short);
        }
        finds
    }
}

fn check(anchor: &Anchor) -> u64 {
    anchor.hash % (1 << CHECK_BITS)
}

/// A short find within a long one is dropped. A longer one has moved there, and splits the other.
fn without_overlaps(mut finds: Vec<Find>) -> Vec<Find> {
    finds.sort_by_key(|find| find.range.start);
    let (mut apart, mut outer) = (Vec::<Find>::new(), Vec::<Find>::new());
    let mut add = |find: &Find, end: usize| {
        let start = find.range.start.max(apart.last().map_or(0, |last| last.range.end));
        apart.extend((start < end).then_some(Find { range: start..end, shift: find.shift }));
    };
    for find in finds {
        while let Some(ended) = outer.pop_if(|it| it.range.end <= find.range.start) {
            add(&ended, ended.range.end);
        }
        match outer.last() {
            Some(it) if find.range.end <= it.range.end && find.range.len() < MOVED_BYTES => {
                continue;
            }
            Some(it) => add(it, find.range.start),
            None => {}
        }
        outer.push(find);
    }
    outer.iter().rev().for_each(|find| add(find, find.range.end));
    apart
}

/// Adds those of the `short` finds that lie well away from all others.
fn fill_gaps(finds: &mut Vec<Find>, mut short: Vec<Find>) {
    let is_clear = |before: Option<&Find>, after: Option<&Find>| {
        before.zip(after).is_none_or(|(a, b)| a.range.end + SPACING_BYTES <= b.range.start)
    };
    short.retain(|find| {
        let (before, after) =
            finds.split_at(finds.partition_point(|it| it.range.start < find.range.start));
        is_clear(before.last(), Some(find)) && is_clear(Some(find), after.first())
    });
    short.sort_by_key(|find| find.range.start);
    short.dedup_by(|later, earlier| !is_clear(Some(earlier), Some(later)));
    finds.append(&mut short);
    finds.sort_by_key(|find| find.range.start);
}
