//! The inner loops of the steps model. A *step* is up to 32 literals, and then up to 32 bytes copied
//! from at least 32 back. Each is thus two moves of fixed length, whatever the data.

mod cut;
mod find;
mod replay;

pub use cut::Streams;
pub use find::{Finder, LANES, Match, Search};
pub use replay::{Counts, Tokens, replay};

pub(super) use find::find;

/// The most literals in a step, the longest copy, and the nearest offset.
pub const STEP: usize = 32;

/// A step's token is the length of its copy, and these flags.
const HAS_LITERALS: u8 = 0x80;
const NEW_OFFSET: u8 = 0x40;
const LENGTH: u8 = 0x3F;
