//! The AVX-512 back end, for Ice Lake, Zen 4 and later: 64 bytes a step.

/// Compiles functions for the instruction sets that [`detect`] checks.
macro_rules! avx512 {
    ($($function:item)*) => {$(
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx512vbmi,avx512vbmi2")]
        #[target_feature(enable = "avx512vpopcntdq,avx512bitalg,gfni,bmi1,bmi2,lzcnt,popcnt")]
        $function
    )*};
}

mod histogram;
mod tree;
mod vector;

use super::fields::{Alignment, Column, NumberSink, Patterned};
use super::runs::Runs;
use super::samples::{Prediction, Record};
use super::sequences::{Batch, Overrun, Section};
use super::shuffle::avx2::{backend as avx2, fields, planes, predict, replay, runs, transpose};
use super::steps::{Finder, Search};
use super::{
    Ahead, Backend, Bitmap, Buffer, Histogram, Kernel, Layout, Left, Padded, Places, Pool,
};
use crate::kernel::Sink;

/// Only [`detect`] makes one.
struct Avx512(());

/// This back end, if the CPU can run it.
pub fn detect() -> Option<Backend> {
    // This back end shares AVX2's kernels for planes and sequences, and so needs what they need.
    let supported = avx2::detect().is_some()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("avx512vpopcntdq")
        && is_x86_feature_detected!("avx512bitalg")
        && is_x86_feature_detected!("gfni");
    supported.then_some(&Avx512(()))
}

impl crate::kernel::backend::Trusted for Avx512 {}

impl Kernel for Avx512 {
    fn name(&self) -> &'static str {
        "avx512"
    }

    fn has_bit_instructions(&self) -> bool {
        true
    }

    forward! {
        histogram(data: &[u8], pool: &mut Pool) -> Histogram = histogram::histogram;
        count_unseen(data: &[u8], counts: &mut Histogram) = histogram::count_unseen;
        lookup(data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead) = tree::lookup;
        partition(ranks: &[u8], pivot: u8, bits: &mut dyn Sink, sides: [&mut Vec<u8>; 2], ahead: &mut Ahead)
            = tree::partition;
        sift(data: &[u8], common: u8, bits: &mut dyn Sink, others: &mut Vec<u8>, ahead: &mut Ahead) = tree::sift;
        pack(ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink) = tree::pack;
        count_ones(bytes: &[u8], len: usize) -> usize = tree::count_ones;
        merge(bitmap: Bitmap, left: Left, right: Padded, out: &mut dyn Sink, ahead: &mut Ahead) = tree::merge;
        unpack(places: Places, symbols: &[u8; 128], out: &mut dyn Sink, ahead: &mut Ahead) = tree::unpack;
        split(records: &[u8], layout: Layout, planes: &mut [Buffer]) = planes::split;
        join(planes: &[&[u8]], layout: Layout, out: &mut dyn Sink) = planes::join;
        spread(records: &[u8], record: Record, planes: &mut [u8]) = transpose::spread;
        gather(planes: &[u8], record: Record, count: usize, out: &mut dyn Sink) = transpose::gather;
        predict(channel: &[u8], prediction: Prediction, residuals: &mut [u8]) = predict::predict;
        restore(channel: &mut [u8], prediction: Prediction) = predict::restore;
        mask(data: &[u8], values: &[u8], masks: &mut Vec<u64>) = fields::mask;
        read_numbers(column: Column, alignment: Alignment, sink: &mut NumberSink) = fields::read_numbers;
        write_numbers(numbers: Patterned, out: &mut Vec<u8>) -> bool = fields::write_numbers;
        rank_runs(sorted: &[u8], runs: &mut [i32], values: &mut [u8; 256]) = runs::rank_runs;
        link_runs(runs: &mut Runs, links: &mut [i32]) -> Option<()> = runs::link_runs;
        find_matches(search: Search, finder: &mut Finder) = avx2::find_matches;
        replay(section: &mut Section, batch: &mut Batch, out: &mut dyn Sink) -> Result<(), Overrun> = replay::replay;
    }
}
