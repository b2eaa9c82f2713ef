//! The samples model: each value is predicted from its neighbours, and what is left is coded.
//!
//! It serves images, sound, grids and tables alike. No file format is parsed: the shape is found from
//! the block's own bytes.

mod align;
mod block;
mod channel;
mod dictionary;
mod effort;
mod guess;
mod lags;
mod rows;
mod seam;
mod search;
mod shape;
mod table;
mod trial;

pub use block::{Fit, decode, describe, encode};
pub use effort::work;
pub use guess::guess;
pub use seam::seam;
pub use search::search;
