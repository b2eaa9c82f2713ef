//! Chooses how to code a chunk, and has the models do it.
//!
//! Encoding the chunk with every model would find the best, but take many times as long. So the choice is
//! made in two steps, from samples:
//!
//! 1. [`split`] cuts the chunk into *pieces*, where a part of it clearly suits another model than the rest.
//!    Most chunks stay one piece.
//! 2. [`choose`] goes through a piece's [`candidates`], the cheapest first, and stops when none is left that
//!    could beat the best so far. Most pieces are encoded only once.

mod candidates;
mod choose;
mod context;
mod inquiry;
mod split;
#[cfg(test)]
mod tests;

pub use choose::{encode_chunk, encode_copies};
pub use context::Coded;
