//! Codes one part of the data against what has been found for it in the base.

use super::differences::{self, Values};
use super::excerpt::Excerpt;
use super::likeness::may_repeat;
use super::stretches::{HISTORY, Stretches};
use crate::kernel::Transform;
use crate::model::kind::PART;
use crate::model::level::Level;
use crate::model::repeats;
use crate::model::survey::{Records, Survey};
use crate::model::toolbox::Toolbox;
use std::ops::Range;

/// Data counts as numbers if coding it as such takes at most this percent of coding it as bytes.
const NUMBERS_PERCENT: usize = 97;

/// Where repeats bring a part down to this fraction, it has only moved, and differences are not tried.
const COPIED_FRACTION: usize = 64;

/// The base must give this fraction of a part, and more than it takes to name it. Otherwise the parse alone might win,
/// and the file would need a base that it has no use for.
const USED_FRACTION: usize = 256;

/// A block that refers to the base.
pub struct Block {
    /// What it holds of its part.
    pub range: Range<usize>,
    pub payload: Vec<u8>,
}

/// The blocks for what gains from the `excerpt` of the surveyed `part`, in order. They may leave gaps.
pub fn blocks(tools: &mut Toolbox, level: u8, part: &Survey, excerpt: &mut Excerpt) -> Vec<Block> {
    let len = part.data.len();
    let prefixed = excerpt.lead.is_exact.then(|| with_prefix(tools, level, part, excerpt));
    if let Some(Some(payload)) = &prefixed
        && payload.len() < len / COPIED_FRACTION
    {
        return vec![Block { range: 0..len, payload: payload.clone() }];
    }
    let (found, mut blocks, mut in_numbers) = (excerpt.in_place(part.data), Vec::new(), 0);
    for in_place in &found {
        let (data, old) = (&part.data[in_place.range.clone()], excerpt.old(in_place));
        let survey = if data.len() == len { part } else { &Survey::new(data) };
        let is_dense = is_dense_numbers(tools, survey);
        let are_numbers = is_dense || !may_repeat(data, old);
        if !are_numbers && data.len() < len {
            continue;
        }
        let values = values(tools, survey).fitted(data, old);
        let sorted = (is_dense && Level::numbered(level).is_thorough())
            .then_some(Values { are_sorted: true, ..values });
        let payloads = [values].into_iter().chain(sorted).map(|values| {
            let mut payload = Vec::with_capacity(data.len() + PART / 64);
            differences::encode(tools, excerpt, in_place, values, part.data, &mut payload);
            payload
        });
        let payload = payloads.min_by_key(Vec::len).unwrap_or_default();
        in_numbers += if are_numbers { data.len() } else { 0 };
        if payload.len() < size_alone(tools, survey) {
            blocks.push(Block { range: in_place.range.clone(), payload });
        }
    }
    // Where much is left over, it may have been edited, and then repeats find it.
    let is_edited = in_numbers < len / 4 * 3 && (in_numbers == 0 || !is_dense_numbers(tools, part));
    if let Some(payload) =
        prefixed.or_else(|| is_edited.then(|| with_prefix(tools, level, part, excerpt))).flatten()
    {
        let left = len - blocks.iter().map(|block| block.range.len()).sum::<usize>();
        let rest = (size_alone(tools, part) as u64 * left as u64 / len as u64) as usize;
        if payload.len() < rest + blocks.iter().map(|block| block.payload.len()).sum::<usize>() {
            return vec![Block { range: 0..len, payload }];
        }
    }
    blocks
}

/// About how many bytes of a `chunk` the base is of no use for, given its `excerpts`.
pub fn lacking(tools: &mut Toolbox, chunk: &[u8], excerpts: &[Excerpt]) -> usize {
    let served = |excerpt: &Excerpt| {
        let part = &chunk[excerpt.range()?];
        // Values that have all changed a little still take a third less.
        let least = if is_dense_numbers(tools, &Survey::new(part)) { part.len() / 3 } else { 0 };
        Some(least.max(part.len().saturating_sub(excerpt.lacking(part))))
    };
    chunk.len() - excerpts.iter().filter_map(served).sum::<usize>()
}

/// The payload for `part`, with all of its excerpt as the prefix of its repeats, if that is of any use.
fn with_prefix(
    tools: &mut Toolbox,
    level: u8,
    part: &Survey,
    excerpt: &mut Excerpt,
) -> Option<Vec<u8>> {
    let mut payload = Vec::new();
    Stretches::of(excerpt.lead.stretches.clone(), excerpt.bytes()).write(&mut payload);
    payload.push(HISTORY);
    let offset = excerpt.lead.first_offset();
    let (least, window) =
        (payload.len() + part.data.len() / USED_FRACTION, excerpt.followed_by(part.data));
    (repeats::encode_after(tools, part, window, offset, level, &mut payload) > least)
        .then_some(payload)
}

/// About the size as bytes or as numbers. The models that are harder to estimate are rivals of the whole piece.
fn size_alone(tools: &mut Toolbox, survey: &Survey) -> usize {
    survey.records(tools).map_or(usize::MAX, |verdict| verdict.size).min(survey.as_bytes())
}

/// Whether the data is numbers that vary too much for repeats to find anything, as weights do.
pub fn is_dense_numbers(tools: &mut Toolbox, survey: &Survey) -> bool {
    survey.records(tools).is_some_and(|it| {
        it.size < survey.as_bytes() / 100 * NUMBERS_PERCENT
            && (it.size > survey.data.len() / 2 || it.records.layout.transform == Transform::Float)
    })
}

/// The shape of the surveyed values. If they are not numbers, they are single bytes.
fn values(tools: &mut Toolbox, survey: &Survey) -> Values {
    let bytes = Values { width: 1, head: 0, big_endian: false, are_sorted: false };
    let verdict =
        survey.records(tools).filter(|it| it.size < survey.as_bytes() / 100 * NUMBERS_PERCENT);
    let Some(Records { layout, head }) = verdict.map(|it| it.records) else { return bytes };
    let width = if let Transform::Delta { value_len } = layout.transform {
        value_len
    } else {
        layout.width
    };
    Values { width, head: head % width, big_endian: layout.big_endian, ..bytes }
}
