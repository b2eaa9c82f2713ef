//! Tracks data that keeps its order in the base, or moves in long stretches, without reading much of the base. The
//! *shift* is the distance between the two places.
//!
//! Most parts have the shift of the part before, so that is checked first. If it fails, [probes](super::probe) are
//! taken from the base near the expected place, and looked for in the part. If those fail too, probes are taken from
//! further and further away. That is slow, so it draws on a credit, which grows as data passes.

use super::excerpt::Excerpt;
use super::lead::{Hit, Lead};
use super::likeness::{CONTROL_DISTANCE, Likeness, SAMPLE_BYTES, likeness};
use super::probe::{Haystack, Probe, SPAN_BYTES};
use super::source::Base;
use crate::error::Error;
use crate::kernel::Backend;
use crate::model::kind::PART;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

/// This many samples of a part are compared at the known shift.
const SAMPLES: usize = 32;

/// How far the history goes beyond what the hits show, if the shift is known and if not.
const NARROW_MARGIN_BYTES: usize = 16 << 10;
const MARGIN_BYTES: usize = 256 << 10;

/// A shorter part holds too few probes, so it is simply assumed to lie at the expected place.
const SHORT_BYTES: usize = 64 << 10;

/// The distance between probes, and how many a small base has at least.
const STRIDE: u64 = 128 << 10;
const FEWEST_PROBES: u64 = 32;
const KEPT_PROBES: usize = 4096;

/// A doubtful find is accepted if another find has a shift within this distance of its own.
const DRIFT_BYTES: u64 = 16 << 10;

/// After `PATIENCE` parts without a hit, only a few probes are tried. After `LONG_PATIENCE` such parts, they are
/// tried in only one of every `FEW`.
const PATIENCE: u32 = 2;
const LONG_PATIENCE: u32 = 12;
const FEW: u32 = 4;

/// A far search takes only every fourth probe. A part that has moved still holds two of those.
const FAR_STEP: u64 = 4;

/// The first far search takes this many probes, which is 32 MiB to each side. Each that fails reaches
/// twice as far.
const FIRST_REACH: u64 = 128;
const LONGEST_REACH: u64 = 1 << 16;

/// How much data must pass to pay for one far probe. At the full price, far searches take a fifth of the time
/// on weights. While the base is proving useful, probes are cheaper.
const PRICE_BYTES: u64 = 1 << 20;
const USEFUL_PRICE_BYTES: u64 = 64 << 10;

pub struct Tracker {
    pub base: Base,
    /// Where the next part is expected in the base, and where the last hit was.
    expected: i64,
    last_hit: u64,
    misses: u32,
    /// In bytes of data at the full price.
    credit: u64,
    reach: u64,
    stride: u64,
    probes: HashMap<u64, Option<Probe>>,
    signs: Vec<u8>,
}

impl Tracker {
    pub fn new(base: &Base) -> Self {
        Self {
            base: base.clone(),
            expected: 0,
            last_hit: 0,
            misses: 0,
            credit: FIRST_REACH * PRICE_BYTES,
            reach: FIRST_REACH,
            stride: (base.size / FEWEST_PROBES).clamp(SPAN_BYTES as u64, STRIDE),
            probes: HashMap::new(),
            signs: Vec::new(),
        }
    }

    /// Goes on to the part after one of `len` bytes, given the `last` hit in that.
    pub fn move_on(&mut self, len: usize, last: Option<Hit>) {
        self.misses = if last.is_some() { 0 } else { self.misses.saturating_add(1) };
        if let Some(Hit { at, shift }) = last {
            (self.expected, self.last_hit) = (shift, (shift + at as i64).max(0) as u64);
        }
        self.expected += len as i64;
        let earned = len as u64 * if last.is_some() { PRICE_BYTES / USEFUL_PRICE_BYTES } else { 1 };
        self.credit = (self.credit + earned).min(4 * self.reach * PRICE_BYTES);
    }

