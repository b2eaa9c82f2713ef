//! The repeats model (LZ77): a block is literals, and copies of what came before.
//!
//! A *parser* finds the copies: [`greedy`], [`lazy`] or [`optimal`], as [`levels`] says. [`sections`] turns
//! its sequences into byte streams, and back. A block may also have [`filters`], which make programs and databases
//! more repetitive first.

mod addresses;
mod encode;
mod filters;
mod greedy;
mod index;
mod lazy;
mod levels;
mod offsets;
mod optimal;
mod parser;
mod prefix;
mod prices;
mod sections;
mod short;
mod window;

pub use addresses::detect as machine_code;
pub use encode::{Trial, encode, encode_after, encode_filtered, estimate, trial, work};
pub use filters::{decode_filtered, describe_filtered};
pub use sections::{decode, describe};
