//! One look at a chunk, for all models to price themselves from.
//!
//! The effort is in proportion to the chunk's length. Each finding is made when a model first asks
//! for it, and then kept.

mod records;
mod repeats;
mod sample;

pub use records::{Records, Verdict};
pub use sample::{Sample, Tally, entropy, huffman_cost_of_few, tally};

use super::Toolbox;
use super::table::PART;
use crate::kernel::with_bit_instructions;
use std::cell::OnceCell;

/// What is known about some data.
pub struct Survey<'a> {
    pub data: &'a [u8],
    /// If the data is longer than a [`PART`], a survey of each.
    pub parts: Vec<Survey<'a>>,
    /// Whether this is a part of a longer chunk.
    is_part: bool,
    sample: OnceCell<Sample>,
    as_bytes: OnceCell<usize>,
    records: OnceCell<Option<Verdict>>,
    with_near_repeats: OnceCell<usize>,
}

impl<'a> Survey<'a> {
    pub fn new(chunk: &'a [u8]) -> Self {
        let of = |data, parts, is_part| Self {
            data,
            parts,
            is_part,
            sample: OnceCell::new(),
            as_bytes: OnceCell::new(),
            records: OnceCell::new(),
            with_near_repeats: OnceCell::new(),
        };
        let parts = chunk.chunks(PART).filter(|_| chunk.len() > PART);
        of(chunk, parts.map(|part| of(part, Vec::new(), true)).collect(), false)
    }

    /// A few stretches from all over the data.
    pub fn sample(&self) -> &Sample {
        self.sample.get_or_init(|| Sample::new(self.data))
    }

    /// About the size with a code for single bytes.
    pub fn as_bytes(&self) -> usize {
        *self.as_bytes.get_or_init(|| match &self.parts[..] {
            [] => self.sample().as_bytes(),
            parts => parts.iter().map(Self::as_bytes).sum(),
        })
    }

    /// The best shape of records, unless the data is plainly not numbers.
    pub fn records(&self, tools: &mut Toolbox) -> Option<Verdict> {
        *self.records.get_or_init(|| {
            let sample = self.sample();
            with_bit_instructions(
                tools.coder.kernel,
                #[inline(always)]
                || records::may_be_numbers(sample),
            )
            .then(|| self.best_records(tools))
        })
    }

    /// The best shape of records, however poor.
    pub fn best_records(&self, tools: &mut Toolbox) -> Verdict {
        records::verdict(self.sample(), &mut tools.coder)
    }

    /// About the size after a quick search for repeats, up to `reach` bytes back.
    pub fn with_repeats(&self, tools: &mut Toolbox, reach: usize) -> usize {
        let near = self.with_near_repeats(tools);
        // Where near repeats abound, far ones cannot change the choice.
        if self.is_part || 2 * near < self.as_bytes() {
            return near;
        }
        repeats::without_far_repeats(tools, self.data, reach, near)
    }

    fn with_near_repeats(&self, tools: &mut Toolbox) -> usize {
        *self.with_near_repeats.get_or_init(|| match &self.parts[..] {
            [] => repeats::with_near_repeats(tools, self.data, self.as_bytes()),
            parts => parts.iter().map(|part| part.with_near_repeats(tools)).sum(),
        })
    }
}
