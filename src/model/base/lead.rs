//! A *lead* is what has been found of the base for one part of the data, or for a range of a part that
//! is put together from many places of the base: the places that both have, and the
//! base's bytes around those. It also tells which ranges of the part are *in place*, that is, at one shift.

use super::likeness::{CONTROL_DISTANCE, Likeness, SAMPLE_BYTES, likeness};
use super::source::Base;
use super::stretches::MOST_STRETCHES;
use crate::error::Error;
use crate::kernel::scatter;
use crate::model::kind::{MAX_BLOCK, PART};
use memchr::memmem::Finder;
use std::iter::once;
use std::ops::Range;

/// The most that is read of the base for one part. As a prefix, all of it is then within an offset's reach.
const MAX_BYTES: u64 = (MAX_BLOCK - PART - 1) as u64;

/// What is in place is judged cell by cell. A shorter gap between two such ranges is not worth two more blocks.
const CELL_BYTES: usize = 4096;
const GAP_BYTES: usize = 36 << 10;

/// This many shifts are tried for each cell.
const SHIFTS: usize = 6;

/// To tell what a lead lacks, this many samples of its part are looked for in it, as needles of this length.
const SAMPLES: usize = 32;
const NEEDLE_BYTES: usize = 32;
const NEAR_BYTES: usize = 4 << 10;

/// A place in a part that the base has too.
#[derive(Clone, Copy)]
pub struct Hit {
    pub at: usize,
    /// What to add to a place in the part, for its place in the base.
    pub shift: i64,
}

#[derive(Default)]
pub struct Lead {
    /// What it is for, in its chunk. Its hits count from the start of that.
    pub range: Range<usize>,
    /// In the order of the part. With none, the base is of no use.
    pub(super) hits: Vec<Hit>,
    /// Whether the hits are from the atlas, and so stand for equal bytes and not for similar values.
    pub(super) is_exact: bool,
    /// The stretches of the base around those, in its order, and their bytes.
    pub(super) stretches: Vec<Range<u64>>,
    pub(super) bytes: Vec<u8>,
}

/// A stretch of a part that has one shift.
pub struct InPlace {
    pub range: Range<usize>,
    pub(super) shift: i64,
}

impl Lead {
    pub fn has_hits(&self) -> bool {
        !self.hits.is_empty()
    }

    /// Reads what lies around each hit: as far as its neighbours, and a `margin` more.
    pub(super) fn read(&mut self, base: &Base, margin: usize) -> Result<(), Error> {
        self.plan(base, margin);
        if self.stretches.is_empty() {
            self.hits.clear();
        }
        base.read(&self.stretches, &mut self.bytes)
    }

    /// Picks the stretches for [`Self::read`]. Returns their length, unless some had to be left out.
    pub(super) fn plan(&mut self, base: &Base, margin: usize) -> Option<usize> {
        let (len, mut is_whole) = (self.range.len(), true);
        let around = |(index, hit): (usize, &Hit)| {
            let before = index.checked_sub(1).map_or(0, |it| self.hits[it].at);
            let after = self.hits.get(index + 1).map_or(len, |it| it.at);
            let within = |at: i64| at.saturating_add(hit.shift).clamp(0, base.size as i64) as u64;
            within(before as i64 - margin as i64)..within((after + margin) as i64)
        };
        let mut wanted: Vec<_> = self.hits.iter().enumerate().map(around).collect();
        wanted.sort_by_key(|stretch| stretch.start);
        self.stretches.clear();
        let mut room = MAX_BYTES;
        for Range { start, end } in wanted {
            let reached = self.stretches.last().map(|last| last.end).filter(|&it| it >= start);
            let from = reached.unwrap_or(start);
            let more = end.saturating_sub(from).min(room);
            let has_room = reached.is_some() || self.stretches.len() < MOST_STRETCHES;
            is_whole &= from + if has_room { more } else { 0 } >= end;
            if more > 0 && has_room {
                let start =
                    reached.and_then(|_| self.stretches.pop()).map_or(start, |last| last.start);
                self.stretches.push(start..from + more);
                room -= more;
            }
        }
        is_whole.then_some((MAX_BYTES - room) as usize)
    }

    /// Where `range` of the part lies in the bytes at this `shift`, if it has been read.
    fn place(&self, range: &Range<usize>, shift: i64) -> Option<usize> {
        let (start, mut before) = (u64::try_from(range.start as i64 + shift).ok()?, 0);
        for stretch in &self.stretches {
            if stretch.start <= start && start + range.len() as u64 <= stretch.end {
                return Some((before + start - stretch.start) as usize);
            }
            before += stretch.end - stretch.start;
        }
        None
    }

    /// How the sample `at` some place of the `part` compares with the base, at this `shift`.
    pub(super) fn likeness(&self, part: &[u8], at: usize, shift: i64) -> Likeness {
        let old =
            self.place(&(at..at + SAMPLE_BYTES), shift).map(|it| &self.bytes[it..][..SAMPLE_BYTES]);
        old.map_or(Likeness::Unlike, |old| likeness(part, at, old))
    }

