//! Copies a long repeat at the speed of memory, however near its source is.

use super::Sink;
use std::mem::MaybeUninit;

/// The copied piece doubles until it is this long. The source of a longer one would fall out of the first-level cache.
const ENOUGH: usize = 4096;

/// Appends `len` bytes, each a copy of the one `offset` before it.
///
/// # Panics
/// Unless `offset` is from 1 to the length of `out`.
pub fn append_repeat(out: &mut dyn Sink, offset: usize, len: usize) {
    assert!((1..=out.len()).contains(&offset));
    // SAFETY: the source is written, there is room, and the copy fills it.
    unsafe {
        copy_run(out.spare(len), offset, len);
        out.commit(len);
    }
}

/// Repeats the `offset` bytes before `to` for `len` bytes.
///
/// # Safety
/// `offset` is not 0, those bytes lie in the buffer, and there is room. The copies are untyped, and as
/// initialised as their source.
#[inline(never)]
pub unsafe fn copy_run(mut to: *mut u8, mut offset: usize, mut len: usize) {
    if offset == 1 {
        // SAFETY: the caller's promise. A fill reads nothing, so it is quicker than any copy.
        return unsafe {
            std::slice::from_raw_parts_mut(to.cast::<MaybeUninit<u8>>(), len)
                .fill(*to.sub(1).cast())
        };
    }
    while len > 0 {
        let piece = offset.min(len);
        // SAFETY: the caller's promise. `offset` grows only by what has just been written, and a piece
        // ends before `to`.
        unsafe {
            to.sub(offset).copy_to_nonoverlapping(to, piece);
            to = to.add(piece);
        }
        len -= piece;
        offset <<= u32::from(offset < ENOUGH);
    }
}
