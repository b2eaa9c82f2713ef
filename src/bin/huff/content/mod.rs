//! The data that a file stands for, whatever its format, or a part of that. `cat` and `huffgrep` read through this.

mod part;
mod whole;

pub use part::{copy_part, keep_part, starts_too_late};
pub use whole::{Reading, sniff};
