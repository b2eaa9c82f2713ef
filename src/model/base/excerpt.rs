//! An *excerpt* is a [lead](super::lead) with the base's bytes for it. It tells what those have of the part, and which
//! ranges of the part are *in place*, that is, at one shift.

use super::lead::{Hit, Lead};
use super::likeness::{CONTROL_DISTANCE, Likeness, SAMPLE_BYTES, likeness};
use super::source::Base;
use crate::error::Error;
use crate::kernel::scatter;
use memchr::memmem::Finder;
use std::iter::once;
use std::ops::Range;

/// What is in place is judged cell by cell. A shorter gap between two such ranges is not worth two more blocks.
const CELL_BYTES: usize = 4096;
const GAP_BYTES: usize = 36 << 10;

/// This many shifts are tried for each cell.
const SHIFTS: usize = 6;

/// To tell what an excerpt lacks, this many samples of its part are looked for in it, as needles of this length.
const SAMPLES: usize = 32;
const NEEDLE_BYTES: usize = 32;
const NEAR_BYTES: usize = 4 << 10;

pub struct Excerpt {
    pub(super) lead: Lead,
    /// The lead's stretches, joined. The part may follow them.
    pub(super) buffer: Vec<u8>,
}

/// A stretch of a part that has one shift.
pub struct InPlace {
    pub range: Range<usize>,
    pub(super) shift: i64,
}

impl Excerpt {
    /// Reads the stretches of `lead` into `buffer`.
    pub(super) fn load(base: &Base, lead: Lead, mut buffer: Vec<u8>) -> Result<Self, Error> {
        base.read(&lead.stretches, &mut buffer).map(|()| Self { lead, buffer })
    }

    /// What it is for, in its chunk, unless the base is of no use there.
    pub fn range(&self) -> Option<Range<usize>> {
        (!self.lead.hits.is_empty()).then(|| self.lead.range.clone())
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.buffer[..self.lead.old_len()]
    }

    /// Its bytes and then the `part`, which is the window for repeats.
    pub(super) fn followed_by(&mut self, part: &[u8]) -> &[u8] {
        self.buffer.truncate(self.lead.old_len());
        self.buffer.extend_from_slice(part);
        &self.buffer
    }

    /// How the sample `at` some place of the `part` compares with the base, at this `shift`.
    pub(super) fn likeness(&self, part: &[u8], at: usize, shift: i64) -> Likeness {
        let old = self
            .lead
            .place(&(at..at + SAMPLE_BYTES), shift)
            .map(|it| &self.bytes()[it..][..SAMPLE_BYTES]);
        old.map_or(Likeness::Unlike, |old| likeness(part, at, old))
    }

    /// Whether its bytes hold the needle that is `at` some place of the `part`. That is first looked for where the
    /// hits on either side lead.
    pub(super) fn has_needle(&self, part: &[u8], at: usize) -> bool {
        let finder = Finder::new(&part[at..part.len().min(at + NEEDLE_BYTES)]);
        let places =
            self.lead.hits_around(at).filter_map(|hit| self.lead.place(&(at..at), hit.shift));
        let near =
            places.map(|it| it.saturating_sub(NEAR_BYTES)..self.bytes().len().min(it + NEAR_BYTES));
        near.chain(once(0..self.bytes().len()))
            .any(|range| finder.find(&self.bytes()[range]).is_some())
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

    /// The base's bytes for what is in place.
    pub fn old(&self, InPlace { range, shift }: &InPlace) -> &[u8] {
        &self.bytes()[self.lead.place(range, *shift).expect("it has been read")..][..range.len()]
    }

    /// The stretches of `part` whose bytes are in place, each at one of the hits' shifts.
    pub fn in_place(&self, part: &[u8]) -> Vec<InPlace> {
        let mut shifts = Vec::new();
        for Hit { shift, .. } in &self.lead.hits {
            shifts.extend((shifts.len() < SHIFTS && !shifts.contains(shift)).then_some(*shift));
        }
        let places = || self.lead.hits.iter().map(|hit| hit.at);
        if let [shift] = shifts[..]
            && [0]
                .into_iter()
                .chain(places())
                .zip(places().chain([part.len()]))
                .all(|(a, b)| b - a < GAP_BYTES)
            && part.len() > 2 * GAP_BYTES
            && self.lead.covers(&(0..part.len()), shift)
        {
            return vec![InPlace { range: 0..part.len(), shift }];
        }
        let mut found: Vec<InPlace> = Vec::new();
        for start in (0..part.len()).step_by(CELL_BYTES) {
            let cell = start..part.len().min(start + CELL_BYTES);
            let suits = |&shift: &i64| {
                self.lead.covers(&cell, shift)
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
                    && self.lead.covers(&(last.range.start..cell.end), shift)
            };
            let start = match found.pop_if(goes_on) {
                Some(last) => last.range.start,
                None if found.is_empty()
                    && start < GAP_BYTES
                    && self.lead.covers(&(0..cell.end), shift) =>
                {
                    0
                }
                None => start,
            };
            found.push(InPlace { range: start..cell.end, shift });
        }
        if let Some(InPlace { range, shift }) = found.last_mut()
            && part.len() - range.end < GAP_BYTES
            && self.lead.covers(&(range.start..part.len()), *shift)
        {
            range.end = part.len();
        }
        found.retain(|it| it.range.len() >= (2 * CELL_BYTES).min(part.len()));
        found
    }
}
