//! A *model* rearranges a block into byte streams that suit the entropy coder, and back.
//!
//! Each model has an estimate, an encoder and a decoder. [`choice`] picks among them, from what a [`survey`] of
//! a few samples shows, and within the [`budget`] of the [`level`].
#![forbid(unsafe_code)]

pub mod anchors;
mod base;
mod budget;
mod bytes;
mod choice;
pub mod copies;
mod estimate;
mod fields;
mod finding;
mod groups;
mod kind;
mod level;
mod nested;
mod numbers;
mod payload;
mod repeats;
mod samples;
mod slices;
mod sorted;
mod steps;
mod survey;
mod toolbox;

pub use base::{Aligner, Base, Excerpt, MOST_ATLAS_BYTES, ReadAt, lacking};
pub use choice::{Coded, encode_chunk, encode_copies};
pub use finding::{ColumnCost, Finding};
pub use kind::{Kind, MAX_BLOCK};
pub use level::chunk_size;
pub use payload::{DECODING_SLACK, decode_block, decode_remainder, describe_block, is_dense};
pub use toolbox::Toolbox;
