//! Makes leads from what the [atlas](super::atlas) has found. A block names a limited number of stretches, so a part
//! that is put together from many places of the base becomes several blocks.

use super::atlas::Find;
use super::lead::{Hit, Lead};
use std::ops::Range;

/// Data this long with no find is left out of the leads, so that it is chosen for as if there were no base.
const NEW_BYTES: usize = 256 << 10;

/// The margins that are tried for a lead, until its stretches are few enough and short enough. A wider one gives
/// new text more to refer to.
const MARGINS_BYTES: [usize; 3] = [16 << 10, 1 << 10, 256];

/// A lead's stretches may be this many times as long as its range. That bounds the memory, and a decoder's time.
const MOST_GROWTH: usize = 3;

/// The leads for a `part` of a chunk, in which the `finds` lie. The base has this `size`.
pub fn leads(size: u64, part: Range<usize>, finds: &[Find]) -> Vec<Lead> {
    let near = finds.chunk_by(|a, b| b.range.start - a.range.end < NEW_BYTES);
    near.flat_map(|near| {
        let (start, end) = (near[0].range.start, near[near.len() - 1].range.end);
        let start = if start < NEW_BYTES { 0 } else { start - MARGINS_BYTES[0] };
        let end = if part.len() - end < NEW_BYTES { part.len() } else { end + MARGINS_BYTES[0] };
        halve(size, part.start, start..end, near)
    })
    .collect()
}

/// One lead for a `range` of the part that starts `at` some place, if that can hold all its `finds`. Otherwise they are
/// halved.
fn halve(size: u64, at: usize, range: Range<usize>, finds: &[Find]) -> Vec<Lead> {
    let lead = |margin: usize| {
        let hits = finds.iter().flat_map(Find::hits);
        let hits =
            hits.map(|hit| Hit { at: hit.at - range.start, shift: hit.shift + range.start as i64 });
        let in_chunk = at + range.start..at + range.end;
        Lead { is_exact: true, ..Lead::around(in_chunk, hits.collect(), size, margin) }
    };
    let fits = |lead: &Lead| !lead.is_cut_short && lead.old_len() <= MOST_GROWTH * range.len();
    match MARGINS_BYTES.into_iter().map(lead).find(fits) {
        Some(lead) => vec![lead],
        None if finds.len() == 1 => vec![lead(0)],
        None => {
            let (left, right) = finds.split_at(finds.len() / 2);
            let middle = usize::midpoint(left[left.len() - 1].range.end, right[0].range.start);
            let halves = [(range.start..middle, left), (middle..range.end, right)];
            halves.into_iter().flat_map(|(range, finds)| halve(size, at, range, finds)).collect()
        }
    }
}
