//! Where kernels append their output: a vector, or a caller's own memory.

use super::buffer::SLACK;
use crate::error::Checked;
use crate::room;
use std::io;
use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut, Range};
use std::slice;

/// Bytes that can be appended to. A method with a namesake in `Vec<u8>` does what that does, except for `remove`.
///
/// # Safety
/// After `reserve(more)`, the capacity must be at least the length plus `more`. The pointer must be valid
/// for the whole capacity, and the bytes before the length must be initialised.
pub unsafe trait Sink: DerefMut<Target = [u8]> {
    fn len(&self) -> usize;

    fn capacity(&self) -> usize;

    fn as_mut_ptr(&mut self) -> *mut u8;

    fn reserve(&mut self, more: usize);

    /// Like [`reserve`](Self::reserve), for a length that comes from a file.
    fn make_room(&mut self, more: usize) -> Checked;

    /// # Safety
    /// The first `len` bytes must have been written.
    unsafe fn set_len(&mut self, len: usize);

    /// Reserves `len + SLACK` bytes at the end, and points at the first.
    fn spare(&mut self, len: usize) -> *mut u8 {
        self.reserve(len.saturating_add(SLACK));
        self.as_mut_ptr().wrapping_add(self.len())
    }

    /// Adds the first `len` spare bytes to the data.
    ///
    /// # Safety
    /// They must have been written, through the pointer from [`spare`](Self::spare).
    unsafe fn commit(&mut self, len: usize) {
        debug_assert!(len <= self.capacity() - self.len());
        // SAFETY: the caller wrote these bytes, so they are within capacity and initialised.
        unsafe { self.set_len(self.len() + len) }
    }

    fn extend_from_slice(&mut self, bytes: &[u8]) {
        self.reserve(bytes.len());
        // SAFETY: there is room for the bytes, and they cannot lie in what is borrowed mutably.
        unsafe {
            self.as_mut_ptr().add(self.len()).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            self.commit(bytes.len());
        }
    }

    /// Appends `count` copies of `byte`, and returns them.
    fn fill_more(&mut self, count: usize, byte: u8) -> &mut [u8] {
        let start = self.len();
        self.reserve(count);
        // SAFETY: there is room for the bytes.
        unsafe {
            self.as_mut_ptr().add(start).write_bytes(byte, count);
            self.commit(count);
        }
        &mut self[start..]
    }

    fn push(&mut self, byte: u8) {
        self.extend_from_slice(&[byte]);
    }

    /// Takes out a `range`, and moves what follows down.
    fn remove(&mut self, range: Range<usize>) {
        self.copy_within(range.end.., range.start);
        self.truncate(self.len() - range.len());
    }

    fn truncate(&mut self, len: usize) {
        // SAFETY: the length does not grow.
        unsafe { self.set_len(len.min(self.len())) }
    }
}

// SAFETY: a vector keeps those rules.
unsafe impl Sink for Vec<u8> {
    fn len(&self) -> usize {
        Vec::len(self)
    }

    fn capacity(&self) -> usize {
        Vec::capacity(self)
    }

    fn as_mut_ptr(&mut self) -> *mut u8 {
        Vec::as_mut_ptr(self)
    }

    fn reserve(&mut self, more: usize) {
        Vec::reserve(self, more);
    }

    fn make_room(&mut self, more: usize) -> Checked {
        room::reserve(self, more)
    }

    unsafe fn set_len(&mut self, len: usize) {
        // SAFETY: the caller's duty is the same.
        unsafe { Vec::set_len(self, len) }
    }
}

/// A caller's memory, which may be fresh from `malloc`. It can be written and cut up, but not read.
#[derive(Default)]
pub struct Unfilled<'a>(&'a mut [MaybeUninit<u8>]);

impl<'a> From<&'a mut [MaybeUninit<u8>]> for Unfilled<'a> {
    fn from(slice: &'a mut [MaybeUninit<u8>]) -> Self {
        Self(slice)
    }
}

impl<'a> From<&'a mut [u8]> for Unfilled<'a> {
    fn from(slice: &'a mut [u8]) -> Self {
        // SAFETY: the layouts are the same, and the bytes stay initialised. Kernels store only what they have loaded
        // from data, from padding or from this memory itself.
        Self(unsafe { slice::from_raw_parts_mut(slice.as_mut_ptr().cast(), slice.len()) })
    }
}

