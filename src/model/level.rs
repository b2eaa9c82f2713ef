//! What each level allows, and how much it may spend on choosing.

use self::Aim::{Balance, Size, Speed};
use super::budget::work;
use super::kind::{Kind, MAX_BLOCK, PART};
use crate::entropy::Precision;
use crate::options::{Model, Options};

/// The settings of a level. The models of repeats and of samples keep further ones in their own folders.
#[derive(Clone, Copy)]
pub struct Level {
    pub number: u8,
    pub aim: Aim,
    /// The parse is priced at this percent of what its heat says. A heat has a short history, and errs high by up to
    /// half on logs. Repeats that are priced too low only lose a race, but steps cannot stop early.
    pub hope_percent: usize,
    /// The work that searches, trials and rivals may take, for each byte. It is enough for a search for samples and
    /// one rival. Surveys, races and the likeliest model are not counted.
    budget: u32,
    /// A rival is encoded if its price is below this percent of what the best so far came to. Under
    /// 100, that happens only where the winner's estimate was wrong.
    pub margin_percent: usize,
    /// The percent that each model must save over bytes, for being slower, or [`NEVER`].
    numbers: u8,
    groups: u8,
    samples: u8,
    steps: u8,
    repeats: u8,
    /// Fields are measured against their rival, not against bytes. 33 means that they must be a quarter smaller.
    fields: u8,
    /// Sorting is measured against its rival too. It takes several times as long to decode.
    sorted: u8,
}

/// What comes first where size and speed are at odds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    Speed,
    Balance,
    Size,
}

const NEVER: u8 = u8::MAX;

#[rustfmt::skip]
const LEVELS: [Level; 9] = [
    Level { number: 1, aim: Speed,   hope_percent: 75, budget:    3, margin_percent:  97, numbers: 3, groups: NEVER, samples: NEVER, steps: NEVER, repeats: NEVER, fields: NEVER, sorted: NEVER },
    Level { number: 2, aim: Speed,   hope_percent: 75, budget:   12, margin_percent:  95, numbers: 3, groups: 4, samples: 4, steps:  8, repeats: NEVER, fields: 33, sorted: NEVER },
    Level { number: 3, aim: Balance, hope_percent: 60, budget:   24, margin_percent:  98, numbers: 3, groups: 4, samples: 4, steps: NEVER, repeats: 4, fields: 4, sorted: NEVER },
    Level { number: 4, aim: Balance, hope_percent: 60, budget:   50, margin_percent: 100, numbers: 2, groups: 4, samples: 3, steps: NEVER, repeats: 3, fields: 3, sorted: NEVER },
    Level { number: 5, aim: Balance, hope_percent: 60, budget:   50, margin_percent: 100, numbers: 2, groups: 4, samples: 3, steps: NEVER, repeats: 3, fields: 3, sorted: NEVER },
    Level { number: 6, aim: Size,    hope_percent: 45, budget:   60, margin_percent: 103, numbers: 2, groups: 3, samples: 2, steps: NEVER, repeats: 2, fields: 2, sorted: NEVER },
    Level { number: 7, aim: Size,    hope_percent: 45, budget:  100, margin_percent: 106, numbers: 1, groups: 2, samples: 1, steps: NEVER, repeats: 1, fields: 1, sorted: 4 },
    Level { number: 8, aim: Size,    hope_percent: 45, budget:  400, margin_percent: 110, numbers: 1, groups: 1, samples: 1, steps: NEVER, repeats: 1, fields: 1, sorted: 4 },
    Level { number: 9, aim: Size,    hope_percent: 45, budget: 1200, margin_percent: 120, numbers: 0, groups: 0, samples: 0, steps: NEVER, repeats: 0, fields: 0, sorted: 4 },
];

/// A piece up to this length is *small*. It is parsed first, and the searches and tables of a slower model take
/// several times as long as that. So unless the level aims at size, such a model must save a fifth.
pub const SMALL_BYTES: usize = 256 << 10;
const SMALL_SURCHARGE_PERCENT: usize = 25;

/// Nobody wants to wait ten times as long to shrink what is next to nothing already. That is so where repeats have left
/// under 1/N of the data, or under an eighth of it if that also fits in one block of a disk.
const NEARLY_FREE_FRACTION: usize = 100;
const NEARLY_FREE_BYTES: usize = 4 << 10;

