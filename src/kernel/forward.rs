//! Makes a [`Kernel`] of a vector back end's functions. It is compiled once in each such back end.
//!
//! The parent module supplies `NAME`, `HAS_BIT_INSTRUCTIONS`, `supported`, and a function with the name of each kernel.
//! Those functions may use only the instructions that `supported` checks for.

use crate::kernel::backend::Trusted;
use crate::kernel::fields::{Alignment, Column, NumberSink, Patterned};
use crate::kernel::runs::Runs;
use crate::kernel::samples::{Prediction, Record};
use crate::kernel::sequences::{Batch, Overrun, Section};
use crate::kernel::steps::{Finder, Search};
use crate::kernel::{
    Ahead, Backend, Bitmap, Buffer, Histogram, Kernel, Layout, Left, Padded, Places, Pool, Sink,
};

/// Only [`detect`] makes one.
struct Detected(());

/// This back end, if the CPU can run it.
pub fn detect() -> Option<Backend> {
    super::supported().then_some(&Detected(()))
}

macro_rules! forward {
    ($($method:ident($($argument:ident: $type:ty),*) $(-> $result:ty)?;)*) => {$(
        fn $method(&self, $($argument: $type),*) $(-> $result)? {
            // SAFETY: `self` exists, so `detect` found the instruction set.
            unsafe { super::$method($($argument),*) }
        }
    )*};
}

impl Trusted for Detected {}

impl Kernel for Detected {
    fn name(&self) -> &'static str {
        super::NAME
    }

    fn has_bit_instructions(&self) -> bool {
        super::HAS_BIT_INSTRUCTIONS
    }

    forward! {
        histogram(data: &[u8], pool: &mut Pool) -> Histogram;
        count_unseen(data: &[u8], counts: &mut Histogram);
        lookup(data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead);
        partition(ranks: &[u8], pivot: u8, bits: &mut dyn Sink, sides: [&mut Vec<u8>; 2], ahead: &mut Ahead);
        sift(data: &[u8], common: u8, bits: &mut dyn Sink, others: &mut Vec<u8>, ahead: &mut Ahead);
        pack(ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink);
        count_ones(bytes: &[u8], len: usize) -> usize;
        merge(bitmap: Bitmap, left: Left, right: Padded, out: &mut dyn Sink, ahead: &mut Ahead);
        unpack(places: Places, symbols: &[u8; 128], out: &mut dyn Sink, ahead: &mut Ahead);
        split(records: &[u8], layout: Layout, planes: &mut [Buffer]);
        join(planes: &[&[u8]], layout: Layout, out: &mut dyn Sink);
        spread(records: &[u8], record: Record, planes: &mut [u8]);
        gather(planes: &[u8], record: Record, count: usize, out: &mut dyn Sink);
        predict(channel: &[u8], prediction: Prediction, residuals: &mut [u8]);
        restore(channel: &mut [u8], prediction: Prediction);
        mask(data: &[u8], values: &[u8], masks: &mut Vec<u64>);
        read_numbers(column: Column, alignment: Alignment, sink: &mut NumberSink);
        write_numbers(numbers: Patterned, out: &mut Vec<u8>) -> bool;
        rank_runs(sorted: &[u8], runs: &mut [i32], values: &mut [u8; 256]);
        link_runs(runs: &mut Runs, links: &mut [i32]) -> Option<()>;
        find_matches(search: Search, finder: &mut Finder);
        replay(section: &mut Section, batch: &mut Batch, out: &mut dyn Sink) -> Result<(), Overrun>;
    }
}
