//! The shuffle kernels as a back end.

use crate::kernel::Sink;
use super::vector::{self, Vector};
use crate::kernel::fields::{Alignment, Column, NumberSink, Patterned};
use super::{fields, histogram, merge, packing, partition, planes, predict, replay, runs, transpose};
use crate::kernel::runs::Runs;
use crate::kernel::samples::{Prediction, Record};
use crate::kernel::sequences::{Batch, Overrun, Section};
use crate::kernel::steps::{self, Finder, Search};
use crate::kernel::{
    Ahead, Backend, Bitmap, Buffer, Histogram, Kernel, Layout, Left, Padded, Places, Pool,
};

/// Only [`detect`] makes one.
struct Shuffle(());

/// This back end, if the CPU can run it.
pub fn detect() -> Option<Backend> {
    vector::supported().then_some(&Shuffle(()))
}

impl crate::kernel::backend::Trusted for Shuffle {}

impl Kernel for Shuffle {
    fn name(&self) -> &'static str {
        vector::NAME
    }

    fn has_bit_instructions(&self) -> bool {
        vector::HAS_BIT_INSTRUCTIONS
    }

    forward! {
        histogram(data: &[u8], pool: &mut Pool) -> Histogram = histogram::histogram;
        count_unseen(data: &[u8], counts: &mut Histogram) = histogram::count_unseen;
        lookup(data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead) = packing::lookup;
        partition(ranks: &[u8], pivot: u8, bits: &mut dyn Sink, sides: [&mut Vec<u8>; 2], ahead: &mut Ahead)
            = partition::partition;
        sift(data: &[u8], common: u8, bits: &mut dyn Sink, others: &mut Vec<u8>, ahead: &mut Ahead) = partition::sift;
        pack(ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink) = packing::pack;
        count_ones(bytes: &[u8], len: usize) -> usize = merge::count_ones;
        merge(bitmap: Bitmap, left: Left, right: Padded, out: &mut dyn Sink, ahead: &mut Ahead) = merge::merge;
        unpack(places: Places, symbols: &[u8; 128], out: &mut dyn Sink, ahead: &mut Ahead) = packing::unpack;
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
        find_matches(search: Search, finder: &mut Finder) = find_matches;
        replay(section: &mut Section, batch: &mut Batch, out: &mut dyn Sink) -> Result<(), Overrun> = replay::replay;
    }
}

simd!(
    pub fn find_matches(search: Search, finder: &mut Finder) {
        steps::find(search, finder, |a, b| Vector::load(a).equal8(Vector::load(b)).to_bits())
    }
);
