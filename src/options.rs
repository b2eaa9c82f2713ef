//! What a user can choose when compressing.
#![forbid(unsafe_code)]

/// How a block is rearranged into byte streams for the Huffman coder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Model {
    /// For each block, the model that suits it, of those that the level allows.
    #[default]
    Auto,
    /// Each byte is a symbol.
    Bytes,
    /// Records of 2, 4 or 8 bytes, with a code for each byte position: weights, scans, samples.
    Numbers,
    /// Two or four bytes are one symbol: DNA, and very skewed data.
    Groups,
    /// Repeated strings become references (LZ77): text, logs, programs.
    Repeats,
    /// The same, in steps of one shape and within 64 KiB: a little larger, and far faster.
    Steps,
    /// Each value is predicted from its neighbours: images, sound, grids, tables.
    Samples,
    /// Text is cut into fields, which are coded column by column: CSV, JSON, SQL, logs, FASTQ.
    Fields,
}

/// Each [`Model`], with [`Model::Auto`] first.
pub const MODELS: [Model; 8] = [
    Model::Auto,
    Model::Bytes,
    Model::Numbers,
    Model::Groups,
    Model::Repeats,
    Model::Steps,
    Model::Samples,
    Model::Fields,
];

/// The level and model to compress with. Decompressing needs neither.
///
/// ```
/// use huffpack::{Compressor, Model, Options};
///
/// let options = Options::new().level(6).model(Model::Repeats);
/// let mut packed = Vec::new();
/// Compressor::with_options(options).compress_into(&b"to be or not ".repeat(1000), &mut packed);
/// assert!(packed.len() < 100);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    pub(crate) level: u8,
    pub(crate) model: Model,
}

impl Options {
    /// Level 1 and [`Model::Auto`].
    #[must_use]
    pub const fn new() -> Self {
        Self { level: 1, model: Model::Auto }
    }

    /// Sets the effort. Level 1 codes bytes and numbers. Level 2 adds steps, fields, samples and groups
    /// where they clearly pay. Level 3, the command's default, finds repeats as well as `zstd -3` does, and
    /// levels 4 to 9 search ever longer.
    /// A level outside 1 to 9 counts as the nearest one inside.
    #[must_use]
    pub fn level(self, level: u32) -> Self {
        Self { level: level.clamp(1, 9) as u8, ..self }
    }

    /// Uses one model for every block that it makes smaller.
    #[must_use]
    pub fn model(self, model: Model) -> Self {
        Self { model, ..self }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
