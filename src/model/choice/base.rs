//! The choice for a chunk that has leads into a base: which stretches of it refer to that, and how.

use super::{Coded, encode_alone, encode_payload, surveyed};
use crate::kernel::{Ahead, Transform};
use crate::model::base::differences::{self, Values};
use crate::model::base::{self, Lead};
use crate::model::budget::Budget;
use crate::model::kind::{Kind, PART};
use crate::model::level::{self, Level};
use crate::model::survey::{Records, Survey};
use crate::model::toolbox::Toolbox;
use crate::options::Options;
use std::ops::Range;

/// A trial without the base takes this part of the data. Shorter data is encoded whole.
const TRIED: usize = 32;
const SHORTEST_TRIED: usize = 256 << 10;

/// Below this percent of a trial or an estimate, no rival is encoded. With their history, repeats can come to far
/// less than their trial, but numbers cannot.
const SURE_WITH_REPEATS: usize = 15;
const SURE_WITH_NUMBERS: usize = 85;

/// Data is dense numbers if these leave over half of it, and this percent of its bytes' code at most.
const NUMBERS: usize = 97;

/// From this level on, differences are also tried in the order of the base's exponents.
const SORTING: u8 = 3;

struct Block {
    /// Within its part.
    range: Range<usize>,
    payload: Vec<u8>,
    /// Whether the survey leaves no doubt that it gains from the base.
    is_sure: bool,
}

/// As for [`encode_chunk`](super::encode_chunk). What gains nothing from the base is coded as without one.
pub fn encode(
    tools: &mut Toolbox,
    options: Options,
    chunk: &[u8],
    leads: &mut [Lead],
    gap: &dyn Fn(usize) -> usize,
    out: &mut Vec<u8>,
) -> Vec<Coded> {
    let (mut coded, mut done) = (Vec::new(), 0);
    let catch_up = |tools: &mut Toolbox, range: Range<usize>, out: &mut Vec<u8>| match range.len() {
        0 => Vec::new(),
        _ => encode_alone(tools, options, &chunk[range.clone()], &|at| gap(range.start + at), out),
    };
    for ((part, lead), first) in chunk.chunks(PART).zip(leads).zip((0..).step_by(PART)) {
        for Block { range, payload, .. } in blocks(tools, options, part, lead) {
            coded.append(&mut catch_up(tools, done..first + range.start, out));
            out.resize(out.len() + gap(first + range.start), 0);
            out.extend_from_slice(&payload);
            coded.push(Coded { kind: Kind::Base, size: range.len(), stored: payload.len() });
            done = first + range.end;
        }
        lead.hits.clear();
    }
    coded.append(&mut catch_up(tools, done..chunk.len(), out));
    coded
}

/// The blocks of `part` that gain from its `lead`.
fn blocks(tools: &mut Toolbox, options: Options, part: &[u8], lead: &mut Lead) -> Vec<Block> {
    if lead.hits.is_empty() {
        return Vec::new();
    }
    (tools.coder.precision, tools.coder.ahead) = (level::precision(options), Ahead::default());
    let (found, mut blocks, mut in_numbers) = (lead.in_place(part), Vec::new(), 0);
    let is_whole = found.first().is_some_and(|it| it.range.len() == part.len());
    for in_place in &found {
        let data = &part[in_place.range.clone()];
        let plain = surveyed(tools, options, data);
        let (values, is_dense) = values(tools, &plain.survey);
        let are_numbers = is_dense || !base::may_repeat(data, lead.old(in_place));
        if !are_numbers && !is_whole {
            continue;
        }
        let values = values.fitted(data, lead.old(in_place));
        let mut encoded = |values: Values| {
            let mut payload = Vec::with_capacity(data.len() + PART / 64);
            differences::encode(tools, (lead, in_place), values, part, &mut payload);
            payload
        };
        let sorted =
            (is_dense && options.level >= SORTING).then_some(Values { are_sorted: true, ..values });
        let payloads = [values].into_iter().chain(sorted).map(&mut encoded);
        let payload = payloads.min_by_key(Vec::len).unwrap_or_default();
        let is_sure = is_dense && payload.len() < plain.price() / 100 * SURE_WITH_NUMBERS;
        blocks.push(Block { range: in_place.range.clone(), payload, is_sure });
        in_numbers += if are_numbers { data.len() } else { 0 };
    }
    let mut sure = SURE_WITH_NUMBERS;
    // Where much is left over, it may have been edited, or it may be new.
    if in_numbers < part.len() / 4 * 3 && (in_numbers == 0 || !values(tools, &Survey::new(part)).1)
    {
        let mut payload = Vec::new();
        base::encode_with_history(tools, lead, part, &mut payload);
        if blocks.is_empty() || payload.len() < size_with_rest(tools, options, part, &blocks) {
            blocks = vec![Block { range: 0..part.len(), payload, is_sure: false }];
        }
        sure = SURE_WITH_REPEATS;
    }
    blocks.retain(|Block { range, payload, is_sure }| {
        let data = &part[range.clone()];
        let mut is_below = |percent: usize, is_trial: bool| {
            100 * payload.len() < percent * plain_size(tools, options, data, is_trial)
        };
        *is_sure || data.len() >= SHORTEST_TRIED && is_below(sure, true) || is_below(100, false)
    });
    blocks
}

/// What `part` comes to as these `blocks`, with the rest of it coded without the base.
fn size_with_rest(tools: &mut Toolbox, options: Options, part: &[u8], blocks: &[Block]) -> usize {
    let left = part.len() - blocks.iter().map(|block| block.range.len()).sum::<usize>();
    // In KiB, so that the product fits in 32 bits.
    let rest = plain_size(tools, options, part, true) / 1024 * left / part.len().div_ceil(1024);
    rest + blocks.iter().map(|block| block.payload.len()).sum::<usize>()
}

/// The shape of the surveyed values, and whether they are dense numbers, in which repeats find nothing.
fn values(tools: &mut Toolbox, survey: &Survey) -> (Values, bool) {
    let bytes = Values { width: 1, head: 0, big_endian: false, are_sorted: false };
    let Some(verdict) =
        survey.records(tools).filter(|it| it.size < survey.as_bytes() / 100 * NUMBERS)
    else {
        return (bytes, false);
    };
    let Records { layout, head } = verdict.records;
    let width = if let Transform::Delta { value_len } = layout.transform {
        value_len
    } else {
        layout.width
    };
    let is_dense = verdict.size > survey.data.len() / 2 || layout.transform == Transform::Float;
    (Values { width, head: head % width, big_endian: layout.big_endian, ..bytes }, is_dense)
}

/// What `data` comes to without the base, or would if it went on as its middle does.
fn plain_size(tools: &mut Toolbox, options: Options, data: &[u8], is_trial: bool) -> usize {
    let scale = if is_trial && data.len() >= SHORTEST_TRIED { TRIED } else { 1 };
    let (len, mut payload) = (data.len() / scale, Vec::new());
    let budget = &mut Budget::new(Level::of(options).work(len));
    encode_payload(tools, options, budget, &data[(data.len() - len) / 2..][..len], &mut payload);
    scale * payload.len().min(len)
}
