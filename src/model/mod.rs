//! Models rearrange a block into byte streams for the entropy coder, and back.
#![forbid(unsafe_code)]

mod bits;
mod estimate;
mod groups;
mod numbers;
mod repeats;

use crate::entropy::Coder;
use crate::error::{Damage, require};
use crate::kernel::Backend;
use crate::options::Model;
use crate::wire::Cursor;
use groups::{Groups, Plan};
use numbers::{Detector, Verdict};
use repeats::Repeats;

/// The most bytes that a block may hold.
pub const MAX_BLOCK: usize = 4 << 20;

/// How a block is stored. The number is the one in its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// As it is, because no model made it smaller.
    Stored = 1,
    /// One stream.
    Bytes = 2,
    /// A stream for each byte position of a record.
    Numbers = 3,
    /// Several bytes as one letter.
    Groups = 4,
    /// An LZ77 parse.
    Repeats = 5,
}

impl Kind {
    /// Every kind, in order of number.
    pub const ALL: [Self; 5] =
        [Self::Stored, Self::Bytes, Self::Numbers, Self::Groups, Self::Repeats];

    /// The name that users see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Bytes => "bytes",
            Self::Numbers => "numbers",
            Self::Groups => "groups",
            Self::Repeats => "repeats",
        }
    }
}

/// Runs the models, and keeps their scratch space between blocks. Each `as_…` method appends a
/// payload for a block's `data`, and returns its kind.
#[derive(Default)]
pub struct Models {
    coder: Coder,
    detector: Detector,
    groups: Groups,
    repeats: Repeats,
}

impl Models {
    /// Models that run on a given back end.
    pub fn new(kernel: Backend) -> Self {
        Self { coder: Coder::new(kernel), ..Self::default() }
    }

    /// With [`Model::Auto`], as level 1 would.
    pub fn as_model(&mut self, model: Model, level: u8, data: &[u8], out: &mut Vec<u8>) -> Kind {
        match model {
            Model::Auto => self.as_bytes_or_numbers(data, out),
            Model::Bytes => self.as_bytes(data, out),
            Model::Numbers => self.as_numbers(data, out),
            Model::Groups => {
                let plan = self.plan_groups(data, usize::MAX);
                self.as_groups(plan, data, out)
            }
            Model::Repeats => self.as_repeats(level, data, out),
        }
    }

    fn as_bytes(&mut self, data: &[u8], out: &mut Vec<u8>) -> Kind {
        self.coder.encode(data, out);
        Kind::Bytes
    }

    fn as_numbers(&mut self, data: &[u8], out: &mut Vec<u8>) -> Kind {
        let records = self.detector.look_at(data).verdict(&mut self.coder).records;
        numbers::encode(&mut self.coder, records, data, out);
        Kind::Numbers
    }

    /// Lets a sample decide, and tries both only if it is a close call.
    pub fn as_bytes_or_numbers(&mut self, data: &[u8], out: &mut Vec<u8>) -> Kind {
        let Some(verdict) = self.detect_numbers(data) else { return self.as_bytes(data, out) };
        let start = out.len();
        numbers::encode(&mut self.coder, verdict.records, data, out);
        let middle = out.len();
        if verdict.as_numbers.max(middle - start) < verdict.as_bytes / 100 * 95 {
            return Kind::Numbers;
        }
        self.as_bytes(data, out);
        if keep_shorter(out, start, middle) { Kind::Bytes } else { Kind::Numbers }
    }

    /// `None` unless the sample promises a gain that is worth the time.
    fn detect_numbers(&mut self, data: &[u8]) -> Option<Verdict> {
        let detector = self.detector.look_at(data);
        let verdict = detector.may_be_numbers().then(|| detector.verdict(&mut self.coder))?;
        (verdict.as_numbers < verdict.as_bytes / 100 * 97).then_some(verdict)
    }

    /// About the size that bytes or numbers would give.
    pub fn guess_bytes_or_numbers(&mut self, data: &[u8]) -> usize {
        self.detect_numbers(data)
            .map_or_else(|| self.detector.as_bytes(&mut self.coder), |verdict| verdict.as_numbers)
    }

    /// About the size that groups would give.
    pub fn guess_groups(&mut self, data: &[u8]) -> usize {
        let head = self.first_record(data);
        self.groups.guess(data, head)
    }

    /// Counts the groups, if they may take fewer than `budget` bytes.
    pub fn plan_groups(&mut self, data: &[u8], budget: usize) -> Option<Plan> {
        let head = self.first_record(data);
        self.groups.plan(data, head, budget)
    }

    /// Groups do best when they do not straddle records.
    fn first_record(&mut self, data: &[u8]) -> usize {
        self.detect_numbers(data).map_or(0, |verdict| verdict.records.head)
    }

    /// Follows the last plan. Where there is none, or the format cannot hold it, codes bytes.
    pub fn as_groups(&mut self, plan: Option<Plan>, data: &[u8], out: &mut Vec<u8>) -> Kind {
        let start = out.len();
        if plan.and_then(|plan| self.groups.encode(&mut self.coder, plan, data, out)).is_some() {
            return Kind::Groups;
        }
        out.truncate(start);
        self.as_bytes(data, out)
    }

    pub fn as_repeats(&mut self, level: u8, data: &[u8], out: &mut Vec<u8>) -> Kind {
        let as_bytes = self.detector.look_at(data).as_bytes(&mut self.coder);
        self.repeats.encode(&mut self.coder, level, data, as_bytes, out);
        Kind::Repeats
    }

    /// Appends the `size` bytes that `payload` stands for. After an error, some may be there.
    pub fn decode(
        &mut self,
        kind: Kind,
        payload: &[u8],
        size: usize,
        out: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let (coder, input) = (&mut self.coder, &mut Cursor(payload));
        match kind {
            Kind::Stored => out.extend_from_slice(input.bytes(size)?),
            Kind::Bytes => coder.decode(input, size, out)?,
            Kind::Numbers => numbers::decode(coder, input, size, out)?,
            Kind::Groups => self.groups.decode(coder, input, size, out)?,
            Kind::Repeats => self.repeats.decode(coder, input, size, out)?,
        }
        require(input.0.is_empty(), "a block is longer than its contents")
    }
}

/// `out` ends in two rival encodings, from `start` and from `middle`. Keeps the shorter, and
/// returns whether that is the second.
pub fn keep_shorter(out: &mut Vec<u8>, start: usize, middle: usize) -> bool {
    let second_wins = out.len() - middle < middle - start;
    out.drain(if second_wins { start..middle } else { middle..out.len() });
    second_wins
}

/// The first `head` bytes, then all whole units of `width` bytes, then the rest.
fn cut(data: &[u8], head: usize, width: usize) -> (&[u8], &[u8], &[u8]) {
    let (head, rest) = data.split_at(head.min(data.len()));
    let (body, tail) = rest.split_at(rest.len() / width * width);
    (head, body, tail)
}

/// The highest of `bytes`, or 0.
#[inline(always)]
fn highest(bytes: &[u8]) -> u8 {
    // Unlike `Iterator::max`, this becomes vector code.
    bytes.iter().fold(0, |highest, &byte| byte.max(highest))
}
