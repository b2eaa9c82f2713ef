//! One look at some data, for all models to estimate their sizes from.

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
