//! The textbook: weights, then a tree, then code lengths, then codewords.
#![forbid(unsafe_code)]

mod tree;

pub use tree::Tree;
