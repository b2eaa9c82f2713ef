//! Finds where each part of the data lies in the base.
//!
//! The [tracker](super::track) is cheap, and knows values that have changed in place. The [atlas](super::atlas) finds
//! whatever has moved, but costs a pass over the whole base. So it is made only once the tracker has missed enough.
//!
//! The parts are followed one after the other, so that the result does not depend on the timing of threads.

use super::atlas::{Atlas, Find, MOVED_BYTES};
use super::encode::is_dense_numbers;
use super::excerpt::Excerpt;
use super::lead::{Hit, Lead};
use super::likeness::CONTROL_DISTANCE;
use super::moved;
use super::source::Base;
use super::track::{Tracker, alike};
use crate::error::Error;
use crate::model::kind::{MAX_BLOCK, PART};
use crate::model::level::QUICK_CHUNK_BYTES;
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;
use std::ops::Range;

/// The atlas is made when the tracker has missed the first fraction of the base, or the second of the data so far. A
/// new release has a little new text, and a checkpoint often has a few new tensors, and neither should cost a pass.
const TEXT_FRACTIONS: [u64; 2] = [128, 12];
const NUMBERS_FRACTIONS: [u64; 2] = [16, 2];

/// Even then, it must have missed this fraction of the base, so that a short input does not read a huge one.
const LEAST_MISSED_FRACTION: u64 = 4096;

/// The finds replace the tracker's lead if they have this fraction of a part that it lacks. Where the tracker is
/// right, its wider stretches suit edits better.
const LEAST_GAIN_FRACTION: usize = 512;

/// A base is small if it is no longer than this and twice the data. A dictionary of zstd has 110 KiB.
const SMALL_BASE_BYTES: usize = 128 << 10;

pub struct Aligner {
    tracker: Tracker,
    atlas: Option<Atlas>,
    /// How many bytes have been followed, and about how many of those the tracker has missed.
    seen: u64,
    missed: u64,
    /// Buffers for the excerpts.
    spare: Vec<Vec<u8>>,
}

impl Aligner {
    pub fn new(base: &Base) -> Self {
        Self { tracker: Tracker::new(base), atlas: None, seen: 0, missed: 0, spare: Vec::new() }
    }

    /// Makes `excerpts` those of the next `chunk`, in order. None reaches across the end of a part.
    pub fn follow(
        &mut self,
        tools: &mut Toolbox,
        chunk: &[u8],
        excerpts: &mut Vec<Excerpt>,
    ) -> Result<(), Error> {
        self.spare.extend(excerpts.drain(..).map(|excerpt| excerpt.buffer));
        self.spare.truncate(MAX_BLOCK / PART);
        if self.seen == 0 && self.is_small(chunk.len()) {
            return self.take_whole_base(tools, chunk).map(|excerpt| excerpts.push(excerpt));
        }
        for (part, start) in chunk.chunks(PART).zip((0..).step_by(PART)) {
            let range = start..start + part.len();
            self.seen += part.len() as u64;
            let (tracked, in_place) = self.track(tools, part, range.clone())?;
            let finds = self.look_up(tools, part, &tracked, in_place)?;
            let last = finds.last().map(|it| it.hits()[1]).or(tracked.lead.hits.last().copied());
            self.tracker.move_on(part.len(), last);
            if finds.is_empty() {
                excerpts.push(tracked);
                continue;
            }
            self.spare.push(tracked.buffer);
            for lead in moved::leads(self.tracker.base.size, range, &finds) {
                excerpts.push(self.load(lead)?);
            }
        }
        Ok(())
    }

    /// Whether the base is small, and so is the data. A first chunk of `len` bytes is most likely all of that, if it is
    /// shorter than any level's.
    fn is_small(&self, len: usize) -> bool {
        let sizes = 1..=(SMALL_BASE_BYTES + 2 * len) as u64;
        len < QUICK_CHUNK_BYTES && sizes.contains(&self.tracker.base.size)
    }

