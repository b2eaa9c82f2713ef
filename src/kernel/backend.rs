//! What every back end does.
#![forbid(unsafe_code)]

use super::ahead::Ahead;
use super::buffer::{Buffer, Padded, Pool};
use super::fields::{Alignment, Column, NumberSink, Patterned};
use super::layout::Layout;
use super::runs::Runs;
use super::samples::{Prediction, Record};
use super::sequences::{Batch, Overrun, Section};
use super::sink::Sink;
use super::steps::{Finder, Search};
use crate::bits::holds_exactly;

/// How often each byte value occurs.
pub type Histogram = [u32; 256];

/// The back end in use. Holding one proves that this CPU can run it.
pub type Backend = &'static dyn Kernel;

/// A row of bits whose 1s have been counted, so a merge knows how far it will read.
#[derive(Clone, Copy)]
pub struct Bitmap<'a> {
    /// The row, and whatever follows it. Most rows are short, and loading past their end is quicker than copying it.
    bytes: &'a [u8],
    len: usize,
    ones: usize,
}

impl<'a> Bitmap<'a> {
    /// `None` unless `bytes` starts with `len` bits, and 0s up to the next byte.
    #[inline(always)]
    pub fn new(kernel: Backend, bytes: &'a [u8], len: usize) -> Option<Self> {
        let row = bytes.get(..len.div_ceil(8)).filter(|row| holds_exactly(row, len))?;
        Some(Self { bytes, len, ones: kernel.count_ones(bytes, row.len()) })
    }

    /// The number of 1 bits.
    pub fn ones(self) -> usize {
        self.ones
    }

    /// The number of 0 bits.
    pub fn zeros(self) -> usize {
        self.len - self.ones
    }

    pub(super) fn len(self) -> usize {
        self.len
    }

    pub(super) fn bytes(self) -> &'a [u8] {
        &self.bytes[..self.len.div_ceil(8)]
    }

    /// The row in pieces whose bits all count, and the rest of it, filled up with zeros.
    #[inline(always)]
    pub(super) fn pieces<const N: usize>(self) -> (&'a [[u8; N]], [u8; N]) {
        let (pieces, rest) = self.bytes.split_at(self.len / (8 * N) * N);
        (pieces.as_chunks().0, super::buffer::front(rest, (self.len % (8 * N)).div_ceil(8)))
    }
}

/// A row of `count` places of `width` bits each, and whatever follows it. A *place* picks a leaf of a flat subtree.
#[derive(Clone, Copy)]
pub struct Places<'a> {
    pub(super) packed: &'a [u8],
    pub(super) count: usize,
    pub(super) width: usize,
}

impl<'a> Places<'a> {
    /// `None` unless `width` is 1 to 7, and `packed` starts with the places and 0s up to the next byte.
    #[inline(always)]
    pub fn new(packed: &'a [u8], count: usize, width: usize) -> Option<Self> {
        let bits = count.checked_mul(width).filter(|_| (1..8).contains(&width))?;
        holds_exactly(packed.get(..bits.div_ceil(8))?, bits).then_some(Self {
            packed,
            count,
            width,
        })
    }
}

/// What a merge takes where the bitmap has a 0.
#[derive(Clone, Copy)]
pub enum Left<'a> {
    /// Always this byte: the child is a single leaf.
    Constant(u8),
    /// The next of these bytes.
    Bytes(Padded<'a>),
}

/// Seals [`Kernel`], so that only this module can implement it. Unsafe code relies on its answers.
pub trait Trusted {}

/// A back end. All give the same results; `scalar` is the one to read first.
///
/// Bits are stored least significant first, and the unused bits of a last byte are 0.
pub trait Kernel: Sync + Trusted {
    /// The name that `HUFF_KERNEL` takes.
    fn name(&self) -> &'static str;

    /// Whether this back end's CPU has AVX2, BMI1, BMI2, LZCNT and POPCNT.
    fn has_bit_instructions(&self) -> bool {
        false
    }

    /// Counts each byte value. `data` is shorter than 4 GiB.
    fn histogram(&self, data: &[u8], pool: &mut Pool) -> Histogram;

    /// Counts the byte values whose count is 0, and leaves the others. It is quick if they are rare.
    fn count_unseen(&self, data: &[u8], counts: &mut Histogram);

    /// Appends `table[byte]` for each byte.
    fn lookup(&self, data: &[u8], table: &[u8; 256], out: &mut Vec<u8>, ahead: &mut Ahead);

    /// Sends ranks below `pivot` left and the rest right, and appends a bit for each: 1 for right.
    fn partition(
        &self,
        ranks: &[u8],
        pivot: u8,
        bits: &mut dyn Sink,
        sides: [&mut Vec<u8>; 2],
        ahead: &mut Ahead,
    );

