//! What all parts of a block's encoder work with, and all parts of its decoder.

use crate::error::{Damage, require};
use crate::kernel::fields::{Field, WINDOW};
use crate::model::nested;
use crate::model::toolbox::Toolbox;

pub const TOO_LONG: &str = "the fields are longer than their block";

/// How a column is coded. The number is the byte that it starts with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Text = 0,
    Numbers = 1,
    /// Its entries are text or numbers in turn.
    Dictionary = 2,
}

/// How hard a level tries.
#[derive(Clone, Copy)]
pub struct Effort {
    /// Whether a column is encoded in each likely way. If not, a sample decides.
    pub tries_all: bool,
    /// How many earlier columns are tried as a column's parent.
    pub parents: usize,
    /// Whether tokens go to the other models, which find repeats among them.
    pub nests_tokens: bool,
    /// Samples take this part of a list, and at most so many of it.
    sample: (usize, usize),
    /// The work of encoding a byte.
    pub work: u32,
}

impl Effort {
    #[rustfmt::skip]
    pub fn of(level: u8) -> Self {
        match level {
            ..=2  => Self { tries_all: false, parents:  0, nests_tokens: false, sample: (48,  128), work:  6 },
            3     => Self { tries_all: false, parents:  4, nests_tokens: false, sample: (32,  256), work:  9 },
            4 | 5 => Self { tries_all: false, parents: 16, nests_tokens: true,  sample: (16,  512), work: 16 },
            _     => Self { tries_all: true,  parents: 32, nests_tokens: true,  sample: ( 8, 1024), work: 30 },
        }
    }

    /// How many of `len` values tell which way suits them.
    pub fn sample(self, len: usize) -> usize {
        (len / self.sample.0).clamp(24, self.sample.1)
    }

    /// It takes more to see which values are common.
    pub fn favourites_sample(self, len: usize) -> usize {
        (2 * len / self.sample.0).clamp(24, 4 * self.sample.1)
    }
}

pub struct Writer<'a, 'b> {
    pub tools: &'a mut Toolbox,
    pub nest: &'a mut nested::Encode<'b>,
    pub effort: Effort,
    /// The short texts of all columns, which are coded together.
    pub shared: Vec<u8>,
    /// The rest of the payload.
    pub columns: Vec<u8>,
}

pub struct Reader<'a> {
    pub tools: &'a mut Toolbox,
    pub nest: nested::Decode,
    /// With a [`WINDOW`] of padding.
    pub shared: &'a [u8],
    pub shared_used: usize,
    /// How much more text all patterns may have.
    pub pattern_room: usize,
}

impl Reader<'_> {
    /// The next `len` bytes of the shared text.
    pub fn take_shared(&mut self, len: usize) -> Result<Field, Damage> {
        require(
            len <= self.shared.len() - WINDOW - self.shared_used,
            "the shared text ends early",
        )?;
        self.shared_used += len;
        Ok(Field::new(self.shared_used - len, len))
    }
}

/// The strings that a decoder has made, which are numbered in their order.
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
    pub fn get(&self, number: usize) -> Field {
        let bounds = &self.bounds[number..number + 2];
        Field { start: bounds[0], len: bounds[1] - bounds[0] }
    }

    /// Adds strings of these `lengths`, whose text is still to be appended. Returns its length.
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
