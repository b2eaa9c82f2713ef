//! A step's limits, and its token.

use crate::kernel::buffer::SLACK;

/// The most literals in a step, the longest copy, and the nearest offset.
pub const STEP: usize = 32;

/// A step's token is the length of its copy, and these flags.
pub const HAS_LITERALS: u8 = 0x80;
pub const NEW_OFFSET: u8 = 0x40;
pub const LENGTH: u8 = 0x3F;

// A step's moves overshoot into the slack, and its length must leave the flags alone.
const _: () = assert!(STEP <= SLACK && STEP <= LENGTH as usize);
const _: () = assert!(LENGTH & (HAS_LITERALS | NEW_OFFSET) == 0 && HAS_LITERALS == 1 << 7);
