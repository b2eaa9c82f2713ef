//! The repeats model (LZ77): a block is literals, and copies of what came before.
//!
//! A *parser* finds the copies: [`greedy`], [`lazy`] or [`optimal`], as [`levels`] says. [`sections`] turns
//! its sequences into byte streams, and back.

mod encode;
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
mod window;

pub use encode::{encode, encode_after, estimate, trial, work};
pub use sections::{decode, describe};
