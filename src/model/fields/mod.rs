//! The fields model: tables, records and logs, coded column by column.
//!
//! A *field* is a stretch of the text, such as one value of a CSV file with the comma before it. Each field
//! belongs to a *column*, and a *row* is some fields in the order of the text. A row's *shape* is the list of
//! the columns that it takes its fields from. The block is just all fields joined, so the format and the decoder
//! know no syntax.
//!
//! Encoding has three steps. [`cut`] finds the fields, as `Rows`. [`layout`] gathers them by column, as a
//! `Layout`. Then [`column`] codes each `Column` in the way that suits it. docs/architecture.md has an example.

mod column;
mod context;
mod cut;
mod decode;
mod describe;
mod dictionary;
mod encode;
mod indices;
mod integers;
mod key;
mod layout;
mod merge;
mod numbers;
mod text;

pub use context::work;
pub use cut::{Syntax, detect, is_likely_to_gain, may_be_a_log};
pub use decode::{decode, is_dense};
pub use describe::describe;
pub use encode::{Encoder, is_irregular};
