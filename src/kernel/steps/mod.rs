//! The inner loops of the steps model. A *step* is up to 32 literals, and then up to 32 bytes copied
//! from at least 32 back. Each is thus two moves of fixed length, whatever the data.

mod cut;
mod find;
mod replay;
mod token;

pub use cut::Streams;
#[cfg(test)]
pub use find::Match;
pub(super) use find::find;
pub use find::{Finder, LANES, Search};
pub use replay::{LiteralLengths, Tokens, replay};
#[cfg(test)]
pub use token::STEP;
