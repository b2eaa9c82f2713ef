//! The AVX2, SSE4 and NEON back ends: one set of kernels, built on 16-byte table shuffles.
//!
//! Each instruction set supplies a `Vector` of two 16-byte halves with the same methods, and a macro
//! `simd!` that compiles functions for it. The kernels are compiled once for each.
#![allow(clippy::duplicate_mod, reason = "x86-64 has two instruction sets")]

macro_rules! back_end {
    ($name:ident, $vector:literal) => {
        #[path = "."]
        pub mod $name {
            #[macro_use]
            #[path = $vector]
            mod vector;

            pub mod backend;
            mod digits;
            pub mod fields;
            mod histogram;
            mod merge;
            mod offsets;
            mod packing;
            mod partition;
            pub mod planes;
            pub mod predict;
            pub mod replay;
            pub mod runs;
            mod set;
            pub mod transpose;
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
