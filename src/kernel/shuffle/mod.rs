//! The AVX2 and NEON back ends: one set of kernels, built on 16-byte table shuffles.
//!
//! Each instruction set supplies a `Vector` of two 16-byte halves, with the same methods.

/// Compiles functions for the instruction sets that `vector::supported` checks.
macro_rules! simd {
    ($($function:item)*) => {$(
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt"))]
        #[cfg_attr(target_arch = "aarch64", target_feature(enable = "neon"))]
        $function
    )*};
}

mod backend;
mod digits;
mod histogram;
mod merge;
mod packing;
mod partition;
pub mod planes;
pub mod predict;
pub mod transpose;
#[cfg_attr(target_arch = "x86_64", path = "avx2.rs")]
#[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
mod vector;

pub use backend::detect;
#[cfg(target_arch = "x86_64")]
pub use backend::{find_matches, run};