    /// Keeps the bytes that differ from `common`, and appends a bit for each byte: 1 if kept.
    fn sift(
        &self,
        data: &[u8],
        common: u8,
        bits: &mut dyn Sink,
        others: &mut Vec<u8>,
        ahead: &mut Ahead,
    );

    /// Appends `rank - first` in `width` bits, 1 to 7, for each rank. Each must fit.
    fn pack(&self, ranks: &[u8], first: u8, width: usize, out: &mut dyn Sink);

    /// Counts the 1 bits in the first `len` of `bytes`.
    fn count_ones(&self, bytes: &[u8], len: usize) -> usize;

    /// Reverses [`Self::partition`] or [`Self::sift`].
    ///
    /// # Panics
    /// If a side's length is not what the bitmap says.
    fn merge(
        &self,
        bitmap: Bitmap,
        left: Left,
        right: Padded,
        out: &mut dyn Sink,
        ahead: &mut Ahead,
    );

    /// Reverses [`Self::pack`], and appends `symbols[place]` for each of the `places`.
    fn unpack(&self, places: Places, symbols: &[u8; 128], out: &mut dyn Sink, ahead: &mut Ahead);

    /// Transforms each record, and appends a byte of it to each plane.
    ///
    /// # Panics
    /// Unless there are whole records, and a plane for each of their bytes.
    fn split(&self, records: &[u8], layout: Layout, planes: &mut [Buffer]);

    /// Reverses [`Self::split`].
    ///
    /// # Panics
    /// Unless there is a plane for each byte of a record, all of one length.
    fn join(&self, planes: &[&[u8]], layout: Layout, out: &mut dyn Sink);

    /// Fills a plane for each byte of a record, with zeros after the last whole record.
    ///
    /// # Panics
    /// Unless the planes are long enough, and each is a multiple of `samples::VECTOR`.
    fn spread(&self, records: &[u8], record: Record, planes: &mut [u8]);

    /// Reverses [`Self::spread`], and appends `count` records.
    fn gather(&self, planes: &[u8], record: Record, count: usize, out: &mut dyn Sink);

    /// Fills `residuals` with what the prediction leaves of each value.
    ///
    /// # Panics
    /// Unless all channels are of one length, and their planes are as for [`Self::spread`].
    fn predict(&self, channel: &[u8], prediction: Prediction, residuals: &mut [u8]);

    /// Reverses [`Self::predict`], in place.
    fn restore(&self, channel: &mut [u8], prediction: Prediction);

    /// Replaces `masks` with a bit for each byte of `data`, which is 1 if the byte is one of the `values`.
    fn mask(&self, data: &[u8], values: &[u8], masks: &mut Vec<u64>);

    /// Takes some fields of a text apart into numbers and patterns.
    fn read_numbers(&self, column: Column, alignment: Alignment, sink: &mut NumberSink);

    /// Reverses [`Self::read_numbers`], and appends the fields. Returns whether there was room.
    fn write_numbers(&self, numbers: Patterned, out: &mut Vec<u8>) -> bool;

    /// The move-to-front step of the sorted model, from the last run backwards. Each of the `runs` comes in as its start
    /// among the `sorted` bytes, and leaves as `start << 8 | rank`. `values` is the list, and has no value twice.
    fn rank_runs(&self, sorted: &[u8], runs: &mut [i32], values: &mut [u8; 256]);

    /// Decodes the `runs` into a link for each sorted byte. Returns `None` if the `links` or the tokens run out.
    fn link_runs(&self, runs: &mut Runs, links: &mut [i32]) -> Option<()>;

    /// Parses each lane of the search greedily, and leaves the matches in `finder`.
    fn find_matches(&self, search: Search, finder: &mut Finder);

    /// Appends what a section's sequences stand for. Back ends agree only where the offset codes are in range.
    ///
    /// # Errors
    /// If a sequence goes beyond the block or the literals. `out` has then not changed.
    ///
    /// # Panics
    /// If `out` does not end within the block, or a stream is shorter than that of the codes.
    fn replay(
        &self,
        section: &mut Section,
        batch: &mut Batch,
        out: &mut dyn Sink,
    ) -> Result<(), Overrun>;
}

/// Checks the arguments of [`Kernel::merge`], on which its vector loads depend.
#[inline(always)]
pub(super) fn check_sides(bitmap: Bitmap, left: Left, right: Padded) {
    assert_eq!(right.data().len(), bitmap.ones());
    if let Left::Bytes(left) = left {
        assert_eq!(left.data().len(), bitmap.zeros());
    }
}
