//! Replays steps. For each:
//!
//! 1. Move 32 bytes of literals to the output, and go on by as many as the step has.
//! 2. Move 32 bytes from `offset` back, and go on by the step's length.
//!
//! What a move writes too much is overwritten by the next. The streams are summed up first, with
//! vectors, so the loop checks no length. A long run, or a long stretch of literals, is one copy.
//!
//! Invariants: each stream is exactly as long as the tokens say, and the output has room for their sum
//! and a step more. An offset is clamped to the block until no offset can leave it.

use super::{HAS_LITERALS, LENGTH, NEW_OFFSET, STEP};
use crate::kernel::ahead::{fetch, map_room};
use crate::kernel::compare::equal_lines;
use crate::kernel::run::copy_run;
use crate::kernel::sink::Sink;
use crate::kernel::{Backend, Padded, with_bit_instructions};
use std::hint::select_unpredictable;

/// The farthest offset. Once this much has been written, every offset is in the block.
const FARTHEST: usize = u16::MAX as usize + STEP;

/// Until then offsets are clamped, and the position is compared with [`FARTHEST`] once in this many steps.
const CHECKED_STEPS: usize = 256;

/// The bytes in a piece that is summed in 16 bits.
const SUMMED: usize = 1024;
const _: () = assert!(SUMMED * STEP <= u16::MAX as usize);

/// Steps are looked at in groups of this many, to see if they all continue a run or all have only literals.
const GROUP: usize = 32;
const RUN: [u8; GROUP] = [STEP as u8; GROUP];
const NOISE: [u8; GROUP] = [HAS_LITERALS; GROUP];

/// How far ahead the output is fetched.
const AHEAD: usize = 2048;

/// Tokens whose lengths are all at most [`STEP`], with their sums.
#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    bytes: &'a [u8],
    with_literals: usize,
    with_offsets: usize,
    copied: usize,
}

impl<'a> Tokens<'a> {
    /// `None` if a copy is too long.
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Option<Self> {
        Some(Self {
            bytes,
            with_literals: sum(bytes, |token| u8::from(token & HAS_LITERALS != 0))?,
            with_offsets: sum(bytes, |token| u8::from(token & NEW_OFFSET != 0))?,
            copied: sum(bytes, |token| token & LENGTH)?,
        })
    }

    /// How many steps have literals.
    pub fn with_literals(self) -> usize {
        self.with_literals
    }

    /// How many steps have a new offset.
    pub fn with_offsets(self) -> usize {
        self.with_offsets
    }

    /// How many bytes are copied.
    pub fn copied(self) -> usize {
        self.copied
    }
}

/// Literal lengths that are all at most [`STEP`], with their sum.
#[derive(Clone, Copy)]
pub struct LiteralLengths<'a> {
    bytes: Padded<'a>,
    total: usize,
}

impl<'a> LiteralLengths<'a> {
    /// `None` if a count is too large.
    #[inline(always)]
    pub fn new(bytes: Padded<'a>) -> Option<Self> {
        Some(Self { bytes, total: sum(bytes.data(), |count| count)? })
    }

    /// How many literals there are.
    pub fn total(self) -> usize {
        self.total
    }
}

/// The sum of a `part` of each byte, or `None` if one is above [`STEP`].
#[inline(always)]
fn sum(bytes: &[u8], part: impl Fn(u8) -> u8) -> Option<usize> {
    // Narrow sums make for wide vectors.
    let (mut total, mut highest) = (0, 0);
    for piece in bytes.chunks(SUMMED) {
        let add = |sum: u16, &byte: &u8| sum.wrapping_add(part(byte).into());
        total += usize::from(piece.iter().fold(0, add));
        highest = piece.iter().fold(highest, |highest, &byte| part(byte).max(highest));
    }
    // On 32 bits, two totals of more bytes could wrap.
    (usize::from(highest) <= STEP && bytes.len() <= usize::MAX / (2 * STEP)).then_some(total)
}

/// Appends what the steps stand for, unless a copy starts before byte `start` of `out`. Returns
/// whether it has. `offsets` has two bytes for the offset before the first step, and two for each
/// new one.
///
/// # Panics
/// If a stream's length is not what the tokens and literal lengths say.
#[inline(always)]
#[must_use]
pub fn replay(
    kernel: Backend,
    tokens: Tokens,
    literal_lengths: LiteralLengths,
    offsets: &[u8],
    literals: Padded,
    start: usize,
    out: &mut dyn Sink,
) -> bool {
    assert_eq!(literal_lengths.bytes.data().len(), tokens.with_literals);
    assert_eq!(offsets.len(), 2 + 2 * tokens.with_offsets);
    assert!(literals.data().len() == literal_lengths.total && start <= out.len());
    let len = literal_lengths.total + tokens.copied;
    out.spare(len);
    map_room(out, len + AHEAD);
    let block = out.as_mut_ptr().wrapping_add(start);
    let mut dummy = Dummy([0; STEP]);
    let mut heads = Heads {
        count: literal_lengths.bytes.as_ptr(),
        offset: offsets.as_ptr(),
        literal: literals.as_ptr(),
        to: block.wrapping_add(out.len() - start),
        dummy: dummy.0.as_mut_ptr(),
    };
    let (mut rest, mut too_far) = (tokens.bytes, false);
    // SAFETY: the streams are as long as the tokens and literal lengths say, and the last two are
    // padded. The steps add up to `len`, and each move ends at most `STEP` later, in the slack. A
    // copy starts in the block: by the clamp, or because a whole window has been written.
    // `dummy` outlives the loops.
    unsafe {
        while !rest.is_empty() && heads.to.addr() - block.addr() < FARTHEST {
            let early;
            (early, rest) = rest.split_at(rest.len().min(CHECKED_STEPS));
            for &token in early {
                let offset = heads.give_literals(token);
                let written = heads.to.offset_from_unsigned(block);
                too_far |= (offset > written) & (token & LENGTH != 0);
                heads.copy(token, offset.min(written));
            }
        }
        while let Some((group, later)) = rest.split_first_chunk::<GROUP>() {
            if *group == RUN {
                let run = GROUP + equal_lines(&rest[GROUP - 1..], later);
                heads.give_run(run * STEP);
                rest = &rest[run..];
            } else if *group == NOISE {
                heads.give_noise();
                rest = later;
            } else {
                (heads, rest) = with_bit_instructions(
                    kernel,
                    #[inline(always)]
                    move || heads.give_groups(rest),
                );
            }
        }
        for &token in rest {
            heads.step(token);
        }
    }
    if !too_far {
        // SAFETY: each step wrote its literals, and kept only copies of what had been written.
        unsafe { out.commit(len) }
    }
    !too_far
}

