//! A back end for tests that counts the work which the models really ask for.

use super::fields::{Alignment, Column, NumberSink, Patterned};
use super::runs::Runs;
use super::samples::{Prediction, Record};
use super::sequences::{Batch, Overrun, Section};
use super::steps::{Finder, Search};
use super::{Ahead, Bitmap, Buffer, Histogram, Kernel, Layout, Left, Padded, Places, Pool, active};
use crate::kernel::Sink;
use std::cell::Cell;

pub struct Metered;

thread_local! {
    static PASSED: Cell<u64> = const { Cell::new(0) };
}

impl Metered {
    /// How many bytes this thread has counted, parsed or predicted since the last call.
    pub fn take() -> u64 {
        PASSED.take()
    }
}

impl crate::kernel::backend::Trusted for Metered {}

macro_rules! meter {
    ($($method:ident($($argument:ident: $type:ty),*) $(-> $result:ty)? = $len:expr;)*) => {$(
        fn $method(&self, $($argument: $type),*) $(-> $result)? {
            let len: usize = $len;
            PASSED.set(PASSED.get() + len as u64);
            active().$method($($argument),*)
        }
    )*};
}

impl Kernel for Metered {
    meter! {
        name() -> &'static str = 0;
        histogram(data: &[u8], pool: &mut Pool) -> Histogram = data.len();
        count_unseen(data: &[u8], counts: &mut Histogram) = data.len() / 2;
        lookup(data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead) = 0;
        partition(ranks: &[u8], pivot: u8, bits: &mut dyn Sink, sides: [&mut Vec<u8>; 2], ahead: &mut Ahead) = 0;
        sift(data: &[u8], common: u8, bits: &mut dyn Sink, others: &mut Vec<u8>, ahead: &mut Ahead) = 0;
        pack(ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink) = 0;
        count_ones(bytes: &[u8], len: usize) -> usize = 0;
        merge(bitmap: Bitmap, left: Left, right: Padded, out: &mut dyn Sink, ahead: &mut Ahead) = 0;
        unpack(places: Places, symbols: &[u8; 128], out: &mut dyn Sink, ahead: &mut Ahead) = 0;
        split(records: &[u8], layout: Layout, planes: &mut [Buffer]) = 0;
        join(planes: &[&[u8]], layout: Layout, out: &mut dyn Sink) = 0;
        spread(records: &[u8], record: Record, planes: &mut [u8]) = 0;
        gather(planes: &[u8], record: Record, count: usize, out: &mut dyn Sink) = 0;
        predict(channel: &[u8], prediction: Prediction, residuals: &mut [u8]) = channel.len();
        restore(channel: &mut [u8], prediction: Prediction) = 0;
        mask(data: &[u8], values: &[u8], masks: &mut Vec<u64>) = data.len() / 16;
        read_numbers(column: Column, alignment: Alignment, sink: &mut NumberSink) = column.fields.len();
        write_numbers(numbers: Patterned, out: &mut Vec<u8>) -> bool = 0;
        replay(section: &mut Section, batch: &mut Batch, out: &mut dyn Sink) -> Result<(), Overrun> = 0;
        rank_runs(sorted: &[u8], runs: &mut [i32], values: &mut [u8; 256]) = 4 * sorted.len();
        link_runs(runs: &mut Runs, links: &mut [i32]) -> Option<()> = 0;
        find_matches(search: Search, finder: &mut Finder) = 2 * search.lanes.iter().map(|lane| lane.len()).sum::<usize>();
    }
}
