//! What a user can choose when compressing.
#![forbid(unsafe_code)]

use std::ops::RangeInclusive;

/// The binary logarithms that a window for far copies can have.
pub const WINDOW_LOGS: RangeInclusive<u32> = 10..=31;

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
    /// Bytes are sorted by what follows them, as in bzip2: the smallest for text, and slower in both directions.
    Sorted,
}

impl Model {
    /// Each model, with [`Model::Auto`] first.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Bytes,
        Self::Numbers,
        Self::Groups,
        Self::Repeats,
        Self::Steps,
        Self::Samples,
        Self::Fields,
        Self::Sorted,
    ];

    /// The name that the command's `--model` takes.
    #[must_use]
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Bytes => "bytes",
            Self::Numbers => "numbers",
            Self::Groups => "groups",
            Self::Repeats => "repeats",
            Self::Steps => "steps",
            Self::Samples => "samples",
            Self::Fields => "fields",
            Self::Sorted => "sorted",
        }
    }

    /// The model that has this [`name`](Self::name).
    #[must_use]
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|model| model.name() == name)
    }
}

/// How a frame's blocks hang together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Framing {
    /// Each block stands alone, and says where it lies in the frame.
    Plain,
    /// Blocks copy from earlier ones.
    Long { window_log: u8 },
    /// The frame is cut into pieces, whose bytes do not depend on where they lie.
    Rsyncable,
}

/// How to compress. Decompressing needs none of it.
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
    pub(crate) framing: Framing,
}

impl Options {
    /// The usual window of [`long`](Self::long), 128 MiB. It is the largest that a stream's decoder holds unasked.
    pub const DEFAULT_WINDOW_LOG: u32 = 27;

    /// The level of [`new`](Self::new), and of the command. It is about as small and as quick as `zstd -3`.
    pub const DEFAULT_LEVEL: u32 = 3;

    /// The default level and [`Model::Auto`].
    #[must_use]
    pub const fn new() -> Self {
        Self { level: Self::DEFAULT_LEVEL as u8, model: Model::Auto, framing: Framing::Plain }
    }

    /// Sets the effort. Level 1 codes bytes and numbers. Level 2 adds steps, fields, samples and groups
    /// where they clearly pay. Level 3, the default, finds repeats as well as `zstd -3` does, and
    /// levels 4 to 9 search ever longer. From level 7, text is sorted, which decodes more slowly.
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

    /// Also finds repeats that lie far apart, as `zstd --long` does, in a window of `2^window_log` bytes. Both
    /// compressing and decompressing may hold that much in memory. A value outside 10 to 31 counts as the nearest
    /// one inside. This replaces [`rsyncable`](Self::rsyncable).
    ///
    /// ```
    /// use huffpack::{Compressor, Options};
    ///
    /// let once: Vec<u8> = (0..1u64 << 20).flat_map(|it| it.wrapping_pow(9).to_le_bytes()).collect();
    /// let (options, mut packed) = (Options::new().long(Options::DEFAULT_WINDOW_LOG), Vec::new());
    /// Compressor::with_options(options).compress_into(&once.repeat(3), &mut packed);
    /// assert!(packed.len() < once.len() + 10_000);
    /// ```
    #[must_use]
    pub fn long(self, window_log: u32) -> Self {
        let window_log = window_log.clamp(*WINDOW_LOGS.start(), *WINDOW_LOGS.end()) as u8;
        Self { framing: Framing::Long { window_log }, ..self }
    }

    /// Makes an edit of the data change only the compressed bytes near it and at the end, so that rsync and
    /// backup programs can reuse the rest. This replaces [`long`](Self::long).
    #[must_use]
    pub fn rsyncable(self) -> Self {
        Self { framing: Framing::Rsyncable, ..self }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
