//! The textbook: weights, then a tree, then code lengths, then codewords.
#![forbid(unsafe_code)]

mod canonical;
mod heap;
mod prefix;
mod tree;

pub use canonical::codewords_with_lengths;
pub use prefix::{Code, CodeError};
pub use tree::{Tree, TreeBuilder};
