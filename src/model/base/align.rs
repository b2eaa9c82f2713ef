//! Finds where each part of the data lies in the base.
//!
//! The [tracker](super::track) is cheap, and knows values that have changed in place. The [atlas](super::atlas) finds
//! whatever has moved, but costs a pass over the whole base. So it is made only once the tracker has missed enough.
//!
//! The parts are followed one after the other, so that the result does not depend on the timing of threads.

use super::atlas::{Atlas, Find, MOVED_BYTES};
use super::encode::is_dense_numbers;
use super::lead::{Hit, Lead};
use super::moved;
use super::source::Base;
use super::track::Tracker;
use crate::error::Error;
use crate::model::kind::{MAX_BLOCK, PART};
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

pub struct Aligner {
    tracker: Tracker,
    atlas: Option<Atlas>,
    /// How many bytes have been followed, and about how many of those the tracker has missed.
    seen: u64,
    missed: u64,
    /// Buffers for the leads' bytes.
    spare: Vec<Vec<u8>>,
}

impl Aligner {
    pub fn new(base: &Base) -> Self {
        Self { tracker: Tracker::new(base), atlas: None, seen: 0, missed: 0, spare: Vec::new() }
    }

    /// Makes `leads` those of the next `chunk`, in order. None reaches across the end of a part.
    pub fn follow(
        &mut self,
        tools: &mut Toolbox,
        chunk: &[u8],
        leads: &mut Vec<Lead>,
    ) -> Result<(), Error> {
        self.spare.extend(leads.drain(..).map(|lead| lead.bytes));
        self.spare.truncate(MAX_BLOCK / PART);
        for (part, start) in chunk.chunks(PART).zip((0..).step_by(PART)) {
            self.seen += part.len() as u64;
            let last = self.find(tools, part, start..start + part.len(), leads)?;
            self.tracker.move_on(part.len(), last);
        }
        Ok(())
    }

    /// Appends the leads for a `part`, which has this `range` in its chunk. Returns its last hit.
    fn find(
        &mut self,
        tools: &mut Toolbox,
        part: &[u8],
        range: Range<usize>,
        leads: &mut Vec<Lead>,
    ) -> Result<Option<Hit>, Error> {
        let bytes = self.spare.pop().unwrap_or_default();
        let mut lead = Lead { range: range.clone(), bytes, ..Lead::default() };
        let finds = self.track_or_look_up(tools, part, &mut lead)?;
        let Some(last) = finds.last() else {
            let last = lead.hits.last().copied();
            leads.push(lead);
            return Ok(last);
        };
        self.spare.push(lead.bytes);
        moved::add_leads(&self.tracker.base, range, &finds, &mut self.spare, leads)?;
        Ok(Some(last.hits()[1]))
    }

    /// Either the tracker fills `lead`, or the atlas has found more, and this returns that.
    fn track_or_look_up(
        &mut self,
        tools: &mut Toolbox,
        part: &[u8],
        lead: &mut Lead,
    ) -> Result<Vec<Find>, Error> {
        let in_place = self.tracker.try_known_shift(part, lead)?;
        let (is_numbers, kernel) = (is_dense_numbers(tools, &Survey::new(part)), tools.kernel());
        let tracked = in_place.map_or_else(|| self.tracker.search(kernel, part, lead), Ok)?;
        if is_numbers && (in_place.is_some() || self.tracker.has_given_up()) {
            return Ok(Vec::new());
        }
        if self.atlas.is_none() {
            let missed = match (is_numbers, in_place) {
                // Numbers may all have changed a little, so only the tracker can say which are there.
                (true, _) => part.len() - tracked,
                // Beside a jump, what is missing has most likely moved too.
                (false, None) if lead.has_jump() => 32 * lead.lacking(part),
                // Amid data that is in place, a hole is more likely to have moved than amid edited text.
                (false, Some(_)) => 2 * lead.lacking(part),
                (false, None) => lead.lacking(part),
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
                && !lead.has_read(range, *shift)
                && !lead.has_needle(part, range.start)
        };
        let pays = finds.iter().filter(is_new).any(|find| {
            gain += find.range.len();
            gain > least_gain
        });
        // Values that have changed in place have no finds, and must not be lost for a few that have moved.
        let covered: usize = finds.iter().map(|find| find.range.len()).sum();
        let keeps_enough = covered >= tracked / 2 || !is_numbers && in_place.is_none();
        Ok(if pays && keeps_enough { finds } else { Vec::new() })
    }

    fn has_missed_enough(&self, [of_base, of_data]: [u64; 2]) -> bool {
        let size = self.tracker.base.size;
        self.missed > (size / of_base).min(self.seen / of_data).max(size / LEAST_MISSED_FRACTION)
    }
}