/// The place in each stream, and in the output.
#[derive(Clone, Copy)]
struct Heads {
    count: *const u8,
    offset: *const u8,
    literal: *const u8,
    to: *mut u8,
    /// A [`Dummy`].
    dummy: *mut u8,
}

/// Room for a move whose bytes nobody reads.
#[repr(align(32))]
struct Dummy([u8; STEP]);

impl Heads {
    /// Whole groups of `tokens`, up to one that is a run or noise. Returns the tokens that are left.
    ///
    /// # Safety
    /// As for [`Self::step`], for each of the `tokens`. Every offset is in the block.
    #[inline(always)]
    unsafe fn give_groups(mut self, mut tokens: &[u8]) -> (Self, &[u8]) {
        while let Some((group, later)) = tokens.split_first_chunk::<GROUP>()
            && *group != RUN
            && *group != NOISE
        {
            for &[first, second] in group.as_chunks().0 {
                fetch(self.to.addr() + AHEAD);
                // SAFETY: the caller's promise.
                unsafe {
                    self.step(first);
                    self.step(second);
                }
            }
            tokens = later;
        }
        (self, tokens)
    }

    /// # Safety
    /// As for [`Self::give_literals`] and [`Self::copy`].
    #[inline(always)]
    unsafe fn step(&mut self, token: u8) {
        // SAFETY: the caller's promise.
        unsafe {
            let offset = self.give_literals(token);
            self.copy(token, offset);
        }
    }

    /// Steps that only copy `len` bytes, at the last offset.
    ///
    /// # Safety
    /// That offset is in the block, and there is room.
    #[inline(always)]
    unsafe fn give_run(&mut self, len: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            copy_run(self.to, self.offset(), len);
            self.to = self.to.add(len);
        }
    }

    /// A [`GROUP`] of steps that only have literals.
    ///
    /// # Safety
    /// The streams hold what they take, and there is room.
    #[inline(always)]
    unsafe fn give_noise(&mut self) {
        // SAFETY: the caller's promise.
        unsafe {
            let counts = self.count.cast::<[u8; GROUP]>().read();
            let len = counts.into_iter().map(usize::from).sum();
            self.literal.copy_to_nonoverlapping(self.to, len);
            (self.count, self.literal) = (self.count.add(GROUP), self.literal.add(len));
            self.to = self.to.add(len);
        }
    }

    #[inline(always)]
    fn offset(&self) -> usize {
        // SAFETY: the pointer starts at the first offset, and moves only to those that the stream holds.
        usize::from(u16::from_le(unsafe { self.offset.cast::<u16>().read_unaligned() })) + STEP
    }

    /// The first half of a step. Returns the offset for the second.
    ///
    /// # Safety
    /// The streams hold what `token` takes, with padding, and there is room for [`STEP`] bytes,
    /// in the output and the dummy.
    #[inline(always)]
    unsafe fn give_literals(&mut self, token: u8) -> usize {
        let has_literals = usize::from(token / HAS_LITERALS);
        // SAFETY: the caller's promise.
        unsafe {
            let count = usize::from(*self.count) & has_literals.wrapping_neg();
            self.count = self.count.add(has_literals);
            self.offset = self.offset.add(2 * usize::from(token & NEW_OFFSET != 0));
            // A store that is not aligned is slow. With no literals it goes to an aligned dummy instead.
            let to = select_unpredictable(has_literals == 1, self.to, self.dummy);
            self.literal.copy_to_nonoverlapping(to, STEP);
            (self.literal, self.to) = (self.literal.add(count), self.to.add(count));
        }
        self.offset()
    }

    /// # Safety
    /// `offset` bytes before `to` lie in the buffer, and there is room for [`STEP`] more. The copy is
    /// untyped, so they may be uninitialised if the output is then dropped.
    #[inline(always)]
    unsafe fn copy(&mut self, token: u8, offset: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            self.to.sub(offset).copy_to(self.to, STEP);
            self.to = self.to.add(usize::from(token & LENGTH));
        }
    }
}
