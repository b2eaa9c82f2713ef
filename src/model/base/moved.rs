//! Makes leads from what the [atlas](super::atlas) has found. A block names a limited number of stretches, so a part
//! that is put together from many places of the base becomes several blocks.

use super::atlas::Find;
use super::lead::{Hit, Lead};
use super::source::Base;
use crate::error::Error;
use std::ops::Range;

/// Data this long with no find is left out of the leads, so that it is chosen for as if there were no base.
const NEW_BYTES: usize = 256 << 10;

/// The margins that are tried for a lead, until its stretches are few enough and short enough. A wider one gives
/// new text more to refer to.
const MARGINS_BYTES: [usize; 3] = [16 << 10, 1 << 10, 256];

/// A lead's stretches may be this many times as long as its range. That bounds the memory, and a decoder's time.
const MOST_GROWTH: usize = 3;

/// Appends the leads for a `part` of a chunk, in which the `finds` lie. They take the `spare` buffers.
pub fn add_leads(
    base: &Base,
    part: Range<usize>,
    finds: &[Find],
    spare: &mut Vec<Vec<u8>>,
    leads: &mut Vec<Lead>,
) -> Result<(), Error> {
    let mut builder = Builder { base, part_start: part.start, spare, leads };
    for near in finds.chunk_by(|a, b| b.range.start - a.range.end < NEW_BYTES) {
        let (start, end) = (near[0].range.start, near[near.len() - 1].range.end);
        let start = if start < NEW_BYTES { 0 } else { start - MARGINS_BYTES[0] };
        let end = if part.len() - end < NEW_BYTES { part.len() } else { end + MARGINS_BYTES[0] };
        builder.add(start..end, near)?;
    }
    Ok(())
}

struct Builder<'a> {
    base: &'a Base,
    part_start: usize,
    spare: &'a mut Vec<Vec<u8>>,
    leads: &'a mut Vec<Lead>,
}

impl Builder<'_> {
    /// Adds one lead for a `range` of the part if that can hold all its `finds`, and otherwise halves them.
    fn add(&mut self, range: Range<usize>, finds: &[Find]) -> Result<(), Error> {
        let hits = finds.iter().flat_map(Find::hits);
        let mut lead = Lead {
            range: self.part_start + range.start..self.part_start + range.end,
            hits: hits
                .map(|hit| Hit { at: hit.at - range.start, shift: hit.shift + range.start as i64 })
                .collect(),
            is_exact: true,
            ..Lead::default()
        };
        let mut fits = |&margin: &usize| {
            lead.plan(self.base, margin).is_some_and(|len| len <= MOST_GROWTH * range.len())
        };
        let margin = MARGINS_BYTES.into_iter().find(&mut fits);
        if margin.is_none() && finds.len() > 1 {
            let (left, right) = finds.split_at(finds.len() / 2);
            let middle = usize::midpoint(left[left.len() - 1].range.end, right[0].range.start);
            self.add(range.start..middle, left)?;
            return self.add(middle..range.end, right);
        }
        lead.bytes = self.spare.pop().unwrap_or_default();
        lead.read(self.base, margin.unwrap_or(0))?;
        self.leads.push(lead);
        Ok(())
    }
}
