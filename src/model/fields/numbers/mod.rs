//! A column as numbers in patterns.
//!
//! A field's *number* is its last digits, and its *pattern* is the field with those made `0`: `-3.25` is 325 in
//! `-0.00`. A number's *width*, its count of digits, nearly tells its pattern. So the patterns are listed by
//! width, and a field only says which of its width's patterns it has.

mod decode;
mod encode;
mod prediction;

pub use decode::{Scratch, decode};
pub use encode::Encoder;
