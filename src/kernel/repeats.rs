//! Replays LZ77 sequences. It uses 16-byte moves, which every 64-bit CPU has, so all back ends
//! share it.
//!
//! The lengths are summed up first, so a sequence with no escape needs only its offset checked. Such
//! sequences have a loop of their own, which makes no call.

use super::ahead::fetch;
use super::buffer::SLACK;
use super::run::copy_run;
use super::sink::Sink;
use super::{Backend, Padded, with_bit_instructions};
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

/// The bytes in a move.
const MOVE: usize = 16;

/// A section is like prose if under this part of its first so many sequences have a repeat offset or a
/// match longer than a move. A branch for those then costs less than always allowing for them.
const RARE: usize = 12;
const SAMPLED: usize = 1024;

/// The parts of a sequence that are not plain bytes. They are asked for in their order.
pub trait ExtraBits: Copy {
    /// The codes below this mean a repeat offset.
    const REPEAT_CODES: u8;

    /// The offset of the last sequence.
    fn last_offset(&self) -> u32;

    /// What to add to an [`ESCAPE`].
    fn excess(&mut self) -> u32;

    /// The offset of a code.
    fn offset(&mut self, code: u8) -> u32;

    /// The same, unless that would take a call.
    fn quick_offset(&mut self, code: u8, is_likely_new: bool) -> Option<u32>;
}

/// Appends what the sequences stand for, and drops the literals that they use. `streams` holds their
/// literal lengths, then as many match lengths and offset codes. A copy may reach back to the start of
/// `block` in `out`, and `out` may grow to its end. With `ADDS`, the literals are differences, as for [`add_earlier`].
///
/// # Errors
/// If a sequence goes beyond those, or beyond the literals. `out` has then not changed.
#[inline(always)]
pub fn append_sequences<Extra: ExtraBits, const ADDS: bool>(
    kernel: Backend,
    streams: &[u8],
    extra_bits: &mut Extra,
    literals: &mut Padded,
    block: Range<usize>,
    out: &mut dyn Sink,
) -> Result<(), Overrun> {
    assert!(block.start <= out.len() && out.len() <= block.end);
    let sequences = streams.len() / 3;
    let [counts, lengths, codes] = [0, 1, 2].map(|it| &streams[it * sequences..][..sequences]);
    // With the plain bytes summed up first, only an escape can use up what is left over.
    let (counted, copied) = (sum(counts), sum(lengths) + u64::from(MIN_MATCH) * sequences as u64);
    let spend = |left: u64, amount: u64, overrun: Overrun| left.checked_sub(amount).ok_or(overrun);
    let mut spare_literals = spend(literals.data().len() as u64, counted, Overrun::Literals)?;
    let mut spare_room = spend((block.end - out.len()) as u64, counted + copied, Overrun::End)?;

    let sampled = sequences.min(SAMPLED);
    let rare = |(&length, &code): (&u8, &u8)| {
        u16::from((length > MOVE as u8 - MIN_MATCH as u8) | (code < Extra::REPEAT_CODES))
    };
    let rare = lengths[..sampled].iter().zip(codes).map(rare).fold(0, u16::wrapping_add);
    let is_prose = usize::from(rare) * RARE < sampled;

    let first = out.spare(block.end - out.len()).addr();
    let [start, to] = [block.start, out.len()].map(|at| out.as_mut_ptr().wrapping_add(at));
    let mut heads = Heads { next: 0, from: literals.as_ptr(), start, to };
    // SAFETY: by the sums above and the checks of each escape, the literals exist and each sequence ends
    // within the block. Its copy starts in written output. A move overshoots by at most 64 bytes, into
    // padding or slack.
    unsafe {
        loop {
            let extras = *extra_bits;
            (heads, *extra_bits) = match is_prose {
                true => with_bit_instructions(
                    kernel,
                    #[inline(always)]
                    move || heads.give_plain::<MOVE, ADDS, _>(streams, extras),
                ),
                false => with_bit_instructions(
                    kernel,
                    #[inline(always)]
                    move || heads.give_plain::<{ 2 * MOVE }, ADDS, _>(streams, extras),
                ),
            }?;
            let Some(&code) = codes.get(heads.next) else { break };
            let [count, length] = [counts[heads.next], lengths[heads.next]];
            let [more_literals, more_length] =
                [count, length].map(|it| if it == ESCAPE { extra_bits.excess().into() } else { 0 });
            spare_literals = spend(spare_literals, more_literals, Overrun::Literals)?;
            spare_room = spend(spare_room, more_literals + more_length, Overrun::End)?;
            heads.give_any(
                ADDS.then(|| extra_bits.last_offset() as usize),
                usize::from(count) + more_literals as usize,
                usize::from(length) + more_length as usize + MIN_MATCH as usize,
                extra_bits.offset(code) as usize,
            )?;
        }
    }
    literals.skip(heads.from.addr() - literals.as_ptr().addr());
    // SAFETY: the sequences wrote every byte up to here.
    unsafe { out.commit(heads.to.addr() - first) }
    Ok(())
}

/// The place in the streams, the literals and the output.
#[derive(Clone, Copy)]
struct Heads {
    next: usize,
    from: *const u8,
    /// Of the block.
    start: *mut u8,
    to: *mut u8,
}

