//! A *survey* is a look at a few samples of some data, from which all models estimate their sizes.

mod blank;
mod facts;
mod far;
mod near;
mod records;
mod sample;

pub use blank::{BLANK_FRACTION, Blank};
pub use facts::Survey;
pub use far::NEAR_BYTES;
pub use records::Records;
pub use sample::{PLACE_LEN, SampleHistogram, count_bytes, entropy, huffman_cost_of_few};
