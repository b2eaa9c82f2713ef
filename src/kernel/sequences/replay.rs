//! Copies the literals and matches of sequences.
//!
//! The lengths are summed up first, so a usual sequence needs only its offset checked. What bounds the loop then is
//! its stores, as one that is not aligned takes several cycles. So a back end *joins* a sequence's literals and the
//! start of its match in one vector, and stores that once.

use super::offsets::{ESCAPE, Extras, MIN_MATCH, Streams};
use crate::kernel::run::copy_run;
use crate::kernel::{Padded, SLACK, Sink};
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

/// The bytes that a join gives. Nine sequences in ten are no longer, and each further store would slow them all.
pub const JOINED: usize = 32;

/// Some sequences, with all that they draw on. A replay moves the `extras` and the `literals` on.
pub struct Section<'a> {
    pub streams: Streams<'a>,
    pub extras: Extras<'a>,
    pub literals: Padded<'a>,
    /// Whether the literals are differences, as for [`add_earlier`].
    pub adds: bool,
    /// The block's place in the output. A copy may reach back to its start, and the output may grow to its end.
    pub block: Range<usize>,
}

/// The start of a sequence of `total` bytes: `count` literals, and then a copy. The places count from the `start` of the block.
pub struct Join {
    pub from: *const u8,
    pub count: usize,
    pub total: usize,
    pub start: *mut u8,
    pub done: usize,
    /// `done` less the sequence's offset. The match's source starts `count` bytes later.
    pub source: usize,
    /// Where the bytes are that are added to the literals, if those are differences.
    pub earlier: Option<usize>,
}

impl Join {
    /// The join with no vectors. Any join gives the first `total` or [`JOINED`] bytes, whichever are fewer. They are
    /// right only if all that it copies and adds lies before `done`.
    ///
    /// # Safety
    /// `count` is at most [`JOINED`] and `total`. The literals are padded. `done` bytes are written, and there is room for the
    /// slack. `source` is not above `done`, and `earlier` is at least `count` below it.
    #[inline(always)]
    pub unsafe fn give_plainly(self) {
        let Self { from, count, total, start, done, source, earlier } = self;
        // SAFETY: the caller's promise. The copies are untyped, and end within the padding and the slack.
        unsafe {
            copy_in_steps::<MOVE, MOVE>(from, start.add(done), count);
            earlier.inspect(|earlier| add_in_steps(from, start.add(done), count, done - earlier));
            let [from, to] = [source, done].map(|it| start.add(it + count));
            from.copy_to(to, MOVE);
            if total - count > MOVE {
                from.add(MOVE).copy_to(to.add(MOVE), MOVE);
            }
        }
    }
}

/// A replay under way: the place in the literals, the start of the block, and how much of that is written.
pub struct Replay {
    from: *const u8,
    start: *mut u8,
    done: usize,
    /// The offset of the sequence before.
    last: usize,
    spare: Spare,
}

/// What excesses may still use up, in bytes.
struct Spare {
    literals: u64,
    room: u64,
}

fn spend(left: u64, amount: u64, overrun: Overrun) -> Result<u64, Overrun> {
    left.checked_sub(amount).ok_or(overrun)
}

impl Spare {
    /// Takes out an `excess`, which is for literals or for a match.
    #[inline(always)]
    fn take(&mut self, excess: u32, are_literals: bool) -> Result<usize, Overrun> {
        if are_literals {
            self.literals = spend(self.literals, excess.into(), Overrun::Literals)?;
        }
        self.room = spend(self.room, excess.into(), Overrun::End)?;
        Ok(excess as usize)
    }
}

