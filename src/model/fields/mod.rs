//! The fields model: tables, records and logs, column by column.
//!
//! A block is *rows* of *fields*, and each field belongs to a *column*. A row's *shape* is the list of
//! the columns that it takes its fields from. A field holds its own separator, quotes and key, so the
//! block is just its fields joined, and only [`cut`] knows any syntax.

mod column;
mod context;
mod cut;
mod decode;
mod describe;
mod dictionary;
mod encode;
mod indices;
mod integers;
mod numbers;
mod text;

pub use cut::{Syntax, detect, may_be_a_log};
pub use decode::{decode, is_dense};
pub use describe::describe;
pub use encode::encode;

/// The most fields that this encoder puts in a block, give or take a row. Both directions need memory for
/// each field, so this is what bounds it. Ordinary tables have fewer in 4 MiB.
const MOST_FIELDS: usize = 1 << 20;

/// The work of encoding a byte.
pub fn work(level: u8) -> u32 {
    context::Effort::of(level).work
}