/// A search costs something however short the data is. The levels that aim at size pay for that, with a budget as
/// for a chunk that is this much longer.
const EXTRA_BYTES: usize = 96 << 10;

/// The shortest that any level takes. It is small enough to stay in cache from its read to its write.
pub const QUICK_CHUNK_BYTES: usize = 512 << 10;

/// Up to this level, codes are built from estimated counts.
const QUICK_CODES_LEVEL: u8 = 2;

impl Level {
    pub fn of(options: Options) -> &'static Self {
        Self::numbered(options.level)
    }

    pub fn numbered(number: u8) -> &'static Self {
        &LEVELS[usize::from(number - 1)]
    }

    /// The budget for a chunk of `len` bytes.
    pub fn work(&self, len: usize) -> u64 {
        work(len + if self.aim == Size { EXTRA_BYTES } else { 0 }, self.budget)
    }

    /// Whether a piece of `len` bytes gets no model but the parse, unless there is cheap evidence of a large gain.
    pub fn is_sparing(&self, len: usize) -> bool {
        len <= SMALL_BYTES && self.aim != Size
    }

    /// The percent that a slow model is charged on top, in a piece of `len` bytes.
    pub fn small_surcharge(&self, len: usize) -> usize {
        if self.is_sparing(len) { SMALL_SURCHARGE_PERCENT } else { 0 }
    }

    /// The lowest price that a slow model gets for `len` bytes, however small it may make them.
    pub fn least_price(&self, len: usize) -> usize {
        if self.aim != Size {
            (len / NEARLY_FREE_FRACTION).max(NEARLY_FREE_BYTES.min(len / 8))
        } else {
            0
        }
    }

    /// A hopeful size for fields or a cut, which are hard to estimate, given the data's size `as_repeats`. Tables, logs
    /// and images come to between an eighth and two thirds of that.
    pub fn at_best(&self, as_repeats: usize) -> usize {
        as_repeats / if self.aim == Size { 8 } else { 4 }
    }

    /// The level that a trial encodes its sample at.
    pub fn trial_level(&self) -> u8 {
        self.number.min(Options::DEFAULT_LEVEL as u8)
    }

    /// Whether it spends time on gains of a few percent: groups of any data, and sorted differences from a base.
    pub fn is_thorough(&self) -> bool {
        self.number > Options::DEFAULT_LEVEL as u8
    }

    pub fn is_last(&self) -> bool {
        usize::from(self.number) == LEVELS.len()
    }

    /// The percent that a model is charged for being slow, or `None` if the level does not allow it.
    pub fn surcharge(&self, kind: Kind) -> Option<usize> {
        let percent = match kind {
            Kind::Stored | Kind::Bytes | Kind::Base => 0,
            Kind::Copies | Kind::ExtendedCopies | Kind::CopiesWithBase => 0,
            Kind::Numbers => self.numbers,
            Kind::Groups => self.groups,
            Kind::Samples => self.samples,
            Kind::Steps => self.steps,
            Kind::Repeats | Kind::FilteredRepeats => self.repeats,
            Kind::Fields | Kind::ExtendedFields | Kind::SortedFields => self.fields,
            Kind::Sorted => self.sorted,
        };
        (percent != NEVER).then_some(percent.into())
    }
}

/// How closely the codes follow their segments. In a model that `is_quick`, counting is much of the time, so it gets
/// estimated counts for one more level.
pub fn precision(options: Options, is_quick: bool) -> Precision {
    match options.model {
        Model::Bytes => Precision::Optimal,
        _ if options.level <= QUICK_CODES_LEVEL + u8::from(is_quick) => Precision::Quick,
        _ => Precision::Flat,
    }
}

/// How much input is chosen for at a time.
pub fn chunk_size(options: Options) -> usize {
    match (options.model, options.level) {
        (Model::Auto, 1) | (Model::Bytes | Model::Numbers, _) => QUICK_CHUNK_BYTES,
        (Model::Auto | Model::Fields, 3..) | (Model::Repeats | Model::Sorted, _) => MAX_BLOCK,
        _ => PART,
    }
}
