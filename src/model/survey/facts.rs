//! What is known about some data. Each fact is found when a model first asks for it, and then kept.

use super::blank::{self, BLANK_FRACTION, Blank};
use super::far;
use super::near::{self, NearRepeats, near_repeats};
use super::records::{self, Verdict};
use super::sample::Sample;
use crate::kernel::hot;
use crate::model::toolbox::Toolbox;
use std::cell::OnceCell;
use std::ops::Range;

/// In a block up to this length offsets are cheap and matches are few.
const FEW_MATCHES_BYTES: usize = 16 << 10;

/// Data is binary if this fraction of it is zeros.
const ZEROS_FRACTION: usize = 64;

/// Longer lines are most often prose or tables.
const SHORT_LINE_BYTES: usize = 20;

pub struct Survey<'a> {
    pub data: &'a [u8],
    sample: OnceCell<Sample>,
    as_bytes: OnceCell<usize>,
    records: OnceCell<Option<Verdict>>,
    near_repeats: OnceCell<NearRepeats>,
}

impl<'a> Survey<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self {
            data,
            sample: OnceCell::new(),
            as_bytes: OnceCell::new(),
            records: OnceCell::new(),
            near_repeats: OnceCell::new(),
        }
    }

    /// The work of finding all facts about `len` bytes: that for a sample, and a share of the rest.
    pub fn work(len: usize) -> u64 {
        (16 * len.min(8 << 10) + len / 4) as u64
    }

    /// A few stretches from all over the data.
    pub fn sample(&self) -> &Sample {
        self.sample.get_or_init(|| Sample::new(self.data))
    }

    /// About the size with a code for single bytes.
    pub fn as_bytes(&self) -> usize {
        *self.as_bytes.get_or_init(|| self.sample().as_bytes())
    }

    /// Whether the sample is all but constant.
    pub fn seems_blank(&self) -> bool {
        self.as_bytes() < self.data.len() / BLANK_FRACTION
    }

    /// What interrupts the common byte, if the data seems blank.
    pub fn blank(&self, tools: &Toolbox) -> Option<Blank> {
        self.seems_blank().then(|| hot!(tools.coder.kernel, blank::examine(self.data)))
    }

    /// The best shape of records, unless the data is plainly not numbers.
    pub fn records(&self, tools: &mut Toolbox) -> Option<Verdict> {
        *self.records.get_or_init(|| {
            let sample = self.sample();
            hot!(tools.coder.kernel, records::may_be_numbers(sample))
                .then(|| self.best_records(tools))
        })
    }

    /// The best shape of records, however poor.
    pub fn best_records(&self, tools: &mut Toolbox) -> Verdict {
        records::verdict(self.sample(), &mut tools.coder)
    }

    pub fn near_repeats(&self, tools: &mut Toolbox) -> NearRepeats {
        *self.near_repeats.get_or_init(|| {
            let (len, as_bytes) = (self.data.len(), self.as_bytes());
            // Short data that is neither dense nor numbers nearly always has some.
            if len < near::SHORT_BYTES / 4
                && as_bytes < len - len / 16
                && self.records(tools).is_none()
            {
                return NearRepeats::worth_a_try(as_bytes);
            }
            near_repeats(tools, self.data, as_bytes)
        })
    }

    /// Whether matches of under 8 bytes are worth finding.
    pub fn short_matches_pay(&self, tools: &mut Toolbox) -> bool {
        self.data.len() <= FEW_MATCHES_BYTES
            || self.is_binary()
            || self.has_short_lines()
            || self.near_repeats(tools).are_short
    }

    /// In a sorted list, each line has only a few bytes in common with the last. Such repeats are too
    /// near for the trial to see.
    fn has_short_lines(&self) -> bool {
        self.sample().compare(0, |byte, _| u8::from(byte == b'\n'))
            > self.sample().bytes.len() / SHORT_LINE_BYTES
    }

    /// Whether it has zeros, as binary records do. Their fields are short, so their matches are too.
    pub fn is_binary(&self) -> bool {
        self.sample().compare(0, |byte, _| u8::from(byte == 0))
            > self.sample().bytes.len() / ZEROS_FRACTION
    }

    /// Whether most lines start with a space or a tab, as those of programs do.
    pub fn is_indented(&self) -> bool {
        let indented =
            self.sample().compare(1, |a, b| u8::from((a == b'\n') & ((b == b' ') | (b == b'\t'))));
        2 * indented > self.sample().compare(1, |byte, _| u8::from(byte == b'\n'))
    }

    /// Whether the data has any zero. Plain text has none, and an archive has some between its files.
    pub fn has_zeros(&self) -> bool {
        self.sample().bytes.contains(&0) || memchr::memchr(0, self.data).is_some()
    }

    /// About the size after a quick search for repeats, up to `reach` bytes back.
    pub fn with_repeats(&self, tools: &mut Toolbox, reach: usize) -> usize {
        let near = self.near_repeats(tools).size;
        // Where near repeats abound, far ones cannot change the choice.
        if 2 * near < self.as_bytes() {
            return near;
        }
        self.without_far_repeats(tools, far::NEAR_BYTES..reach, near)
    }

    /// What is left of `size` without the share of the data that also stands `offsets` earlier.
    pub fn without_far_repeats(
        &self,
        tools: &mut Toolbox,
        offsets: Range<usize>,
        size: usize,
    ) -> usize {
        far::without_far_repeats(tools, self.data, offsets, size)
    }
}
