//! What all parts of a block's encoder work with, and all parts of its decoder.

use crate::error::{Damage, require};
use crate::kernel::fields::{Field, LOAD_BYTES};
use crate::model::kind::Kind;
use crate::model::nested;
use crate::model::toolbox::{Toolbox, Workload};
use crate::wire::Cursor;

pub const TOO_LONG: &str = "the fields are longer than their block";

/// The most fields that this encoder puts in a block, and in one of its columns. Both directions need about 20 bytes
/// for each of the first and 100 for each of the second, so this is what bounds their memory. 4 MiB of most tables
/// have fewer.
pub const MOST_FIELDS: usize = 640 << 10;
pub const MOST_IN_A_COLUMN: usize = 128 << 10;

/// Which kinds of scratch space grow large for a block of `len` bytes, with `counts` of fields in its columns.
pub fn workload(len: usize, rows: usize, counts: impl Iterator<Item = usize> + Clone) -> Workload {
    let (fields, longest) = (counts.clone().sum::<usize>(), counts.max().unwrap_or(0));
    let has_long_fields = len > 14 * fields;
    Workload::of_fields([
        has_long_fields,
        fields > MOST_FIELDS / 2,
        rows > MOST_IN_A_COLUMN,
        longest > MOST_IN_A_COLUMN / 2,
    ])
}

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    Effort::of(level).work
}

/// How a column is coded. Its payload starts with this number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Text = 0,
    Numbers = 1,
    /// Its entries are themselves coded as text or as numbers.
    Dictionary = 2,
}

/// How hard a level tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether a column is encoded in each likely way. If not, a sample decides.
    pub tries_all: bool,
    /// How many earlier columns are tried as the parent of a dictionary, and of numbers, for which that takes longer.
    pub parents: usize,
    pub number_parents: usize,
    /// Whether tokens go to the other models, which find repeats among them.
    pub nests_tokens: bool,
    /// A sample is this fraction of a list, up to a greatest length.
    sample_fraction: usize,
    max_sample: usize,
    work: u32,
}

impl Effort {
    #[rustfmt::skip]
    pub fn of(level: u8) -> Self {
        match level {
            ..=2  => Self { tries_all: false, parents:  0, number_parents:  0, nests_tokens: false, sample_fraction: 48, max_sample:  128, work:  6 },
            3     => Self { tries_all: false, parents:  8, number_parents:  2, nests_tokens: false, sample_fraction: 24, max_sample:  128, work:  9 },
            4 | 5 => Self { tries_all: false, parents: 16, number_parents:  8, nests_tokens: true,  sample_fraction: 16, max_sample:  512, work: 16 },
            _     => Self { tries_all: true,  parents: 32, number_parents: 16, nests_tokens: true,  sample_fraction:  8, max_sample: 1024, work: 30 },
        }
    }

    /// How many of `len` values are sampled, to find the way that suits them.
    pub fn sample(self, len: usize) -> usize {
        (len / self.sample_fraction).clamp(16, self.max_sample)
    }

    /// Finding the common values takes a larger sample.
    pub fn favourites_sample(self, len: usize) -> usize {
        (2 * len / self.sample_fraction).clamp(24, 4 * self.max_sample)
    }
}

pub struct Writer<'a, 'b> {
    pub tools: &'a mut Toolbox,
    pub nest: &'a mut nested::Encode<'b>,
    pub effort: Effort,
    /// Whether the text is reads of DNA, whose bases and qualities each need a model of their own.
    pub has_reads: bool,
    /// The text of all columns that do not code theirs apart. It is coded as one, once all are known.
    pub shared: Vec<u8>,
    /// The rest of the payload.
    pub columns: Vec<u8>,
}

/// An earlier column with as many fields, from which a column can be predicted.
#[derive(Clone, Copy)]
pub struct Parent<'a, T> {
    /// How many columns it lies before the one that it predicts.
    pub back: usize,
    pub values: &'a [T],
}

pub struct Reader<'a, 'b> {
    pub tools: &'a mut Toolbox,
    pub nest: nested::Decode,
    pub input: &'a mut Cursor<'b>,
    /// Whether the block is of the kind that has ended text and aligned decimals.
    pub is_extended: bool,
    /// The shared text, followed by [`LOAD_BYTES`] of padding.
    pub shared: &'a [u8],
    pub shared_used: usize,
    /// How much more text all patterns may have.
    pub pattern_room: usize,
}

impl<'a, 'b> Reader<'a, 'b> {
    /// A reader that has no shared text yet.
    pub fn new(
        tools: &'a mut Toolbox,
        nest: nested::Decode,
        kind: Kind,
        input: &'a mut Cursor<'b>,
    ) -> Self {
        let is_extended = kind != Kind::Fields;
        Self { tools, nest, input, is_extended, shared: &[], shared_used: 0, pattern_room: 0 }
    }

    /// The next `len` bytes of the shared text.
    pub fn take_shared(&mut self, len: usize) -> Result<Field, Damage> {
        let left = self.shared.len() - LOAD_BYTES - self.shared_used;
        require(len <= left, "the shared text ends early")?;
        self.shared_used += len;
        Ok(Field::new(self.shared_used - len, len))
    }
}

/// The strings that a decoder has made, which are indexed in their order.
#[derive(Default)]
pub struct Strings {
    pub text: Vec<u8>,
    /// Where the first starts, and where each ends.
    pub bounds: Vec<u32>,
    /// The longest that the text may become.
    pub most: usize,
}

impl Strings {
    pub fn clear(&mut self, most: usize) {
        self.text.clear();
        self.bounds.clear();
        self.bounds.push(0);
        self.most = most;
    }

    pub fn count(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Field {
        let bounds = &self.bounds[index..index + 2];
        Field { start: bounds[0], len: bounds[1] - bounds[0] }
    }

    /// Adds strings of these `lengths`, and returns how much text the caller must append for them.
    #[inline(always)]
    pub fn add(&mut self, lengths: impl Iterator<Item = u32>) -> Result<usize, Damage> {
        let mut end = self.text.len() as u64;
        self.bounds.extend(lengths.map(|len| {
            end += u64::from(len);
            end as u32
        }));
        require(end <= self.most as u64, TOO_LONG)?;
        Ok(end as usize - self.text.len())
    }
}

/// Gives each of `fields` a string of its own, from the `first` on.
pub fn count_up(first: u32, fields: &mut [u32]) {
    let strings = first..first + fields.len() as u32;
    fields.iter_mut().zip(strings).for_each(|(field, string)| *field = string);
}
