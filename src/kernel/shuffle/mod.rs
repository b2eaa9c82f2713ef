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

use super::samples::{Prediction, Record};
use super::steps::{self, Finder, Search};
use super::{Ahead, Backend, Bitmap, Buffer, Counts, Kernel, Layout, Left, Padded, Pool};
use vector::Vector;

/// Only [`detect`] makes one.
struct Shuffle(());

/// This back end, if the CPU can run it.
pub fn detect() -> Option<Backend> {
    vector::supported().then_some(&Shuffle(()))
}

impl super::select::Trusted for Shuffle {}

impl Kernel for Shuffle {
    fn name(&self) -> &'static str {
        vector::NAME
    }

    forward! {
        histogram(data: &[u8], pool: &mut Pool) -> Counts = histogram::histogram;
        count_unseen(data: &[u8], counts: &mut Counts) = histogram::count_unseen;
        lookup(data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead) = packing::lookup;
        partition(ranks: &[u8], pivot: u8, bits: &mut Vec<u8>, sides: [&mut Vec<u8>; 2], ahead: &mut Ahead)
            = partition::partition;
        sift(data: &[u8], common: u8, bits: &mut Vec<u8>, others: &mut Vec<u8>, ahead: &mut Ahead) = partition::sift;
        pack(ranks: &[u8], first: u8, width: usize, out: &mut Vec<u8>) = packing::pack;
        count_ones(bytes: &[u8]) -> usize = merge::count_ones;
        merge(bitmap: Bitmap, left: Left, right: Padded, out: &mut Vec<u8>, ahead: &mut Ahead) = merge::merge;
        unpack(packed: &[u8], count: usize, symbols: &[u8], out: &mut Vec<u8>, ahead: &mut Ahead) = packing::unpack;
        split(records: &[u8], layout: Layout, planes: &mut [Buffer]) = planes::split;
        join(planes: &[&[u8]], layout: Layout, out: &mut Vec<u8>) = planes::join;
        spread(records: &[u8], record: Record, planes: &mut [u8]) = transpose::spread;
        gather(planes: &[u8], record: Record, count: usize, out: &mut Vec<u8>) = transpose::gather;
        predict(channel: &[u8], prediction: Prediction, residuals: &mut [u8]) = predict::predict;
        restore(channel: &mut [u8], prediction: Prediction) = predict::restore;
        find_matches(search: Search, finder: &mut Finder) = find_matches;
    }
}

simd!(
    pub fn find_matches(search: Search, finder: &mut Finder) {
        let common_start = |a: &[u8; 32], b: &[u8; 32]| {
            Vector::load(a).equal8(Vector::load(b)).to_bits().trailing_ones() as usize
        };
        // SAFETY: a `u32` has at most 32 bits.
        unsafe { steps::find(search, finder, common_start) }
    }
);

/// The first `N` bytes, or as many as there are and then `filler`.
fn filled<const N: usize>(bytes: &[u8], filler: u8) -> [u8; N] {
    let mut array = [filler; N];
    let len = bytes.len().min(N);
    array[..len].copy_from_slice(&bytes[..len]);
    array
}

#[cfg(target_arch = "x86_64")]
simd!(
    pub fn run<T>(work: impl FnOnce() -> T) -> T {
        work()
    }
);