    /// The hits on either side of a place in the part.
    pub(super) fn hits_around(&self, at: usize) -> impl Iterator<Item = &Hit> {
        let after = self.hits.partition_point(|hit| hit.at <= at);
        self.hits[after.saturating_sub(1)..].iter().take(2)
    }

    /// Whether its bytes hold the needle that is `at` some place of the `part`. That is first looked for where the
    /// hits on either side lead.
    pub(super) fn has_needle(&self, part: &[u8], at: usize) -> bool {
        let finder = Finder::new(&part[at..part.len().min(at + NEEDLE_BYTES)]);
        let places = self.hits_around(at).filter_map(|hit| self.place(&(at..at), hit.shift));
        let near =
            places.map(|it| it.saturating_sub(NEAR_BYTES)..self.bytes.len().min(it + NEAR_BYTES));
        near.chain(once(0..self.bytes.len())).any(|range| finder.find(&self.bytes[range]).is_some())
    }

    /// About how many bytes of `part` it lacks. A sample has two needles, so that a small edit does not count.
    pub(super) fn lacking(&self, part: &[u8]) -> usize {
        let share = part.len() / SAMPLES;
        let lacks = |&sample: &usize| {
            let at = sample * share + scatter(sample, share / 2);
            !self.has_needle(part, at)
                && !self.has_needle(part, at + (share / 2).min(6 * NEEDLE_BYTES))
        };
        // Each miss searches all the bytes, so after a few the rest is taken to be the same.
        let misses: Vec<usize> = (0..SAMPLES).filter(lacks).take(SAMPLES / 8).collect();
        let tried = misses.get(SAMPLES / 8 - 1).map_or(SAMPLES, |last| last + 1);
        part.len() / tried * misses.len()
    }

    /// Whether its hits lie in places of the base that are too far apart for edits to explain.
    pub(super) fn has_jump(&self) -> bool {
        self.hits.windows(2).any(|pair| pair[0].shift.abs_diff(pair[1].shift) > PART as u64 / 2)
    }

    /// Whether it has read a `range` of the part at this `shift`.
    pub(super) fn has_read(&self, range: &Range<usize>, shift: i64) -> bool {
        self.place(range, shift).is_some()
    }

    /// The base's bytes for what is in place.
    pub fn old(&self, InPlace { range, shift }: &InPlace) -> &[u8] {
        &self.bytes[self.place(range, *shift).expect("it has been read")..][..range.len()]
    }

    /// The offset of the first hit, if the part stands right after the bytes.
    pub(super) fn first_offset(&self) -> usize {
        let offset =
            |&Hit { at, shift }: &Hit| Some(self.bytes.len() + at - self.place(&(at..at), shift)?);
        self.hits.iter().find_map(offset).unwrap_or(self.bytes.len()).max(1)
    }

    /// The stretches of `part` whose bytes are in place, each at one of the hits' shifts.
    pub fn in_place(&self, part: &[u8]) -> Vec<InPlace> {
        let mut shifts = Vec::new();
        for Hit { shift, .. } in &self.hits {
            shifts.extend((shifts.len() < SHIFTS && !shifts.contains(shift)).then_some(*shift));
        }
        let places = || self.hits.iter().map(|hit| hit.at);
        if let [shift] = shifts[..]
            && [0]
                .into_iter()
                .chain(places())
                .zip(places().chain([part.len()]))
                .all(|(a, b)| b - a < GAP_BYTES)
            && part.len() > 2 * GAP_BYTES
            && self.has_read(&(0..part.len()), shift)
        {
            return vec![InPlace { range: 0..part.len(), shift }];
        }
        let mut found: Vec<InPlace> = Vec::new();
        for start in (0..part.len()).step_by(CELL_BYTES) {
            let cell = start..part.len().min(start + CELL_BYTES);
            let suits = |&shift: &i64| {
                self.has_read(&cell, shift)
                    && (part.len() < 2 * CONTROL_DISTANCE
                        || self.likeness(part, start.min(part.len() - SAMPLE_BYTES), shift)
                            != Likeness::Unlike)
            };
            let last = found.last().map(|last| last.shift);
            let Some(shift) = last.into_iter().chain(shifts.iter().copied()).find(suits) else {
                continue;
            };
            let goes_on = |last: &mut InPlace| {
                last.shift == shift
                    && start - last.range.end < GAP_BYTES
                    && self.has_read(&(last.range.start..cell.end), shift)
            };
            let start = match found.pop_if(goes_on) {
                Some(last) => last.range.start,
                None if found.is_empty()
                    && start < GAP_BYTES
                    && self.has_read(&(0..cell.end), shift) =>
                {
                    0
                }
                None => start,
            };
            found.push(InPlace { range: start..cell.end, shift });
        }
        if let Some(InPlace { range, shift }) = found.last_mut()
            && part.len() - range.end < GAP_BYTES
            && self.has_read(&(range.start..part.len()), *shift)
        {
            range.end = part.len();
        }
        found.retain(|it| it.range.len() >= (2 * CELL_BYTES).min(part.len()));
        found
    }
}
