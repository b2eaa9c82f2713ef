//! The inner loops of LZ77. They use 16-byte moves and compares, which every 64-bit CPU has, so
//! all back ends share them.

use super::Padded;
use super::ahead::fetch;
use super::buffer::{commit, spare};

/// Some literals, and then a copy of earlier output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sequence {
    pub literals: u32,
    pub length: u32,
    /// How far back the copy starts.
    pub offset: u32,
}

/// The rule that a sequence breaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overrun {
    Literals,
    Start,
    End,
}

/// Appends what `count` sequences stand for, and drops the literals that they use. A copy may reach
/// back to byte `start` of `out`, and `out` may grow to `end`.
///
/// # Errors
/// If a sequence goes beyond those, or beyond the literals. Nothing has then changed.
#[inline(always)]
pub fn append_sequences(
    count: usize,
    mut sequence: impl FnMut(usize) -> Sequence,
    literals: &mut Padded,
    start: usize,
    end: usize,
    out: &mut Vec<u8>,
) -> Result<(), Overrun> {
    assert!(start <= out.len() && out.len() <= end);
    spare(out, end - out.len());
    let (block, size) = (out.as_mut_ptr().wrapping_add(start), (end - start) as u64);
    let (source, available) = (literals.as_ptr(), literals.data().len() as u64);
    let (mut written, mut used) = ((out.len() - start) as u64, 0);
    for index in 0..count {
        let Sequence { literals: count, length, offset } = sequence(index);
        let copy_at = written + u64::from(count);
        if used + u64::from(count) > available {
            return Err(Overrun::Literals);
        } else if copy_at + u64::from(length) > size {
            return Err(Overrun::End);
        } else if u64::from(offset).wrapping_sub(1) >= copy_at {
            return Err(Overrun::Start);
        }
        // SAFETY: by the checks above, the literals exist, the copy starts in written output, and
        // both end within the block. Each overshoots by at most 32 bytes, into padding or slack.
        unsafe {
            copy_in_steps::<16>(
                source.add(used as usize),
                block.add(written as usize),
                count as usize,
            );
            copy_back(block.add(copy_at as usize), offset as usize, length as usize);
        }
        (written, used) = (copy_at + u64::from(length), used + u64::from(count));
    }
    literals.skip(used as usize);
    // SAFETY: the sequences wrote every byte up to here.
    unsafe { commit(out, start + written as usize - out.len()) }
    Ok(())
}

/// Copies `len` bytes, and up to `STEP` more, 16 at a time from the first on.
///
/// # Safety
/// Both ranges are valid for that. If they overlap, `to` is 16 or more bytes after `from`.
#[inline(always)]
unsafe fn copy_in_steps<const STEP: usize>(from: *const u8, to: *mut u8, len: usize) {
    let mut done = 0;
    loop {
        for _ in 0..STEP / 16 {
            // SAFETY: the caller's promise.
            unsafe { from.add(done).copy_to_nonoverlapping(to.add(done), 16) }
            done += 16;
        }
        if done >= len {
            return;
        }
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
pub fn prefetch<T>(item: &T) {
    fetch(std::ptr::from_ref(item).addr());
}

/// A bit for each of `entries` that equals `wanted` under `mask`. `N` is a multiple of 4, up to 64.
#[inline(always)]
pub fn matching<const N: usize>(entries: &[u32; N], mask: u32, wanted: u32) -> u64 {
    let of_four = |four: &[u32; 4]| {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the array is 16 bytes, and every x86-64 CPU has SSE2.
        unsafe {
            use std::arch::x86_64::*;
            let masked =
                _mm_and_si128(_mm_loadu_si128(four.as_ptr().cast()), _mm_set1_epi32(mask as i32));
            _mm_movemask_ps(_mm_castsi128_ps(_mm_cmpeq_epi32(
                masked,
                _mm_set1_epi32(wanted as i32),
            ))) as u64
        }
        #[cfg(not(target_arch = "x86_64"))]
        four.iter().rev().fold(0, |bits, entry| bits << 1 | u64::from(entry & mask == wanted))
    };
    entries.as_chunks().0.iter().rev().fold(0, |bits, four| bits << 4 | of_four(four))
}
