//! Turns C's pointers into slices, readers and writers, and refuses those that are plainly wrong.

use crate::error::{Fault, wrong_usage};
use std::ffi::c_void;
use std::io::{self, Read, Write};
use std::mem::{self, MaybeUninit};
use std::slice;

/// The input of a streaming call. The call reads from `pos` on, and moves it towards `size`.
#[repr(C)]
pub struct InBuffer {
    pub src: *const c_void,
    pub size: usize,
    pub pos: usize,
}

/// The output of a streaming call. The call writes from `pos` on, and moves it towards `size`.
#[repr(C)]
pub struct OutBuffer {
    pub dst: *mut c_void,
    pub size: usize,
    pub pos: usize,
}

/// `pointer` must be NULL or valid, and nothing else may use it during `'a`.
pub unsafe fn object<'a, T>(pointer: *mut T) -> Result<&'a mut T, Fault> {
    // SAFETY: As required above.
    unsafe { pointer.as_mut() }.ok_or_else(|| wrong_usage("an argument is NULL"))
}

/// Drops what `Box::into_raw` has made, unless `pointer` is NULL.
pub unsafe fn free<T>(pointer: *mut T) {
    if !pointer.is_null() {
        // SAFETY: As required above.
        drop(unsafe { Box::from_raw(pointer) });
    }
}

fn check(start: *const c_void, len: usize) -> Result<(), Fault> {
    if start.is_null() {
        return Err(wrong_usage("a buffer is NULL"));
    }
    // This also catches an error that is passed on as a length.
    match isize::try_from(len).ok().and(start.addr().checked_add(len)) {
        Some(_) => Ok(()),
        None => Err(wrong_usage("a length is too large for any buffer")),
    }
}

/// `src` must be NULL, or have `len` bytes that stay unchanged during `'a`.
pub unsafe fn bytes<'a>(src: *const c_void, len: usize) -> Result<&'a [u8], Fault> {
    if len == 0 {
        return Ok(&[]);
    }
    // SAFETY: As required above, and as checked.
    check(src, len).map(|()| unsafe { slice::from_raw_parts(src.cast(), len) })
}

/// `dst` must be NULL, or have `len` bytes that nothing else uses during `'a`. They may be fresh from `malloc`.
pub unsafe fn room<'a>(dst: *mut c_void, len: usize) -> Result<&'a mut [MaybeUninit<u8>], Fault> {
    if len == 0 {
        return Ok(&mut []);
    }
    // SAFETY: As required above, and as checked.
    check(dst, len).map(|()| unsafe { slice::from_raw_parts_mut(dst.cast(), len) })
}

/// Both of the above, with their requirements, for buffers that are checked not to overlap.
pub unsafe fn in_and_out<'a>(
    src: *const c_void,
    src_len: usize,
    dst: *mut c_void,
    dst_len: usize,
) -> Result<(&'a [u8], &'a mut [MaybeUninit<u8>]), Fault> {
    let end = src.addr().saturating_add(src_len).min(dst.addr().saturating_add(dst_len));
    if src.addr().max(dst.addr()) < end {
        return Err(wrong_usage("the input and the output overlap"));
    }
    // SAFETY: As required above.
    unsafe { Ok((bytes(src, src_len)?, room(dst, dst_len)?)) }
}

/// What is left of a streaming call's buffers.
///
/// An encoder or decoder owns its writer or reader for a whole frame, while C lends a buffer for one
/// call. So they hold one of these, which is empty between calls. Reading or writing "would block"
/// when it is used up, and the library then goes on from the same place in the next call.
#[derive(Default)]
pub struct Loan {
    pub input: &'static [u8],
    pub out: &'static mut [MaybeUninit<u8>],
}

/// Lends the unused parts of two buffers to `step`, and then moves their positions past what it has
/// used. Both must keep the rules for pointers, and `step` must not keep any part of the loan.
pub unsafe fn lend(
    input: *mut InBuffer,
    output: *mut OutBuffer,
    step: impl FnOnce(&mut Loan) -> Result<usize, Fault>,
) -> Result<usize, Fault> {
    // SAFETY: As required above.
    let (input, output) = unsafe { (object(input)?, object(output)?) };
    if input.pos > input.size || output.pos > output.size {
        return Err(wrong_usage("a buffer's position is past its size"));
    }
    // SAFETY: As required above.
    let (src, dst) = unsafe { in_and_out(input.src, input.size, output.dst, output.size) }?;
    let mut loan = Loan { input: &src[input.pos..], out: &mut dst[output.pos..] };
    let result = step(&mut loan);
    (input.pos, output.pos) = (input.size - loan.input.len(), output.size - loan.out.len());
    result
}

impl Loan {
    /// Runs `step` while `owner` has this loan in its `place`, and takes the loan back, also after a panic.
    pub fn pass_to<T>(
        &mut self,
        owner: &mut T,
        place: fn(&mut T) -> &mut Self,
        step: impl FnOnce(&mut T) -> Result<bool, Fault>,
    ) -> Result<bool, Fault> {
        *place(owner) = mem::take(self);
        let result = crate::error::caught(|| step(owner));
        *self = mem::take(place(owner));
        result
    }
}

impl Read for Loan {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.input.is_empty() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.input.read(buffer)
    }
}

impl Write for Loan {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        if self.out.is_empty() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        let front = self.out.split_off_mut(..data.len().min(self.out.len())).unwrap_or_default();
        // SAFETY: Both have that many bytes, and `data` cannot lie in what is borrowed mutably.
        unsafe { data.as_ptr().copy_to_nonoverlapping(front.as_mut_ptr().cast(), front.len()) };
        Ok(front.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Whether a step of a stream has come to its end, or has only used up its loan.
pub fn is_done(step: io::Result<()>) -> Result<bool, Fault> {
    match step {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::WouldBlock => Ok(false),
        Err(error) => Err(error.into()),
    }
}
