//! Chooses how to code a chunk, and has the models do it.
//!
//! Encoding the chunk with every model would find the best, but take many times as long. So the choice is
//! made in two steps, from samples:
//!
//! 1. [`split`] offers to cut the chunk into *pieces*, where a part of it clearly suits another model than the
//!    rest. Most chunks stay one piece.
//! 2. [`choose`] goes through a piece's [`candidates`], the cheapest first, and stops when none is left that
//!    could beat the best so far. Most pieces are encoded only once.
//!
//! Repeats are judged only by running their parser. A small piece is parsed before anything else. In a large one,
//! a short *heat* gives the parse its price, and the parser then *races* the best other model.

mod candidates;
mod choose;
mod contest;
mod context;
mod inquiry;
mod piece;
mod split;
#[cfg(test)]
mod tests;

pub use choose::{encode_chunk, encode_copies};
pub use context::Coded;
