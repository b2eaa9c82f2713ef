//! Every model, and what each level allows.

use super::survey::Survey;
use super::{
    Ask, Finding, MAX_BLOCK, Offer, Toolbox, bytes, groups, numbers, repeats, samples, steps,
};
use crate::error::Damage;
use crate::options::{Model, Options};
use crate::wire::Cursor;

/// How a block is stored. The number is the one in its header. No block is ever of kind 6, which a
/// golden file holds as an unknown one.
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
    /// An LZ77 parse in steps of one shape.
    Steps = 7,
    /// What is left of each value after a prediction from its neighbours.
    Samples = 8,
}

/// A model.
pub(super) struct Row {
    pub kind: Kind,
    pub model: Model,
    name: &'static str,
    /// The longest block that suits it.
    pub block: usize,
    /// For each level, the percent added to its price for being slow, or [`NO`].
    surcharges: [u8; 9],
    pub price: fn(&mut Toolbox, &Survey, Ask) -> Option<Offer>,
    /// Appends the given number of bytes. After an error, some may be there.
    pub decode: fn(&mut Toolbox, &mut Cursor, usize, &mut Vec<u8>) -> Result<Finding, Damage>,
}

/// The level does not allow the model.
const NO: u8 = u8::MAX;

/// Small enough to stay in cache from its read to its write.
const QUICK_BLOCK: usize = 512 << 10;
/// Large enough to pay for a dictionary. A longer chunk is surveyed in parts of this length.
pub(super) const PART: usize = 1 << 20;

/// Bytes come last, as they need a price only if another model has made an offer.
#[rustfmt::skip]
pub(super) static ROWS: [Row; 6] = [
    Row { kind: Kind::Repeats, model: Model::Repeats, name: "repeats", block: MAX_BLOCK,
          surcharges: [NO, NO,  4,  3,  3,  2,  1,  1,  0], price: repeats::price, decode: repeats::decode },
    Row { kind: Kind::Steps, model: Model::Steps, name: "steps", block: PART,
          surcharges: [NO,  8, 12, 8, 4,  4,  4,  4,  4], price: steps::price, decode: steps::decode },
    Row { kind: Kind::Samples, model: Model::Samples, name: "samples", block: PART,
          surcharges: [NO,  4,  4,  3,  3,  2,  1,  1,  0], price: samples::price, decode: samples::decode },
    Row { kind: Kind::Groups, model: Model::Groups, name: "groups", block: PART,
          surcharges: [NO,  4,  4,  4,  4,  3,  2,  1,  0], price: groups::price, decode: groups::decode },
    Row { kind: Kind::Numbers, model: Model::Numbers, name: "numbers", block: PART,
          surcharges: [ 3,  3,  3,  2,  2,  2,  1,  1,  0], price: numbers::price, decode: numbers::decode },
    Row { kind: Kind::Bytes, model: Model::Bytes, name: "bytes", block: PART,
          surcharges: [ 0,  0,  0,  0,  0,  0,  0,  0,  0], price: bytes::price, decode: bytes::decode },
];

/// For each level: a losing bid is encoded too if it is below this percent of what the winner came
/// to. Under 100, that happens only where the winner's price was wrong.
pub(super) const SECOND_CHANCES: [u8; 9] = [97, 95, 98, 100, 100, 103, 106, 110, 120];

/// Up to this level, codes are built from estimated counts.
pub(super) const QUICK_CODES: u8 = 2;

impl Row {
    /// The model of a kind. Stored blocks have none.
    pub fn of(kind: Kind) -> Option<&'static Self> {
        ROWS.iter().find(|row| row.kind == kind)
    }

    /// `None` if `options` do not allow the model.
    pub fn surcharge(&self, options: Options) -> Option<usize> {
        let percent = self.surcharges[usize::from(options.level - 1)];
        match options.model {
            Model::Auto => (percent != NO).then_some(percent.into()),
            model => (model == self.model).then_some(0),
        }
    }
}

impl Kind {
    /// The kind that a header's number stands for.
    pub fn numbered(number: u8) -> Option<Self> {
        let kinds = ROWS.iter().map(|row| row.kind);
        kinds.chain([Self::Stored]).find(|&kind| kind as u8 == number)
    }

    /// The name that users see.
    pub fn name(self) -> &'static str {
        Row::of(self).map_or("stored", |row| row.name)
    }
}

/// How much input is planned at a time.
pub fn chunk_size(options: Options) -> usize {
    if let (Model::Auto, 1) | (Model::Bytes | Model::Numbers, _) = (options.model, options.level) {
        return QUICK_BLOCK;
    }
    let allowed = ROWS.iter().filter(|row| row.surcharge(options).is_some());
    allowed.map(|row| row.block).max().unwrap_or(PART)
}
