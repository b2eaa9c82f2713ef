//! What each level allows, and how much it may spend on choosing.

use super::budget::work;
use super::kind::{Kind, MAX_BLOCK, PART};
use crate::entropy::Precision;
use crate::options::{Model, Options};

/// The settings of a level. `repeats` and `samples` have their own.
#[derive(Clone, Copy)]
pub struct Level {
    /// The work that choosing may take, for each byte. It is enough for the surveys, a search for
    /// samples and one rival.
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
}

const NEVER: u8 = u8::MAX;

#[rustfmt::skip]
const LEVELS: [Level; 9] = [
    Level { budget:    3, margin_percent:  97, numbers: 3, groups: NEVER, samples: NEVER, steps: NEVER, repeats: NEVER, fields: NEVER },
    Level { budget:   12, margin_percent:  95, numbers: 3, groups: 4, samples: 4, steps:  8, repeats: NEVER, fields: 33 },
    Level { budget:   24, margin_percent:  98, numbers: 3, groups: 4, samples: 4, steps: NEVER, repeats: 4, fields: 4 },
    Level { budget:   50, margin_percent: 100, numbers: 2, groups: 4, samples: 3, steps: NEVER, repeats: 3, fields: 3 },
    Level { budget:   50, margin_percent: 100, numbers: 2, groups: 4, samples: 3, steps: NEVER, repeats: 3, fields: 3 },
    Level { budget:   60, margin_percent: 103, numbers: 2, groups: 3, samples: 2, steps: NEVER, repeats: 2, fields: 2 },
    Level { budget:  100, margin_percent: 106, numbers: 1, groups: 2, samples: 1, steps: NEVER, repeats: 1, fields: 1 },
    Level { budget:  400, margin_percent: 110, numbers: 1, groups: 1, samples: 1, steps: NEVER, repeats: 1, fields: 1 },
    Level { budget: 1200, margin_percent: 120, numbers: 0, groups: 0, samples: 0, steps: NEVER, repeats: 0, fields: 0 },
];

/// A survey or a search costs something however short the data is, so a chunk is budgeted as if this much longer.
const EXTRA_BYTES: usize = 96 << 10;

/// Small enough to stay in cache from its read to its write.
const QUICK_CHUNK_BYTES: usize = 512 << 10;

/// Up to this level, codes are built from estimated counts.
const QUICK_CODES_LEVEL: u8 = 2;

impl Level {
    pub fn of(options: Options) -> &'static Self {
        &LEVELS[usize::from(options.level - 1)]
    }

    /// The budget for a chunk of `len` bytes.
    pub fn work(&self, len: usize) -> u64 {
        work(EXTRA_BYTES + len, self.budget)
    }

    /// In percent, or `None` if the level does not allow the model.
    pub fn surcharge(&self, kind: Kind) -> Option<usize> {
        let percent = match kind {
            Kind::Stored | Kind::Bytes | Kind::Base | Kind::Copies => 0,
            Kind::Numbers => self.numbers,
            Kind::Groups => self.groups,
            Kind::Samples => self.samples,
            Kind::Steps => self.steps,
            Kind::Repeats | Kind::FilteredRepeats => self.repeats,
            Kind::Fields | Kind::ExtendedFields => self.fields,
        };
        (percent != NEVER).then_some(percent.into())
    }
}

/// How closely the codes follow their segments. In a model that `is_quick`, counting is much of the time.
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
        (Model::Auto | Model::Fields, 3..) | (Model::Repeats, _) => MAX_BLOCK,
        _ => PART,
    }
}
