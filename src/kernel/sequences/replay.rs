//! Copies the literals and matches of sequences whose offsets are known.
//!
//! The lengths are summed up first, and the farthest offset of a batch is known, so a usual sequence needs no check.
//! It takes one move for its literals and one for its match, whatever their lengths are.

use super::offsets::{BATCH, Batch, ESCAPE, Extras, MIN_MATCH, Streams};
use crate::kernel::run::copy_run;
use crate::kernel::{Backend, Padded, SLACK, Sink, hot};
use std::ops::Range;

/// The rule that a sequence breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overrun {
    Literals,
    Start,
    End,
}

/// The bytes in the shortest move, which every 64-bit CPU has.
const MOVE: usize = 16;

/// A longer move costs a little at every sequence, and a move that is too short costs a missed branch. So a section
/// gets single moves where under this fraction of its first so many sequences needs more. Fitted on prose and folders.
const RARE: usize = 12;
const SAMPLED: usize = 512;

/// Appends what the sequences stand for, and drops the literals that they use. A copy may reach back to the start of
/// `block` in `out`, and `out` may grow to its end. With `ADDS`, the literals are differences, as for [`add_earlier`].
///
/// # Errors
/// If a sequence goes beyond those, or beyond the literals. `out` has then not changed.
///
/// # Panics
/// If `out` does not end within `block`, or a stream is shorter than that of the codes.
#[inline(always)]
pub fn append_sequences<const ADDS: bool>(
    (kernel, batch): (Backend, &mut Batch),
    streams: Streams,
    extras: &mut Extras,
    literals: &mut Padded,
    block: Range<usize>,
    out: &mut dyn Sink,
) -> Result<(), Overrun> {
    assert!(block.start <= out.len() && out.len() <= block.end);
    let sequences = streams.codes.len();
    let Streams { counts, lengths, .. } = streams.part(0..sequences);
    let (counted, copied) = (sum(counts), sum(lengths) + u64::from(MIN_MATCH) * sequences as u64);
    let spare = &mut Spare {
        literals: spend(literals.data().len() as u64, counted, Overrun::Literals)?,
        room: spend((block.end - out.len()) as u64, counted + copied, Overrun::End)?,
    };
    let sampled = sequences.min(SAMPLED);
    let is_rare = |stream: &[u8], most: usize| {
        let longer = stream[..sampled].iter().map(|&it| u16::from(usize::from(it) > most));
        usize::from(longer.fold(0, u16::wrapping_add)) * RARE < sampled
    };
    let are_short = (is_rare(counts, MOVE), is_rare(lengths, MOVE - MIN_MATCH as usize));

    let (first, start) =
        (out.len(), out.spare(block.end - out.len()).wrapping_sub(out.len() - block.start));
    let mut heads =
        Heads { from: literals.as_ptr(), start, to: start.wrapping_add(first - block.start) };
    for at in (0..sequences).step_by(BATCH) {
        let (part, last) = (streams.part(at..sequences.min(at + BATCH)), extras.recent[0]);
        batch.excesses.clear();
        let farthest = kernel.read_offsets(part, extras, batch);
        let is_within = farthest as usize <= heads.to.addr() - start.addr();
        macro_rules! give {
            ($literals:literal, $matched:literal) => {
                match is_within {
                    true => give!($literals, $matched, false),
                    false => give!($literals, $matched, true),
                }
            };
            ($literals:literal, $matched:literal, $checks:literal) => {
                // SAFETY: the literals are padded, and the output has room up to the block's end and the slack. Of
                // both, `spare` is what the bytes of all lengths leave over. Offsets are checked unless all are within.
                hot!(kernel, unsafe {
                    heads.give::<$literals, $matched, ADDS, $checks>(part, batch, last, spare)
                })
            };
        }
        heads = match are_short {
            (true, true) => give!(16, 16),
            (true, false) => give!(16, 32),
            (false, _) => give!(32, 32),
        }?;
    }
    literals.skip(heads.from.addr() - literals.as_ptr().addr());
    // SAFETY: the sequences wrote every byte up to here.
    unsafe { out.commit(block.start + (heads.to.addr() - start.addr()) - first) }
    Ok(())
}

/// What excesses may still use up, in bytes.
struct Spare {
    literals: u64,
    room: u64,
}

fn spend(left: u64, amount: u64, overrun: Overrun) -> Result<u64, Overrun> {
    left.checked_sub(amount).ok_or(overrun)
}

