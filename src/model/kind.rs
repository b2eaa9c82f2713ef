//! The kinds of block.

use crate::options::Model;

/// The most bytes that a block may hold.
pub const MAX_BLOCK: usize = 4 << 20;

/// A chunk is classified in *parts* of this length, and no block of numbers, samples or steps is longer. It is long enough
/// to pay for a dictionary, and short enough to follow changes in the data.
pub const PART: usize = 1 << 20;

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
    /// Several bytes as one symbol.
    Groups = 4,
    /// An LZ77 parse.
    Repeats = 5,
    /// An LZ77 parse in steps of one shape.
    Steps = 7,
    /// What is left of each value after a prediction from its neighbours.
    Samples = 8,
    /// Text, column by column.
    Fields = 9,
    /// Coded against stretches of another file.
    Base = 10,
    /// Repeats, with filters for programs and databases. Kinds 11 and 12 are the index and the end mark after it.
    FilteredRepeats = 13,
    /// Far copies, and a remainder that other models code.
    Copies = 14,
    /// Fields, with ended text and aligned decimals. Kinds 15 and 16 are a cut and the index of a frame with cuts.
    ExtendedFields = 17,
    /// Block sorting.
    Sorted = 18,
    /// Extended fields, whose text may be sorted.
    SortedFields = 19,
    /// Copies, whose remainder may be sorted, and which may take from the block's own data.
    ExtendedCopies = 20,
    /// Extended copies, whose remainder may be coded against a base.
    CopiesWithBase = 21,
}

impl Kind {
    const ALL: [Self; 16] = [
        Self::Stored,
        Self::Bytes,
        Self::Numbers,
        Self::Groups,
        Self::Repeats,
        Self::Steps,
        Self::Samples,
        Self::Fields,
        Self::Base,
        Self::FilteredRepeats,
        Self::Copies,
        Self::ExtendedFields,
        Self::Sorted,
        Self::SortedFields,
        Self::ExtendedCopies,
        Self::CopiesWithBase,
    ];

    /// The kind that a header's number stands for.
    pub fn numbered(number: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|&kind| kind as u8 == number)
    }

    /// Whether a payload of the `inner` kind may be nested in a block of this one. The lists are fixed, since a
    /// reader that knows this kind must know all that is in it.
    pub fn may_nest(self, inner: Self) -> bool {
        match self {
            Self::Fields | Self::ExtendedFields | Self::Base => inner < Self::Fields,
            Self::SortedFields => inner < Self::Fields || inner == Self::Sorted,
            Self::Copies => inner < Self::Sorted && !matches!(inner, Self::Base | Self::Copies),
            Self::ExtendedCopies => inner < self && !matches!(inner, Self::Base | Self::Copies),
            Self::CopiesWithBase => inner == Self::Base || Self::ExtendedCopies.may_nest(inner),
            _ => false,
        }
    }

    /// Whether a block of this kind cannot be decoded without a base.
    pub fn needs_base(self) -> bool {
        matches!(self, Self::Base | Self::CopiesWithBase)
    }

    /// The kind that stands for this one's model, where a model has several.
    #[must_use]
    pub fn model(self) -> Self {
        match self {
            Self::FilteredRepeats => Self::Repeats,
            Self::ExtendedFields | Self::SortedFields => Self::Fields,
            Self::ExtendedCopies | Self::CopiesWithBase => Self::Copies,
            _ => self,
        }
    }

    /// The name that users see.
    pub fn name(self) -> &'static str {
        match self {
            Self::Stored => "stored",
            Self::Bytes => Model::Bytes.name(),
            Self::Numbers => Model::Numbers.name(),
            Self::Groups => Model::Groups.name(),
            Self::Repeats | Self::FilteredRepeats => Model::Repeats.name(),
            Self::Steps => Model::Steps.name(),
            Self::Samples => Model::Samples.name(),
            Self::Fields | Self::ExtendedFields | Self::SortedFields => Model::Fields.name(),
            Self::Base => "base",
            Self::Copies | Self::ExtendedCopies | Self::CopiesWithBase => "copies",
            Self::Sorted => Model::Sorted.name(),
        }
    }
}
