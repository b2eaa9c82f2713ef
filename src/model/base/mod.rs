//! The base model: a block is coded against an earlier file, its *base*.
//!
//! First [`align`] finds where each MiB of the data lies in the base, and loads an [`excerpt`] of it. A block then names the ranges of the
//! base that it needs, its [`stretches`], and uses them in one of two ways. Values that have changed in place
//! are stored as their [`differences`] from the old ones. Anything else takes the stretches as the prefix of
//! its repeats.

mod align;
mod atlas;
mod decode;
mod differences;
mod encode;
mod excerpt;
mod lead;
mod likeness;
mod moved;
mod probe;
mod source;
mod stretches;
mod track;

pub use align::Aligner;
pub use atlas::MOST_ATLAS_BYTES;
pub use decode::{decode, describe};
pub use encode::{blocks, is_dense_numbers, lacking};
pub use excerpt::Excerpt;
pub use source::{Base, ReadAt};
pub use stretches::{load, old_len};
