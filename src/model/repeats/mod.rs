//! The repeats model (LZ77): a block is literals, and copies of what came before.
//!
//! A *parser* finds the copies: [`greedy`], [`lazy`] or [`optimal`], as [`levels`] says. [`sections`] turns
//! its sequences into byte streams, and [`mod@decode`] turns them back. A block may also have [`filters`], which make programs and databases
//! more repetitive first. To judge repeats against other models, the parser runs a [`race`].

mod addresses;
mod copied;
mod decode;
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
mod race;
mod sections;
mod short;
mod window;

pub use addresses::is_machine_code;
pub use copied::{Probing, copied_percent};
pub use decode::{decode, describe};
pub use encode::{Effort, encode, encode_after, free_scratch, heat, work};
pub use filters::{Filters, decode_filtered, describe_filtered};
pub use index::POSITION;
pub use race::Race;
pub use window::Window;