impl Heads {
    /// The sequences up to one that has an escape, or no quick offset. A match of up to `USUAL` bytes
    /// takes no branch.
    ///
    /// # Safety
    /// Their literals exist, with padding, and there is room for them and the slack. `start..to` is
    /// written output of one allocation, and `next` is at most a third of the length of `streams`.
    #[inline(always)]
    unsafe fn give_plain<const USUAL: usize, const ADDS: bool, Extra: ExtraBits>(
        self,
        streams: &[u8],
        mut extra_bits: Extra,
    ) -> Result<(Self, Extra), Overrun> {
        let (Self { next, mut from, start, mut to }, sequences) = (self, streams.len() / 3);
        // SAFETY: the caller's promise. `at` stays in the first third of the streams.
        unsafe {
            let (mut at, end) = (streams.as_ptr().add(next), streams.as_ptr().add(sequences));
            while at < end {
                let [count, length, code] = [*at, *at.add(sequences), *at.add(2 * sequences)];
                let (count, length) = (usize::from(count), usize::from(length));
                from.copy_to_nonoverlapping(to, MOVE);
                if count > MOVE {
                    if count == usize::from(ESCAPE) {
                        break;
                    }
                    copy_in_steps::<32>(from.add(MOVE), to.add(MOVE), count - MOVE);
                }
                if length == usize::from(ESCAPE) {
                    break;
                }
                let last = if ADDS { extra_bits.last_offset() as usize } else { 0 };
                let Some(offset) = extra_bits.quick_offset(code, USUAL == MOVE) else { break };
                if ADDS {
                    if count.min(MOVE) <= last && last <= to.offset_from_unsigned(start) {
                        // The literals have been copied in whole moves, so all that is loaded is initialised.
                        let load = |at: *const u8| at.cast::<[u8; MOVE]>().read_unaligned();
                        let mut done = 0;
                        while {
                            let (literals, earlier) =
                                (load(from.add(done)), load(to.add(done).sub(last)));
                            let sums =
                                std::array::from_fn(|it| literals[it].wrapping_add(earlier[it]));
                            to.add(done).cast::<[u8; MOVE]>().write_unaligned(sums);
                            done += MOVE;
                            done < count
                        } {}
                    } else {
                        add_to_last(start, to, count, last);
                    }
                }
                let (offset, length) = (offset as usize, length + MIN_MATCH as usize);
                (at, from, to) = (at.add(1), from.add(count), to.add(count));
                if offset > to.offset_from_unsigned(start) {
                    return Err(Overrun::Start);
                }
                if offset < MOVE {
                    copy_near(to, offset, length)?;
                } else {
                    copy_in_steps::<USUAL>(to.sub(offset), to, USUAL);
                    if length > USUAL {
                        let to = to.add(USUAL);
                        copy_in_steps::<SLACK>(to.sub(offset), to, length - USUAL);
                    }
                }
                to = to.add(length);
            }
            let next = at.offset_from_unsigned(streams.as_ptr());
            Ok((Self { next, from, start, to }, extra_bits))
        }
    }

    /// One sequence, however long.
    ///
    /// # Safety
    /// Its literals exist, there is room for it, and `start..to` is written output of one allocation.
    #[inline(always)]
    unsafe fn give_any(
        &mut self,
        added_offset: Option<usize>,
        count: usize,
        length: usize,
        offset: usize,
    ) -> Result<(), Overrun> {
        // SAFETY: the caller's promise, and the check of the offset.
        unsafe {
            self.from.copy_to_nonoverlapping(self.to, count);
            added_offset.inspect(|&offset| add_to_last(self.start, self.to, count, offset));
            let to = self.to.add(count);
            if !(1..=to.offset_from_unsigned(self.start)).contains(&offset) {
                return Err(Overrun::Start);
            }
            copy_run(to, offset, length);
            (self.next, self.from, self.to) = (self.next + 1, self.from.add(count), to.add(length));
        }
        Ok(())
    }
}

/// Adds to each byte of `block` from `first` on the one `offset` before it, as that then stands, if there is one.
pub fn add_earlier(block: &mut [u8], first: usize, offset: usize) {
    let mut at = first.max(offset);
    // A piece of up to `offset` bytes does not depend on itself, so vectors can add it.
    while offset >= MOVE && at < block.len() {
        let (done, rest) = block.split_at_mut(at);
        rest.iter_mut()
            .zip(&done[at - offset..])
            .for_each(|(byte, earlier)| *byte = byte.wrapping_add(*earlier));
        at += offset;
    }
    for at in at..block.len() {
        block[at] = block[at].wrapping_add(block[at - offset]);
    }
}

/// [`add_earlier`] for the `count` bytes at `to`.
///
/// # Safety
/// All from `start` to their end is written output of one allocation.
#[inline(never)]
unsafe fn add_to_last(start: *mut u8, to: *mut u8, count: usize, offset: usize) {
    // SAFETY: the caller's promise. No other reference to these bytes is in use meanwhile.
    unsafe {
        let first = to.offset_from_unsigned(start);
        add_earlier(std::slice::from_raw_parts_mut(start, first + count), first, offset);
    }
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
/// `offset` is below a move, those bytes are initialised, and there is room.
#[inline(always)]
unsafe fn copy_near(to: *mut u8, offset: usize, len: usize) -> Result<(), Overrun> {
    if offset == 0 {
        return Err(Overrun::Start);
    }
    // SAFETY: the caller's promise. The period is doubled until moves cannot overlap: each is right in
    // its first `done + offset` bytes, and the next overwrites the others.
    unsafe {
        let (from, mut done) = (to.sub(offset), 0);
        while done + offset < MOVE {
            from.copy_to(to.add(done), MOVE);
            done = 2 * done + offset;
        }
        if done < len {
            copy_in_steps::<MOVE>(from, to.add(done), len - done);
        }
    }
    Ok(())
}

/// Asks for the cache line of `item`, which will be needed soon.
#[inline(always)]
pub fn prefetch<T>(item: *const T) {
    fetch(item.addr());
}
