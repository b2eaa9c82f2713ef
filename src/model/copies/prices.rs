//! Says whether copies pay. A copy saves what its bytes would cost in the remainder, and costs what it breaks there.

use super::matches::Match;
use crate::model::anchors::{Anchor, SPACING_BYTES};
use crate::model::kind::PART;
use crate::model::survey::Survey;
use crate::model::toolbox::Toolbox;
use crate::model::{fields, repeats, samples};

/// What the first copy of a chain costs and what each other one does, in bytes of output. In text and programs a copy
/// breaks the near matches around it, and in a table it breaks a row. Fitted on folders, tables, logs and dumps.
const AMID_REPEATS: [usize; 2] = [28, 5];
const AMID_ROWS: [usize; 2] = [90, 10];

/// In an image or a grid, a copy puts all later rows out of line with those before it. That costs 1/N of the part's heat.
const AMID_SAMPLES_FRACTION: usize = 24;
const LINK_AMID_SAMPLES: usize = 64;

/// Bytes that a chunk has up to this many times count in full, as the later ones can be copies of the first.
const SHARERS: u32 = 4;

/// A copy is credited with at most this many bytes for each of its anchors. The rest must be runs, which cost nothing.
const MOST_BYTES_AN_ANCHOR: usize = 8 * SPACING_BYTES;

/// The shortest copy from bytes that stay in the chunk's own remainder, at a level without repeats and at one with them.
/// Longer copies cost no size there, and spare the parser's time.
const SHORTEST_OWN_BYTES: [usize; 2] = [1 << 10, 16 << 10];

/// An index that no anchor has.
const NONE: u32 = u32::MAX;

/// What is known of a part of the chunk, once it has a match.
#[derive(Clone, Copy)]
struct Part {
    /// What 1,024 of its bytes come to, by a heat.
    rate: usize,
    costs: [usize; 2],
    is_code: bool,
}

pub struct Prices<'a> {
    chunk: &'a [u8],
    anchors: &'a [Anchor],
    /// For each anchor, the index of the last one before it with the same hash, and how many have that hash in all.
    twins: Vec<(u32, u32)>,
    parts: Vec<Option<Part>>,
    /// Whether the level finds repeats all over a remainder.
    has_repeats: bool,
}

impl<'a> Prices<'a> {
    pub fn new(chunk: &'a [u8], anchors: &'a [Anchor], has_repeats: bool) -> Self {
        let mut latest = vec![NONE; (2 * anchors.len()).next_power_of_two()];
        let mut twins = Vec::<(u32, u32)>::with_capacity(anchors.len());
        for (anchor, index) in anchors.iter().zip(0..) {
            let slot = (anchor.hash >> 24) as usize & (latest.len() - 1);
            let last = std::mem::replace(&mut latest[slot], index);
            let is_twin = anchors.get(last as usize).is_some_and(|it| it.hash == anchor.hash);
            twins.push(if is_twin { (last, twins[last as usize].1 + 1) } else { (NONE, 1) });
        }
        for index in (0..twins.len()).rev() {
            let (last, count) = twins[index];
            twins.get_mut(last as usize).into_iter().for_each(|twin| twin.1 = count);
        }
        Self { chunk, anchors, twins, parts: vec![None; chunk.len().div_ceil(PART)], has_repeats }
    }

    /// Where the chunk last had an anchor like the one with this `index`.
    pub fn earlier(&self, index: usize) -> Option<usize> {
        self.anchors.get(self.twins[index].0 as usize).map(|it| it.at)
    }

    fn part(&mut self, tools: &mut Toolbox, at: usize) -> Part {
        *self.parts[at / PART].get_or_insert_with(|| {
            let data = &self.chunk[at / PART * PART..];
            let survey = Survey::new(&data[..data.len().min(PART)]);
            // Zeros among text are the padding of an archive, whose files are mostly no tables.
            let has_rows = fields::detect(tools, &survey)
                .is_some_and(|it| !(it.may_be_source_code() && survey.has_zeros()));
            let size = repeats::heat(tools, &survey, Some(3)) as u64;
            let rate = (1024 * size / survey.data.len() as u64).max(1) as usize;
            let is_text = survey.is_text(tools);
            let is_code =
                !is_text && repeats::is_machine_code(tools.kernel(), &survey.sample().bytes);
            let are_samples = !(is_text || is_code)
                && samples::guess(tools, &survey, 3, size as usize)
                    .is_some_and(|it| it < size as usize / 5 * 4);
            let costs = if has_rows {
                AMID_ROWS
            } else if are_samples {
                [size as usize / AMID_SAMPLES_FRACTION, LINK_AMID_SAMPLES]
            } else {
                AMID_REPEATS
            };
            Part { rate, costs, is_code }
        })
    }

    /// The length from which one more copy of a chain pays, at position `at`.
    pub fn link(&mut self, tools: &mut Toolbox, at: usize) -> usize {
        let Part { rate, costs, .. } = self.part(tools, at);
        (1024 * costs[1] / rate).max(8)
    }

    /// Whether the `chain` that the anchor with this `index` has found saves more than it costs.
    pub fn pays(&mut self, tools: &mut Toolbox, index: usize, chain: &[Match]) -> bool {
        let Some(first) = chain.first() else { return false };
        let (Part { rate, costs, .. }, mut rest) = (self.part(tools, first.at), chain);
        // Bytes that the chunk has very often share one cost there, and runs, which have no anchors, cost nothing.
        let (mut anchors, mut shares) = (0, 0);
        for (anchor, &(_, count)) in self.anchors[index..].iter().zip(&self.twins[index..]) {
            while rest.first().is_some_and(|it| it.end() <= anchor.at) {
                rest = &rest[1..];
            }
            let Some(found) = rest.first() else { break };
            if found.at <= anchor.at {
                anchors += 1;
                shares += if count <= SHARERS { 1024 } else { u64::from(1024 * SHARERS / count) };
            }
        }
        let len = chain.iter().map(|it| it.len).sum::<usize>().min(MOST_BYTES_AN_ANCHOR * anchors);
        let saved = len as u64 * (shares / anchors.max(1) as u64) * rate as u64 / (1024 * 1024);
        saved >= (costs[0] + costs[1] * (chain.len() - 1)) as u64
    }

    /// The shortest copy to position `at` from bytes that stay in the remainder. The remainder's model codes shorter ones better.
    pub fn shortest_own(&mut self, tools: &mut Toolbox, at: usize) -> usize {
        // The choice of the address filter must see the copies of code.
        let is_code = self.has_repeats && self.part(tools, at).is_code;
        if is_code { usize::MAX } else { SHORTEST_OWN_BYTES[usize::from(self.has_repeats)] }
    }
}
