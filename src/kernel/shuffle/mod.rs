//! The AVX2, SSE4 and NEON back ends: one set of kernels, built on 16-byte table shuffles.
//!
//! Each instruction set supplies a `Vector` of two 16-byte halves with the same methods, and a macro
//! `simd!` that compiles functions for it. The kernels are compiled once for each.

macro_rules! back_end {
    ($name:ident, $vector:literal) => {
        #[path = "."]
        pub mod $name {
            #[macro_use]
            #[path = $vector]
            mod vector;

            #[path = "../forward.rs"]
            pub mod backend;
            mod digits;
            mod fields;
            mod histogram;
            mod merge;
            mod offsets;
            mod packing;
            mod partition;
            mod planes;
            mod predict;
            mod replay;
            mod runs;
            mod set;
            mod transpose;

            pub use self::{fields::*, planes::*, predict::*, replay::*, runs::*, transpose::*};
            use self::{histogram::*, merge::*, packing::*, partition::*, vector::*};
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod decimal;

#[cfg(target_arch = "x86_64")]
back_end!(avx2, "avx2.rs");
#[cfg(target_arch = "x86_64")]
back_end!(sse4, "sse4.rs");
#[cfg(target_arch = "aarch64")]
back_end!(neon, "neon.rs");
