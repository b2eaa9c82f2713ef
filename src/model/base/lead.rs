//! A *lead* is what a finder says about one part of the data, or about a range of a part that is put together from many
//! places of the base: the places that both have, and the stretches of the base around those. Nothing changes a lead
//! once it is made, and its bytes are loaded apart, as an [excerpt](super::excerpt).

use super::stretches::MOST_STRETCHES;
use crate::model::kind::{MAX_BLOCK, PART};
use std::ops::Range;

/// The most that is read of the base for one part. As a prefix, all of it is then within an offset's reach.
const MAX_BYTES: u64 = (MAX_BLOCK - PART - 1) as u64;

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
    pub hits: Vec<Hit>,
    /// Whether equal bytes are hoped for, as from the atlas, and not just similar values. It is then parsed first.
    pub is_exact: bool,
    /// In the order of the base.
    pub stretches: Vec<Range<u64>>,
    /// Whether a block had no room for some of what lies around the hits.
    pub is_cut_short: bool,
}

impl Lead {
    /// Takes what lies around each of the `hits` in a base of this `size`: as far as its neighbours, and a `margin` more.
    pub fn around(range: Range<usize>, hits: Vec<Hit>, size: u64, margin: usize) -> Self {
        let around = |(index, hit): (usize, &Hit)| {
            let before = index.checked_sub(1).map_or(0, |it| hits[it].at);
            let after = hits.get(index + 1).map_or(range.len(), |it| it.at);
            let within = |at: i64| at.saturating_add(hit.shift).clamp(0, size as i64) as u64;
            within(before as i64 - margin as i64)..within((after + margin) as i64)
        };
        let mut wanted: Vec<_> = hits.iter().enumerate().map(around).collect();
        wanted.sort_by_key(|stretch| stretch.start);
        let (mut stretches, mut room, mut is_cut_short) =
            (Vec::<Range<u64>>::new(), MAX_BYTES, false);
        for Range { start, end } in wanted {
            let reached = stretches.last().map(|last| last.end).filter(|&it| it >= start);
            let from = reached.unwrap_or(start);
            let has_room = reached.is_some() || stretches.len() < MOST_STRETCHES;
            let more = if has_room { end.saturating_sub(from).min(room) } else { 0 };
            is_cut_short |= from + more < end;
            if more > 0 {
                let start = reached.and_then(|_| stretches.pop()).map_or(start, |last| last.start);
                stretches.push(start..from + more);
                room -= more;
            }
        }
        let hits = if stretches.is_empty() { Vec::new() } else { hits };
        Self { range, hits, is_exact: false, stretches, is_cut_short }
    }

    /// The length of its stretches, joined.
    pub fn old_len(&self) -> usize {
        self.stretches.iter().map(|stretch| (stretch.end - stretch.start) as usize).sum()
    }

    /// Where a `range` of the part lies in the joined stretches at this `shift`, if they have it.
    pub fn place(&self, range: &Range<usize>, shift: i64) -> Option<usize> {
        let (start, mut before) = (u64::try_from(range.start as i64 + shift).ok()?, 0);
        for stretch in &self.stretches {
            if stretch.start <= start && start + range.len() as u64 <= stretch.end {
                return Some((before + start - stretch.start) as usize);
            }
            before += stretch.end - stretch.start;
        }
        None
    }

    /// The hits on either side of a place in the part.
    pub fn hits_around(&self, at: usize) -> impl Iterator<Item = &Hit> {
        let after = self.hits.partition_point(|hit| hit.at <= at);
        self.hits[after.saturating_sub(1)..].iter().take(2)
    }

    /// Whether its hits lie in places of the base that are too far apart for edits to explain.
    pub fn has_jump(&self) -> bool {
        self.hits.windows(2).any(|pair| pair[0].shift.abs_diff(pair[1].shift) > PART as u64 / 2)
    }

    /// Whether its stretches have a `range` of the part at this `shift`.
    pub fn covers(&self, range: &Range<usize>, shift: i64) -> bool {
        self.place(range, shift).is_some()
    }

    /// The offset of the first hit, if the part stands right after the joined stretches.
    pub fn first_offset(&self) -> usize {
        let len = self.old_len();
        let offset = |&Hit { at, shift }: &Hit| Some(len + at - self.place(&(at..at), shift)?);
        self.hits.iter().find_map(offset).unwrap_or(len).max(1)
    }
}