/// Takes the next of the `excesses`, which is for literals or for a match, out of what is `spare`.
#[cold]
#[inline(never)]
fn take(
    (spare, excesses): &mut (&mut Spare, &[u32]),
    are_literals: bool,
) -> Result<usize, Overrun> {
    let excess = excesses.split_off_first().map_or(0, |&it| it);
    if are_literals {
        spare.literals = spend(spare.literals, excess.into(), Overrun::Literals)?;
    }
    spare.room = spend(spare.room, excess.into(), Overrun::End)?;
    Ok(excess as usize)
}

/// The place in the literals, the start of the block, and the place in that.
#[derive(Clone, Copy)]
struct Heads {
    from: *const u8,
    start: *mut u8,
    to: *mut u8,
}

impl Heads {
    /// Gives one batch, after a sequence with the `last` offset. Up to so many `LITERALS` and `MATCHED` bytes take
    /// no branch.
    ///
    /// # Safety
    /// `start..to` is written output of one allocation. There are padded literals, and room with slack, for the bytes
    /// of all lengths and for what is `spare`. Unless this `CHECKS`, no offset is above what has been written already.
    #[inline(always)]
    unsafe fn give<
        const LITERALS: usize,
        const MATCHED: usize,
        const ADDS: bool,
        const CHECKS: bool,
    >(
        self,
        streams: Streams,
        batch: &Batch,
        mut last: u32,
        spare: &mut Spare,
    ) -> Result<Self, Overrun> {
        const { assert!(matches!(LITERALS, 16 | 32) && matches!(MATCHED, 16 | 32)) };
        let (Self { mut from, start, mut to }, rest) = (self, &mut (spare, &batch.excesses[..]));
        for ((&count, &length), &offset) in
            streams.counts.iter().zip(streams.lengths).zip(&batch.offsets)
        {
            let (mut count, length) = (usize::from(count), usize::from(length));
            // SAFETY: the caller's promise, and each excess is taken from what is spare. A step starts within the
            // literals or the block, or at their end, and is at most the slack long. A match starts in written output.
            unsafe {
                from.copy_to_nonoverlapping(to, LITERALS);
                if count > LITERALS {
                    if count == usize::from(ESCAPE) {
                        count += take(rest, true)?;
                    }
                    copy_in_steps::<32>(from.add(LITERALS), to.add(LITERALS), count - LITERALS);
                }
                if ADDS {
                    add_differences(
                        from,
                        (start, to.offset_from_unsigned(start)),
                        count,
                        std::mem::replace(&mut last, offset) as usize,
                    );
                }
                (from, to) = (from.add(count), to.add(count));
                let offset = offset as usize;
                if CHECKS && offset > to.offset_from_unsigned(start) {
                    // A length that is out of range is named first.
                    (length == usize::from(ESCAPE)).then(|| take(rest, false)).transpose()?;
                    return Err(Overrun::Start);
                }
                if offset >= MOVE {
                    copy_in_steps::<MATCHED>(to.sub(offset), to, MATCHED);
                    if length <= MATCHED - MIN_MATCH as usize {
                        to = to.add(length).add(MIN_MATCH as usize);
                        continue;
                    }
                }
                let mut matched = length + MIN_MATCH as usize;
                if length == usize::from(ESCAPE) {
                    matched += take(rest, false)?;
                    if offset == 0 {
                        return Err(Overrun::Start);
                    }
                    copy_run(to, offset, matched);
                } else if offset >= MOVE {
                    let to = to.add(MATCHED);
                    copy_in_steps::<SLACK>(to.sub(offset), to, matched - MATCHED);
                } else {
                    copy_near(to, offset, matched)?;
                }
                to = to.add(matched);
            }
        }
        Ok(Self { from, start, to })
    }
}

/// Adds to the `count` literals after `done` bytes of a block the bytes `offset` before them.
///
/// # Safety
/// They have been copied there `from` padded literals in whole moves, and all before them is written.
#[inline(always)]
unsafe fn add_differences(
    from: *const u8,
    (start, done): (*mut u8, usize),
    count: usize,
    offset: usize,
) {
    // SAFETY: the caller's promise. All that is loaded was written before, or by those moves.
    unsafe {
        let (to, mut added) = (start.add(done), 0);
        if offset < count.min(MOVE) || offset > done {
            return add_to_last(start, to, count, offset);
        }
        let load = |at: *const u8| at.cast::<[u8; MOVE]>().read();
        while {
            let (literals, earlier) = (load(from.add(added)), load(to.add(added).sub(offset)));
            let sums = std::array::from_fn(|it| literals[it].wrapping_add(earlier[it]));
            to.add(added).cast::<[u8; MOVE]>().write(sums);
            added += MOVE;
            added < count
        } {}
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
