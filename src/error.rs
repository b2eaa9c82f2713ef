//! Why compressed data was refused.
#![forbid(unsafe_code)]

use std::io;

/// Why data could not be decompressed. Positions count bytes of the compressed input from 0.
///
/// The streaming types return it inside an [`io::Error`]; [`io::Error::downcast`] gets it back.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input does not start as a `.huf` file does.
    #[error("not a huff file{}", looks_like.map(|name| format!(": it looks like {name} data")).unwrap_or_default())]
    #[non_exhaustive]
    NotHuff {
        /// The format it seems to be in, such as `"gzip"`.
        looks_like: Option<&'static str>,
    },
    /// The input ends before its end mark.
    #[error("truncated: the data ends early, at byte {at}")]
    #[non_exhaustive]
    Truncated {
        /// The input's length.
        at: u64,
    },
    /// A check failed.
    #[error("damaged at byte {at}: {cause}")]
    #[non_exhaustive]
    Damaged {
        /// The start of the block that failed.
        at: u64,
        /// The check, in words that may change.
        cause: &'static str,
    },
    /// The input uses a version or a kind of block that this release does not know.
    #[error("written by a newer version of huff: unknown {what} at byte {at}")]
    #[non_exhaustive]
    NewerVersion {
        /// The start of the frame or block.
        at: u64,
        /// What is unknown, in words that may change.
        what: &'static str,
    },
    /// Something other than zeros follows the compressed data.
    #[error("trailing bytes that are not huff data, from byte {at}")]
    #[non_exhaustive]
    TrailingData {
        /// Where the compressed data ends.
        at: u64,
    },
    /// A block was compressed against a [`Base`](crate::Base), and none has been given.
    #[error("needs its base: the block at byte {at} was compressed against another file")]
    #[non_exhaustive]
    NeedsBase {
        /// The start of the block.
        at: u64,
    },
    /// The base is not the one that a block was compressed against, or has changed since.
    #[error("wrong base: the block at byte {at} was compressed against other data")]
    #[non_exhaustive]
    WrongBase {
        /// The start of the block.
        at: u64,
    },
    /// Reading the base has failed.
    #[error("the base cannot be read: {cause}")]
    #[non_exhaustive]
    UnreadableBase {
        /// The reason, in words that may change.
        cause: String,
    },
    /// The output would pass the cap set by [`Decompressor::with_limit`](crate::Decompressor::with_limit), or the
    /// end of the caller's slice.
    #[error("the output would be larger than the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLarge {
        /// The cap.
        limit: usize,
    },
    /// A stream was compressed with a [window](crate::Options::long) that is larger than its decoder may hold.
    #[error("needs a window of {} MiB in memory, which is more than is allowed", (1u64 << window_log).div_ceil(1 << 20))]
    #[non_exhaustive]
    WindowTooLarge {
        /// The binary logarithm of the window, in bytes.
        window_log: u32,
    },
    /// The system refused memory for the output, a block or a window.
    #[error("not enough memory")]
    #[non_exhaustive]
    OutOfMemory,
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Truncated { .. } => io::ErrorKind::UnexpectedEof,
            Error::OutOfMemory => io::ErrorKind::OutOfMemory,
            _ => io::ErrorKind::InvalidData,
        };
        Self::new(kind, error)
    }
}

/// The rule that a block's payload breaks. The frame layer adds the position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Damage(pub &'static str);

/// This is no damage, but it takes the same way up.
pub const NO_MEMORY: Damage = Damage("not enough memory");

impl Damage {
    /// This damage, found in the block that starts at byte `at`.
    pub fn at(self, at: u64) -> Error {
        if self == NO_MEMORY { Error::OutOfMemory } else { Error::Damaged { at, cause: self.0 } }
    }
}

/// The result of a step that only checks or appends.
pub type Checked = Result<(), Damage>;

/// Fails with `cause` unless a rule of the format `holds`.
pub fn require(holds: bool, cause: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(Damage(cause)) }
}