impl<'a> Unfilled<'a> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Takes off the first `len` bytes, or all there are.
    pub fn take_front(&mut self, len: usize) -> Self {
        Self(self.0.split_off_mut(..len.min(self.0.len())).unwrap_or_default())
    }

    pub fn part(&mut self, range: Range<usize>) -> Unfilled<'_> {
        Unfilled(&mut self.0[range])
    }

    pub fn fill_with_zeros(self) {
        self.0.fill(MaybeUninit::new(0));
    }
}

/// As for `&mut [u8]`, what has been written is taken off.
impl io::Write for Unfilled<'_> {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        let Unfilled(front) = self.take_front(data.len());
        // SAFETY: both have that many bytes, and `data` cannot lie in what is borrowed mutably.
        unsafe { data.as_ptr().copy_to_nonoverlapping(front.as_mut_ptr().cast(), front.len()) };
        Ok(front.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A sink that starts in a caller's slice, so that data need not be copied there afterwards. It may write to all
/// of the slice. If that proves too short, the data moves to a vector, so no kernel can leave the slice.
pub struct InPlace<'a> {
    start: *mut u8,
    len: usize,
    capacity: usize,
    /// Owns the memory after a move. Its own length stays 0.
    moved: Option<Vec<u8>>,
    slice: PhantomData<&'a mut [u8]>,
}

impl<'a> InPlace<'a> {
    pub fn new(Unfilled(slice): &'a mut Unfilled) -> Self {
        let (start, capacity) = (slice.as_mut_ptr().cast(), slice.len());
        Self { start, len: 0, capacity, moved: None, slice: PhantomData }
    }

    /// The data, if it is no longer in the slice.
    pub fn into_moved(self) -> Option<Vec<u8>> {
        // SAFETY: the first `len` bytes of the vector's memory have been written.
        self.moved.map(|mut vector| unsafe {
            vector.set_len(self.len);
            vector
        })
    }

    #[cold]
    fn move_out(&mut self, more: usize) {
        let mut vector = Vec::with_capacity(self.len.saturating_add(more).max(2 * self.len));
        vector.extend_from_slice(self);
        vector.clear();
        let vector = self.moved.insert(vector);
        (self.start, self.capacity) = (vector.as_mut_ptr(), vector.capacity());
    }
}

// SAFETY: `start` and `capacity` are those of the borrowed slice or of `moved`, and a move takes the data along.
unsafe impl Sink for InPlace<'_> {
    fn len(&self) -> usize {
        self.len
    }

    fn capacity(&self) -> usize {
        self.capacity
    }

    fn as_mut_ptr(&mut self) -> *mut u8 {
        self.start
    }

    fn reserve(&mut self, more: usize) {
        if more > self.capacity - self.len {
            self.move_out(more);
        }
    }

    fn make_room(&mut self, more: usize) -> Checked {
        if more > self.capacity - self.len {
            room::require_spare(self.len.saturating_add(more).max(2 * self.len))?;
            self.move_out(more);
        }
        Ok(())
    }

    unsafe fn set_len(&mut self, len: usize) {
        self.len = len;
    }
}

impl Deref for InPlace<'_> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        // SAFETY: the first `len` bytes have been written.
        unsafe { slice::from_raw_parts(self.start, self.len) }
    }
}

impl DerefMut for InPlace<'_> {
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above, and nothing else can reach them.
        unsafe { slice::from_raw_parts_mut(self.start, self.len) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_that_outgrows_its_slice_moves_out_whole() {
        for room in 0..12 {
            let mut memory = [0; 12];
            let mut unfilled = Unfilled::from(&mut memory[..room]);
            let mut sink = InPlace::new(&mut unfilled);
            sink.extend_from_slice(b"abcd");
            sink.fill_more(5, b'x')[0] = b'e';
            sink.truncate(7);
            assert_eq!(&sink[..], b"abcdexx");
            let moved = sink.into_moved();
            assert_eq!(moved.is_some(), room < 9);
            assert_eq!(moved.as_deref().unwrap_or(&memory[..7]), b"abcdexx");
            assert!(memory[room..].iter().all(|&byte| byte == 0));
        }
    }
}