    /// Whether the base has been of no use for so long that this part is not worth a search.
    pub fn has_given_up(&self) -> bool {
        self.misses > LONG_PATIENCE && !self.misses.is_multiple_of(FEW)
    }

    /// The lead that takes `part` to be at the known shift, unless a few samples speak against that. The part has
    /// this `range` in its chunk.
    pub fn guess(&self, part: &[u8], range: Range<usize>) -> Result<Option<Lead>, Error> {
        if part.len() < 2 * CONTROL_DISTANCE {
            return Ok(None);
        }
        let (shift, mut is_likely) = (self.expected, self.misses == 0);
        for at in sample_places(part).skip(SAMPLES / 4).step_by(SAMPLES / 4) {
            let (start, mut old) = (shift + at as i64, [0; SAMPLE_BYTES]);
            if !is_likely && start >= 0 && start as u64 + SAMPLE_BYTES as u64 <= self.base.size {
                self.base.data.read_at(start as u64, &mut old)?;
                is_likely = likeness(part, at, &old) == Likeness::Alike;
            }
        }
        let hits = vec![Hit { at: 0, shift }];
        Ok(is_likely.then(|| Lead::around(range, hits, self.base.size, NARROW_MARGIN_BYTES)))
    }

    /// The samples of `part` that are alike in the excerpt of a `guess`. Unless the part needs a search, it also
    /// returns about how many of its bytes are there.
    pub fn verify(&mut self, part: &[u8], guess: &Excerpt) -> (Vec<Hit>, Option<usize>) {
        let shift = self.expected;
        let samples: Vec<_> =
            sample_places(part).map(|at| (at, guess.likeness(part, at, shift))).collect();
        let with =
            |wanted: Likeness| samples.iter().filter(move |it| it.1 == wanted).map(|it| it.0);
        let mut hits: Vec<_> = with(Likeness::Alike).map(|at| Hit { at, shift }).collect();
        // One sample may be alike by chance, and a short tensor may have changed beyond all likeness.
        let unlike = with(Likeness::Unlike).count();
        if hits.len() == 1 && unlike > SAMPLES / 2 {
            hits.clear();
        }
        if unlike > SAMPLES / 8 || samples[SAMPLES - 1].1 == Likeness::Unlike {
            return (hits, None);
        }
        self.reach = FIRST_REACH;
        (hits, Some(part.len() - part.len() / SAMPLES * unlike))
    }

    /// The lead that probes give for a `part` with this `range`, of which some `hits` are known.
    pub fn search(
        &mut self,
        kernel: Backend,
        (part, range): (&[u8], Range<usize>),
        mut hits: Vec<Hit>,
    ) -> Result<Lead, Error> {
        if self.has_given_up() {
            return Ok(Lead { range, ..Lead::default() });
        }
        let mut signs = std::mem::take(&mut self.signs);
        signs.clear();
        let haystack = &mut Haystack { kernel, part, signs: &mut signs };
        hits.append(&mut self.search_near(haystack, self.expected, self.misses < PATIENCE)?);
        let reached = hits.iter().map(|hit| hit.at + SAMPLE_BYTES).max().unwrap_or(0);
        if (hits.is_empty() || part.len() - reached > 2 * self.stride as usize)
            && let Some(hit) = self.search_far(haystack, reached)?
        {
            hits.push(hit);
            hits.append(&mut self.search_near(haystack, hit.shift, true)?);
        }
        self.signs = signs;
        if hits.is_empty() && part.len() <= SHORT_BYTES {
            hits.push(Hit { at: 0, shift: self.expected });
        }
        hits.sort_by_key(|hit| hit.at);
        Ok(Lead::around(range, hits, self.base.size, MARGIN_BYTES.min(SHORT_BYTES + part.len())))
    }

