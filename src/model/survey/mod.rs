//! A *survey* is a look at a few samples of some data, from which all models estimate their sizes.

mod facts;
mod records;
mod sample;

pub use facts::Survey;
pub use records::Records;
pub use sample::{PLACE_LEN, SampleHistogram, count_bytes, entropy, huffman_cost_of_few};