    /// Parsing a short `chunk` against all of a small base takes less time than a search does. Only numbers still need
    /// one, for their shift.
    fn take_whole_base(&mut self, tools: &mut Toolbox, chunk: &[u8]) -> Result<Excerpt, Error> {
        let (len, size, mut hits) = (chunk.len(), self.tracker.base.size, Vec::new());
        if len >= 2 * CONTROL_DISTANCE && is_dense_numbers(tools, &Survey::new(chunk)) {
            hits = self.track(tools, chunk, 0..len)?.0.lead.hits;
        }
        hits.extend(hits.is_empty().then_some(Hit { at: 0, shift: 0 }));
        self.seen += len as u64;
        self.tracker.move_on(len, hits.last().copied());
        self.load(Lead { is_exact: true, ..Lead::around(0..len, hits, size, size as usize) })
    }

    fn load(&mut self, lead: Lead) -> Result<Excerpt, Error> {
        Excerpt::load(&self.tracker.base, lead, self.spare.pop().unwrap_or_default())
    }

    /// What the tracker finds for a `part` with this `range` in its chunk. If that is at the known shift, it also
    /// returns about how many of the part's bytes are there.
    fn track(
        &mut self,
        tools: &Toolbox,
        part: &[u8],
        range: Range<usize>,
    ) -> Result<(Excerpt, Option<usize>), Error> {
        let mut known = Vec::new();
        if let Some(guess) = self.tracker.guess(part, range.clone())? {
            let guess = self.load(guess)?;
            let (hits, in_place) = self.tracker.verify(part, &guess);
            if in_place.is_some() {
                return Ok((Excerpt { lead: Lead { hits, ..guess.lead }, ..guess }, in_place));
            }
            self.spare.push(guess.buffer);
            known = hits;
        }
        let lead = self.tracker.search(tools.kernel(), (part, range), known)?;
        Ok((self.load(lead)?, None))
    }

    /// What the atlas finds of `part`, if that is more than has been `tracked`.
    fn look_up(
        &mut self,
        tools: &mut Toolbox,
        part: &[u8],
        tracked: &Excerpt,
        in_place: Option<usize>,
    ) -> Result<Vec<Find>, Error> {
        let (is_numbers, kernel) = (is_dense_numbers(tools, &Survey::new(part)), tools.kernel());
        let alike = in_place.unwrap_or_else(|| alike(part, tracked));
        if is_numbers && (in_place.is_some() || self.tracker.has_given_up()) {
            return Ok(Vec::new());
        }
        if self.atlas.is_none() {
            let missed = match (is_numbers, in_place) {
                // Numbers may all have changed a little, so only the tracker can say which are there.
                (true, _) => part.len() - alike,
                // Beside a jump, what is missing has most likely moved too.
                (false, None) if tracked.lead.has_jump() => 32 * tracked.lacking(part),
                // Amid data that is in place, a hole is more likely to have moved than amid edited text.
                (false, Some(_)) => 2 * tracked.lacking(part),
                (false, None) => tracked.lacking(part),
            };
            self.missed += missed as u64;
            if self.has_missed_enough(if is_numbers { NUMBERS_FRACTIONS } else { TEXT_FRACTIONS }) {
                self.atlas = Some(Atlas::new(kernel, &self.tracker.base)?);
            }
        }
        let finds = self.atlas.as_ref().map(|atlas| atlas.finds(kernel, part)).unwrap_or_default();
        let (mut gain, least_gain) = (0, part.len() / LEAST_GAIN_FRACTION);
        let is_new = |Find { range, shift }: &&Find| {
            range.len() >= MOVED_BYTES
                && !tracked.lead.covers(range, *shift)
                && !tracked.has_needle(part, range.start)
        };
        let pays = finds.iter().filter(is_new).any(|find| {
            gain += find.range.len();
            gain > least_gain
        });
        // Values that have changed in place have no finds, and must not be lost for a few that have moved.
        let covered: usize = finds.iter().map(|find| find.range.len()).sum();
        let keeps_enough = covered >= alike / 2 || !is_numbers && in_place.is_none();
        Ok(if pays && keeps_enough { finds } else { Vec::new() })
    }

    fn has_missed_enough(&self, [of_base, of_data]: [u64; 2]) -> bool {
        let size = self.tracker.base.size;
        self.missed > (size / of_base).min(self.seen / of_data).max(size / LEAST_MISSED_FRACTION)
    }
}
