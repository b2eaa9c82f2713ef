//! The AVX-512 back end, for Ice Lake, Zen 4 and later: 64 bytes a step.

/// Compiles functions for the instruction sets that [`supported`] checks.
macro_rules! avx512 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi,avx512vbmi2")]
        #[target_feature(enable = "avx512vpopcntdq,avx512bitalg,gfni,bmi1,bmi2,lzcnt,popcnt")]
        $function
    )*};
}

#[path = "../forward.rs"]
pub mod backend;
mod histogram;
mod tree;
mod vector;

// The kernels that have no 64-byte form are those of AVX2.
use super::shuffle::avx2::{
    self, find_matches, gather, join, link_runs, mask, predict, rank_runs, read_numbers, replay,
    restore, split, spread, write_numbers,
};
use histogram::{count_unseen, histogram};
use tree::{count_ones, lookup, merge, pack, partition, sift, unpack};

const NAME: &str = "avx512";
const HAS_BIT_INSTRUCTIONS: bool = true;

fn supported() -> bool {
    avx2::backend::detect().is_some()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vpopcntdq")
        && is_x86_feature_detected!("avx512bitalg")
        && is_x86_feature_detected!("gfni")
}
