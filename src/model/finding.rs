//! What a block's payload says about its data. It is for `huff stats`.

/// What a block shows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Finding {
    /// Nothing but its bytes.
    #[default]
    Nothing,
    /// Records of numbers.
    Numbers {
        /// The bytes in a record.
        width: usize,
        /// Whether the top byte is a float's exponent.
        is_float: bool,
        /// The bytes in each number, if their differences are coded.
        differences_of: Option<usize>,
        /// What each byte of the records takes, from the least significant.
        plane_sizes: [usize; 8],
    },
    /// Several bytes as a symbol.
    Groups {
        /// The bytes in a symbol.
        width: usize,
    },
    /// Copies of earlier data.
    Repeats {
        /// The bytes that are not copies.
        literals: usize,
    },
    /// Bytes in the order of what follows them.
    Sorted {
        /// The bytes that were sorted, which are all but the long repeats.
        sorted: usize,
        /// The runs that those fall into.
        runs: usize,
    },
    /// Copies of data that may lie in other blocks.
    Copies {
        /// The binary logarithm of the window.
        window_log: u8,
    },
    /// Values that their neighbours predict.
    Samples {
        /// The bytes in a value.
        value: usize,
        /// The values in a record.
        channels: usize,
        /// The records in a row, if the row above is used.
        row: Option<usize>,
        /// Whether values are coded by their indices in a dictionary.
        has_dictionary: bool,
    },
    /// Values that differ a little from those of a base.
    Differences {
        /// The bytes in a value.
        width: usize,
    },
    /// Text in rows and columns.
    Fields {
        /// The fields in a row, if most rows have one shape.
        width: Option<usize>,
        /// The byte that each of those but the first starts with, if there is one.
        separator: Option<u8>,
        /// What each column takes.
        columns: Vec<ColumnCost>,
    },
}

/// What a column of text takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColumnCost {
    /// Its place in the usual row, from 0.
    pub place: Option<usize>,
    /// In bytes.
    pub size: u64,
    /// The start of one of its fields.
    pub example: Vec<u8>,
}
