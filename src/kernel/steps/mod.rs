//! The inner loops of the steps model. A *step* is up to 32 literals, and then up to 32 bytes copied
//! from at least 32 back. Each is thus two moves of fixed length, whatever the data.

mod cut;
mod find;
mod replay;

pub use cut::Streams;
#[cfg(test)]
pub use find::Match;
pub(super) use find::find;
pub use find::{Finder, LANES, Search};
pub use replay::{LiteralLengths, Tokens, replay};

use super::SLACK;

/// The most literals in a step, the longest copy, and the nearest offset.
pub const STEP: usize = 32;

/// A step's token is the length of its copy, and these flags.
const HAS_LITERALS: u8 = 0x80;
const NEW_OFFSET: u8 = 0x40;
const LENGTH: u8 = 0x3F;

// A step's moves overshoot into the slack, and its length must leave the flags alone.
const _: () = assert!(STEP <= SLACK && STEP <= LENGTH as usize);
const _: () = assert!(LENGTH & (HAS_LITERALS | NEW_OFFSET) == 0 && HAS_LITERALS == 1 << 7);