impl Replay {
    /// [`Kernel::replay`](crate::kernel::Kernel::replay), for a back end that has a way to `give` the sequences.
    ///
    /// # Safety
    /// `give` changes the replay only through its methods.
    #[inline(always)]
    pub unsafe fn run(
        section: &mut Section,
        out: &mut dyn Sink,
        give: impl FnOnce(&mut Self, Streams, &mut Extras) -> Result<(), Overrun>,
    ) -> Result<(), Overrun> {
        let Section { streams, extras, literals, block, .. } = section;
        let (streams, first) = (streams.part(0..streams.codes.len()), out.len());
        assert!(block.start <= first && first <= block.end);
        let counted = sum(streams.counts);
        let copied = sum(streams.lengths) + u64::from(MIN_MATCH) * streams.codes.len() as u64;
        let spare = Spare {
            literals: spend(literals.data().len() as u64, counted, Overrun::Literals)?,
            room: spend((block.end - first) as u64, counted + copied, Overrun::End)?,
        };
        let (from, done) = (literals.as_ptr(), first - block.start);
        let start = out.spare(block.end - first).wrapping_sub(done);
        let mut replay = Self { from, start, done, last: extras.recent[0] as usize, spare };
        give(&mut replay, streams, extras)?;
        literals.skip(replay.from.addr() - from.addr());
        // SAFETY: by the caller's promise only the methods below add to what is done, and they write every byte of it.
        unsafe { out.commit(replay.done - done) }
        Ok(())
    }

    /// Gives the sequences from `index` on for as long as they are of a usual shape, and returns the index and the
    /// offset of the first that is not, if there is one. The loop is small, so that all it needs stays in registers. With
    /// `ADDS`, the literals are differences.
    ///
    /// # Safety
    /// Those are the next sequences of all that [`Self::run`] passed on, and both streams are of one length. `join` does
    /// what [`Join::give_plainly`] does, and needs no more.
    #[inline(always)]
    pub unsafe fn give_usual<const ADDS: bool>(
        &mut self,
        [counts, lengths]: [&[u8]; 2],
        mut index: usize,
        mut offset_of: impl FnMut(usize, [u8; 2]) -> u32,
        join: impl Fn(Join),
    ) -> (usize, usize) {
        let Self { mut from, start, mut done, mut last, .. } = *self;
        let mut offset = 0;
        while index < counts.len() {
            // SAFETY: by the caller's promise, `lengths` is as long as `counts`.
            let bytes = [counts[index], unsafe { *lengths.get_unchecked(index) }];
            let [count, length] = bytes.map(usize::from);
            let total = count + length + MIN_MATCH as usize;
            offset = offset_of(index, bytes) as usize;
            if offset > done || ADDS && (count > last || last > done) {
                rarely(());
                break;
            }
            let (source, earlier) = (done - offset, ADDS.then(|| done - last));
            let joined = Join { from, count, total, start, done, source, earlier };
            // SAFETY: there are padded literals, and room with slack, for the bytes of all lengths. A step starts
            // within the block, and is the slack long. Its source starts in written output, at least a move before it.
            // No escape takes either branch, so the steps cover the total.
            unsafe {
                if total <= JOINED && total <= offset {
                    join(joined);
                } else if rarely(count <= JOINED && offset >= JOINED && bytes[1] < ESCAPE) {
                    join(joined);
                    const { assert!(5 * SLACK >= ESCAPE as usize + MIN_MATCH as usize) };
                    for given in [0, 1, 2, 3, 4].map(|step| JOINED + step * SLACK) {
                        let [from, to] = [source, done].map(|it| start.add(it + given));
                        copy_in_steps::<SLACK, JOINED>(from, to, SLACK);
                        if given + SLACK >= total {
                            break;
                        }
                    }
                } else {
                    break;
                }
                (from, done, last, index) = (from.add(count), done + total, offset, index + 1);
            }
        }
        (self.from, self.done) = (from, done);
        if ADDS {
            self.last = last;
        }
        (index, offset)
    }

