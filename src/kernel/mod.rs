//! The inner loops, once for each instruction set, and the library's only `unsafe`.
//!
//! Every kernel is a safe function, and most *append* to a [`Sink`]. They store whole vectors into spare
//! capacity that they have reserved themselves, so nothing is zero-filled first and no caller can get the
//! size wrong. The inputs that are read past their end have a type for it, [`Padded`].
#![allow(clippy::duplicate_mod, reason = "some files are compiled once for each instruction set")]
#![cfg_attr(
    not(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little"))),
    allow(dead_code, unused_macros, reason = "some helpers serve only the vector back ends")
)]

/// `std::array::from_fn` for constants, which cannot call closures. The array is as long as its use needs.
macro_rules! tabulate {
    (|$index:ident| $value:expr) => {{
        let mut $index: usize = 0;
        let mut table = [$value; _];
        while $index + 1 < table.len() {
            $index += 1;
            table[$index] = $value;
        }
        table
    }};
}
pub(crate) use tabulate;

/// The same for the bytes of a vector. Each value is cut to its low 8 bits.
macro_rules! lanes {
    (|$lane:ident| $value:expr) => {
        tabulate!(|$lane| $value as u8)
    };
}

mod ahead;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod backend;
mod buffer;
mod compare;
pub mod fields;
mod hash;
mod layout;
#[cfg(test)]
pub mod metered;
mod run;
pub mod runs;
pub mod samples;
mod scalar;
mod select;
pub mod sequences;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod shuffle;
mod sink;
pub mod steps;
#[cfg(all(test, unix))]
mod tests;

pub use ahead::{Addresses, Ahead, PAGE, ask_for_huge_pages, map_pages, prefetch};
pub use backend::{Backend, Bitmap, Histogram, Kernel, Left, Places};
pub use buffer::{Buffer, Padded, Pool, SLACK};
pub use compare::{common_start, equal_lines, matching};
pub use hash::{hash, scatter};
pub use layout::{Layout, Transform};
pub use run::append_repeat;
pub(crate) use select::hot;
pub use select::{active, available, requested, with_bit_instructions};
pub use sequences::{ESCAPE, MIN_MATCH, Sequence};
pub use sink::{InPlace, Sink, Unfilled};
