//! Rescues the intact blocks of a damaged input, in one pass and bounded memory.

mod output;
mod rescue;
mod search;

pub use output::{Loss, Rescued};
pub use rescue::salvage;