    /// Gives a sequence of any shape, which has these bytes for its lengths.
    ///
    /// # Safety
    /// It is the next of all that [`Self::run`] passed on.
    #[inline(always)]
    pub unsafe fn give_any<const ADDS: bool>(
        &mut self,
        [count, length]: [u8; 2],
        offset: usize,
        mut next_excess: impl FnMut() -> u32,
    ) -> Result<(), Overrun> {
        let (mut count, mut matched) =
            (usize::from(count), usize::from(length) + MIN_MATCH as usize);
        if count == ESCAPE.into() {
            count += self.spare.take(next_excess(), true)?;
        }
        if length == ESCAPE {
            matched += self.spare.take(next_excess(), false)?;
        }
        let Self { from, start, done, last, .. } = *self;
        if offset.wrapping_sub(1) >= done + count {
            return Err(Overrun::Start);
        }
        // SAFETY: there are padded literals, and room with slack, for the bytes of all lengths, and each excess has
        // been taken from what is spare. The match starts in written output.
        unsafe {
            let to = start.add(done);
            copy_in_steps::<JOINED, JOINED>(from, to, count);
            if ADDS && last >= count.min(MOVE) && last <= done {
                add_in_steps(from, to, count, last);
            } else if ADDS {
                add_to_last(start, to, count, last);
            }
            copy_match(to.add(count), offset, matched);
            (self.from, self.done, self.last) = (from.add(count), done + count + matched, offset);
        }
        Ok(())
    }
}

/// Tells the compiler that few sequences come here, so that the others run straight through.
#[inline(always)]
fn rarely<T>(value: T) -> T {
    #[cold]
    fn mark() {}
    mark();
    value
}

/// Makes the `count` bytes at `to` the literals plus the bytes `offset` before them.
///
/// # Safety
/// They have been copied there `from` padded literals in whole moves. `offset` leads to written output, and is at least
/// a move or `count`.
#[inline(always)]
unsafe fn add_in_steps(from: *const u8, to: *mut u8, count: usize, offset: usize) {
    // SAFETY: the caller's promise. All that is loaded was written before, or by those moves.
    unsafe {
        let (load, mut added) = (|at: *const u8| at.cast::<[u8; MOVE]>().read(), 0);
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

/// Copies `len` bytes, and up to `STEP` more, in moves of `WIDTH` from the first on.
///
/// # Safety
/// Both ranges are valid for that. If they overlap, `to` is at least `WIDTH` bytes after `from`.
#[inline(always)]
unsafe fn copy_in_steps<const STEP: usize, const WIDTH: usize>(
    from: *const u8,
    to: *mut u8,
    len: usize,
) {
    let step = |done: usize| {
        for part in 0..STEP / WIDTH {
            let done = done + WIDTH * part;
            // SAFETY: the caller's promise.
            unsafe { from.add(done).copy_to_nonoverlapping(to.add(done), WIDTH) }
        }
    };
    step(0);
    let mut done = STEP;
    while done < len {
        step(done);
        done += STEP;
    }
}

/// Repeats the `offset` bytes before `to` for `len` bytes, and may write to the slack after those.
///
/// # Safety
/// `offset` is not 0, those bytes are written, and there is room.
#[inline(always)]
unsafe fn copy_match(to: *mut u8, offset: usize, len: usize) {
    // SAFETY: the caller's promise. A short period is doubled until moves cannot overlap: each is right in its first
    // `done + offset` bytes, and the next overwrites the others.
    unsafe {
        let (from, mut done) = (to.sub(offset), 0);
        if len > usize::from(ESCAPE) {
            return copy_run(to, offset, len);
        }
        if offset == 1 {
            // Each doubling would wait for the store before it.
            let run = [*from; JOINED];
            return (0..len)
                .step_by(JOINED)
                .for_each(|at| to.add(at).cast::<[u8; JOINED]>().write(run));
        }
        while done + offset < MOVE {
            from.copy_to(to.add(done), MOVE);
            done = 2 * done + offset;
        }
        if done < len {
            copy_in_steps::<JOINED, MOVE>(from, to.add(done), len - done);
        }
    }
}