    /// Tries the probes that would lie in the part at about this `shift`, or a few of them. It also
    /// tries those after the last hit, with which the data goes on after an insertion.
    fn search_near(
        &mut self,
        haystack: &mut Haystack,
        shift: i64,
        all: bool,
    ) -> Result<Vec<Hit>, Error> {
        let index = |place: i64| place.clamp(0, self.base.size as i64) as u64 / self.stride;
        let margin = if all { MARGIN_BYTES as i64 } else { 0 };
        let near = index(shift - margin)..=index(shift + haystack.part.len() as i64 + margin);
        let next = index(self.last_hit as i64) + 1;
        let passed = if self.misses > LONG_PATIENCE { u64::from(FEW) } else { 1 };
        let after = (0..passed).map(|parts| next + 1 + parts * PART as u64 / STRIDE).chain([next]);
        let mut indices: Vec<u64> = near.step_by(if all { 1 } else { 5 }).chain(after).collect();
        indices.sort_unstable();
        indices.dedup();
        let mut finds = Vec::new();
        for index in indices {
            finds.extend(self.try_probe(haystack, index)?);
        }
        let is_vouched_for = |(hit, is_sure): &&(Hit, bool)| {
            *is_sure
                || finds.iter().filter(|it| it.0.shift.abs_diff(hit.shift) < DRIFT_BYTES).count()
                    > 1
        };
        Ok(finds.iter().filter(is_vouched_for).map(|find| find.0).collect())
    }

    /// The nearest probe that surely lies after `reached`, if the credit allows the search.
    fn search_far(
        &mut self,
        haystack: &mut Haystack,
        reached: usize,
    ) -> Result<Option<Hit>, Error> {
        let step = FAR_STEP.min(haystack.part.len() as u64 / 2 / self.stride).max(1);
        let count = self.base.size / self.stride / step;
        if self.credit < self.reach.min(count) * PRICE_BYTES {
            return Ok(None);
        }
        let centre = (self.expected.max(0) as u64 / self.stride / step).min(count);
        let outwards =
            (0..self.reach / 2).flat_map(|it| [centre + it, centre.wrapping_sub(it + 1)]);
        for index in outwards.filter(|&index| index <= count) {
            self.credit = self.credit.saturating_sub(PRICE_BYTES);
            if let Some((hit, true)) =
                self.try_probe(haystack, index * step)?.filter(|it| it.0.at >= reached)
            {
                return Ok(Some(hit));
            }
        }
        self.reach = LONGEST_REACH.min(2 * self.reach);
        Ok(None)
    }

    /// Also says whether the hit is sure.
    fn try_probe(
        &mut self,
        haystack: &mut Haystack,
        index: u64,
    ) -> Result<Option<(Hit, bool)>, Error> {
        let (start, mut span) = (index * self.stride, [0; SPAN_BYTES]);
        if start + SPAN_BYTES as u64 > self.base.size {
            return Ok(None);
        }
        if self.probes.len() == KEPT_PROBES {
            self.probes.clear();
        }
        let probe = match self.probes.entry(index) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(slot) => {
                self.base.data.read_at(start, &mut span)?;
                slot.insert(Probe::new(start, &span))
            }
        };
        Ok(probe.as_ref().and_then(|probe| {
            let find = probe.find(haystack)?;
            Some((Hit { at: find.at, shift: probe.start as i64 - find.at as i64 }, find.is_sure))
        }))
    }
}

/// About how many bytes of `part` are alike in the `excerpt` of a search, at the shifts of its hits.
pub fn alike(part: &[u8], excerpt: &Excerpt) -> usize {
    if part.len() < 2 * CONTROL_DISTANCE {
        return part.len();
    }
    let is_there = |&at: &usize| {
        let mut hits = excerpt.lead.hits_around(at);
        hits.any(|hit| excerpt.likeness(part, at, hit.shift) != Likeness::Unlike)
    };
    part.len() / SAMPLES * sample_places(part).filter(is_there).count()
}

fn sample_places(part: &[u8]) -> impl Iterator<Item = usize> {
    (0..SAMPLES).map(|it| it * (part.len() - SAMPLE_BYTES) / (SAMPLES - 1))
}
