//! What is known about some data. Each fact is found when a model first asks for it, and then kept.

use super::records::{self, Verdict};
use super::sample::Sample;
use crate::kernel::hot;
use crate::model::toolbox::Toolbox;
use std::cell::OnceCell;

/// Data is blank if a sample says that the bytes model leaves less than this fraction of it.
const BLANK_FRACTION: usize = 128;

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
}

impl<'a> Survey<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, sample: OnceCell::new(), as_bytes: OnceCell::new(), records: OnceCell::new() }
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

    /// Lowers a `size` as repeats to `percent` of it. Where repeats save less than `size` over bytes, only that share
    /// of their saving is taken off, since a longer history or search gains only where a short one has found something.
    pub fn hope(&self, size: usize, percent: usize) -> usize {
        size - size.min(self.as_bytes().saturating_sub(size)) * (100 - percent) / 100
    }

    /// Whether the sample is all but constant.
    pub fn seems_blank(&self) -> bool {
        self.as_bytes() < self.data.len() / BLANK_FRACTION
    }

    /// Whether it is lines or words. Those are often alike at some lag, but no prediction suits them.
    pub fn is_text(&self, tools: &Toolbox) -> bool {
        hot!(tools.coder.kernel, is_text(&self.sample().bytes))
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

    /// Whether matches of under 8 bytes are worth finding.
    pub fn short_matches_pay(&self) -> bool {
        // In a sorted list, each line has only a few bytes in common with the last.
        let has_short_lines = |sample: &Sample| {
            sample.count(|byte| byte == b'\n') > sample.bytes.len() / SHORT_LINE_BYTES
        };
        self.data.len() <= FEW_MATCHES_BYTES || self.is_binary() || has_short_lines(self.sample())
    }

    /// Whether it has zeros, as binary records do. Their fields are short, so their matches are too.
    pub fn is_binary(&self) -> bool {
        let sample = &self.sample().bytes;
        memchr::memchr_iter(0, sample).count() > sample.len() / ZEROS_FRACTION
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
}

#[inline(always)]
fn is_text(sample: &[u8]) -> bool {
    #[inline(always)]
    fn count(sample: &[u8], test: impl Fn(u8) -> bool) -> usize {
        sample.iter().map(|&byte| u16::from(test(byte))).sum::<u16>().into()
    }
    #[inline(always)]
    fn has_words(part: &[u8]) -> bool {
        // Among samples, a byte value is about as common as those beside it.
        let separators = count(part, |byte| matches!(byte, 0 | b'\t' | b'\n' | b' ' | b'"' | b','));
        let beside_them = count(part, |byte| matches!(byte, 11 | b'!' | b'$' | b'%' | b'+'));
        separators > 2 * beside_them + part.len() / 128
    }
    let (len, controls) = (sample.len(), count(sample, |byte| matches!(byte, 1..9 | 14..32)));
    let (zeros, high) = (count(sample, |byte| byte == 0), count(sample, |byte| byte >= 128));
    // An image's header can have lines too, and so can the file after it.
    controls + zeros + high == 0 && count(&sample[len / 8..], |byte| byte == b'\n') > 0
        || controls < len / 64 && zeros < len / 2 && sample.chunks(len / 4 + 1).all(has_words)
}
