//! Replays LZ77 sequences. It uses 16-byte moves, which every 64-bit CPU has, so all back ends
//! share it.

use super::Padded;
use super::ahead::fetch;
use super::buffer::{commit, spare};
use std::ops::Range;

/// Some literals, and then a copy of earlier output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    pub literal_length: u32,
    pub match_length: u32,
    /// How far back the copy starts.
    pub offset: u32,
}

impl Sequence {
    /// For numbers that are within a block.
    #[inline(always)]
    pub fn new(literals: usize, length: usize, offset: usize) -> Self {
        Self { literal_length: literals as u32, match_length: length as u32, offset: offset as u32 }
    }
}

/// The rule that a sequence breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overrun {
    Literals,
    Start,
    End,
}

/// In a stream of lengths, this says that there is more to add.
pub const ESCAPE: u8 = 255;

/// What is added to every length.
pub const MIN_MATCH: u32 = 3;

/// The parts of a sequence that are not plain bytes. They are asked for in their order.
pub trait ExtraBits {
    /// What to add to an [`ESCAPE`].
    fn excess(&mut self) -> u32;

    /// The offset of a code.
    fn offset(&mut self, code: u8) -> u32;
}

/// Appends what the sequences stand for, and drops the literals that they use. `streams` holds their
/// literal lengths, then as many match lengths and offset codes. A copy may reach back to the start of
/// `block` in `out`, and `out` may grow to its end.
///
/// # Errors
/// If a sequence goes beyond those, or beyond the literals. Nothing has then changed.
#[inline(always)]
pub fn append_sequences(
    streams: &[u8],
    extra_bits: &mut impl ExtraBits,
    literals: &mut Padded,
    block: Range<usize>,
    out: &mut Vec<u8>,
) -> Result<(), Overrun> {
    assert!(block.start <= out.len() && out.len() <= block.end);
    let sequences = streams.len() / 3;
    let (counts, others) = streams.split_at(sequences);
    let (lengths, codes) = others.split_at(sequences);
    // With the plain bytes summed up first, only an escape can use up what is left over.
    let (counted, copied) = (sum(counts), sum(lengths) + u64::from(MIN_MATCH) * sequences as u64);
    let spend = |left: u64, amount: u64, overrun: Overrun| left.checked_sub(amount).ok_or(overrun);
    let mut spare_literals = spend(literals.data().len() as u64, counted, Overrun::Literals)?;
    let mut spare_room = spend((block.end - out.len()) as u64, counted + copied, Overrun::End)?;

    let first = spare(out, block.end - out.len());
    let start = first.addr() - (out.len() - block.start);
    let (mut from, mut to) = (literals.as_ptr(), out.as_mut_ptr().wrapping_add(out.len()));
    for ((&count, &length), &code) in counts.iter().zip(lengths).zip(codes) {
        let (mut count, mut length) = (usize::from(count), usize::from(length));
        if count == usize::from(ESCAPE) {
            let excess = extra_bits.excess();
            spare_literals = spend(spare_literals, excess.into(), Overrun::Literals)?;
            spare_room = spend(spare_room, excess.into(), Overrun::End)?;
            count += excess as usize;
        }
        if length == usize::from(ESCAPE) {
            let excess = extra_bits.excess();
            spare_room = spend(spare_room, excess.into(), Overrun::End)?;
            length += excess as usize;
        }
        let offset = extra_bits.offset(code) as usize;
        if offset.wrapping_sub(1) >= to.addr() + count - start {
            return Err(Overrun::Start);
        }
        // SAFETY: by the checks above, the literals exist, the copy starts in written output, and
        // both end within the block. Each overshoots by at most 32 bytes, into padding or slack.
        unsafe {
            copy_in_steps::<16>(from, to, count);
            (from, to) = (from.add(count), to.add(count));
            copy_back(to, offset, length + MIN_MATCH as usize);
            to = to.add(length + MIN_MATCH as usize);
        }
    }
    literals.skip(from.addr() - literals.as_ptr().addr());
    // SAFETY: the sequences wrote every byte up to here.
    unsafe { commit(out, to.addr() - first.addr()) }
    Ok(())
}

#[inline(always)]
fn sum(bytes: &[u8]) -> u64 {
    // Narrow sums make for wide vectors.
    let mut total = 0;
    for piece in bytes.chunks(256) {
        total += u64::from(piece.iter().fold(0u16, |sum, &byte| sum.wrapping_add(byte.into())));
    }
    total
}

/// Copies `len` bytes, and up to `STEP` more, 16 at a time from the first on.
///
/// # Safety
/// Both ranges are valid for that. If they overlap, `to` is 16 or more bytes after `from`.
#[inline(always)]
unsafe fn copy_in_steps<const STEP: usize>(from: *const u8, to: *mut u8, len: usize) {
    let step = |done: usize| {
        for part in 0..STEP / 16 {
            let done = done + 16 * part;
            // SAFETY: the caller's promise.
            unsafe { from.add(done).copy_to_nonoverlapping(to.add(done), 16) }
        }
    };
    step(0);
    let mut done = STEP;
    while done < len {
        step(done);
        done += STEP;
    }
}

/// Repeats the `offset` bytes before `to` for `len` bytes, and may write up to 32 more.
///
/// # Safety
/// `offset` is not 0, those bytes are initialised, and there is room.
#[inline(always)]
unsafe fn copy_back(to: *mut u8, offset: usize, len: usize) {
    // SAFETY: the caller's promise. A short period is doubled until steps of 16 cannot overlap:
    // each move is right in its first `done + offset` bytes, and the next overwrites the others.
    unsafe {
        let (from, mut done) = (to.sub(offset), 0);
        if offset >= 16 {
            return copy_in_steps::<32>(from, to, len);
        }
        while done + offset < 16 {
            from.copy_to(to.add(done), 16);
            done = 2 * done + offset;
        }
        if done < len {
            copy_in_steps::<16>(from, to.add(done), len - done);
        }
    }
}

/// Asks for the cache line of `item`, which will be needed soon.
#[inline(always)]
pub fn prefetch<T>(item: *const T) {
    fetch(item.addr());
}
