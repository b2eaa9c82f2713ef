//! The one read buffer. It gives the bytes at any position of a reader, and keeps what it read last.

use super::failure::{Failure, uninterrupted};
use crate::error::Error;
use crate::kernel::PAGE;
use crate::room;
use std::io::{self, BufRead, Read, Seek, SeekFrom};

/// Bytes that have been read. Unlike a `Vec`, it needs no filling with zeros before each read.
///
/// They start on a page. An allocator puts large buffers 16 bytes into one, and there the system's
/// copy from a file runs at a third of its speed on Zen 3.
#[derive(Default)]
pub struct Slab {
    buffer: Vec<u8>,
    start: usize,
    len: usize,
}

impl Slab {
    pub fn data(&self) -> &[u8] {
        &self.buffer[self.start..][..self.len]
    }

    fn set(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        self.len = 0;
        self.room_up_to(bytes.len())?.copy_from_slice(bytes);
        self.len = bytes.len();
        Ok(())
    }

    fn room_up_to(&mut self, end: usize) -> Result<&mut [u8], Error> {
        if self.buffer.len() < self.start + end {
            // Fresh zeros come from the system untouched, so a small file faults in few pages. The
            // second page keeps a whole block and the header after it from doubling the size.
            let len = end.saturating_sub(PAGE).next_power_of_two() + 2 * PAGE;
            let mut larger = room::zeros::<u8>(len).or(Err(Error::OutOfMemory))?;
            let start = larger.as_ptr().addr().wrapping_neg() % PAGE;
            larger[start..][..self.len].copy_from_slice(self.data());
            (self.buffer, self.start) = (larger, start);
        }
        Ok(&mut self.buffer[self.start..][self.len..end])
    }
}

type SeekFn<R> = fn(&mut R, SeekFrom) -> io::Result<u64>;

/// Positions count from where the reader stood at first. After an error, a call can be made again.
pub struct Input<R> {
    pub reader: R,
    /// How to seek, and the reader's first position. Without this, a gap is passed by reading it.
    seeking: Option<(SeekFn<R>, u64)>,
    /// The position that the reader has come to.
    reached: u64,
    held: Slab,
    /// The position of the first byte that is held.
    start: u64,
}

impl<R: Read> Input<R> {
    /// For a reader that only goes forwards.
    pub fn reading(reader: R) -> Self {
        Self { reader, seeking: None, reached: 0, held: Slab::default(), start: 0 }
    }

    pub fn seeking(mut reader: R) -> io::Result<Self>
    where
        R: Seek,
    {
        let origin = reader.stream_position()?;
        Ok(Self { seeking: Some((R::seek, origin)), ..Self::reading(reader) })
    }

    pub fn can_seek(&self) -> bool {
        self.seeking.is_some()
    }

    /// The input's length, if the reader can tell it.
    pub fn len(&mut self) -> Result<Option<u64>, Failure> {
        let Some((seek, origin)) = self.seeking else { return Ok(None) };
        match seek(&mut self.reader, SeekFrom::End(0)) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => Err(Failure::Read(error)),
            end => Ok(end.ok().and_then(|end| end.checked_sub(origin))),
        }
    }

    /// The position that the reader has come to. Once a read has found nothing, the input ends there,
    /// unless a seek has gone past its end.
    pub fn reached(&self) -> u64 {
        self.reached
    }

    /// Goes back to the start of a reader that can seek, and drops all that is held, so that it is read anew.
    pub fn rewind(&mut self) {
        if self.can_seek() {
            (self.held.len, self.start, self.reached) = (0, 0, 0);
        }
    }

    /// What is held from `at` on.
    pub fn after(&self, at: u64) -> &[u8] {
        self.within(at).map_or(&[], |within| &self.held.data()[within..])
    }

    /// What is held up to `end`.
    pub fn before(&self, end: u64) -> &[u8] {
        self.within(end).map_or(&[], |within| &self.held.data()[..within])
    }

    fn within(&self, at: u64) -> Option<usize> {
        usize::try_from(at.checked_sub(self.start)?).ok().filter(|&it| it <= self.held.len)
    }

    /// Drops what is held before `at`, and reads once, to hold up to `len` bytes from there on. Returns
    /// whether the reader had any more.
    pub fn read_more(&mut self, at: u64, len: usize) -> Result<bool, Failure> {
        self.move_to(at).map_err(Failure::Read)?;
        if self.reached < at {
            return Ok(false);
        }
        let room = self.held.room_up_to(len.max(self.held.len + 1))?;
        let read = uninterrupted(|| self.reader.read(room)).map_err(Failure::Read)?.min(room.len());
        (self.held.len, self.reached) = (self.held.len + read, self.reached + read as u64);
        Ok(read > 0)
    }

    /// The `len` bytes at `at`, or as many as there are.
    pub fn load(&mut self, at: u64, len: usize) -> Result<&[u8], Failure> {
        while self.after(at).len() < len && self.read_more(at, len)? {}
        Ok(&self.after(at)[..len.min(self.after(at).len())])
    }

    /// Puts in `out` what [`load`](Self::load) would give. The last read may bring `extra` bytes more.
    pub fn take(
        &mut self,
        at: u64,
        len: usize,
        extra: usize,
        out: &mut Slab,
    ) -> Result<(), Failure> {
        if let Some(bytes) = self.after(at).get(..len) {
            return out.set(bytes);
        }
        // The rest is read straight into the caller's buffer, which is ours until the read has succeeded.
        // If an earlier try has left it with us, we go on there. A reader that often blocks would
        // otherwise have the same bytes copied at every try.
        if self.start != at || self.held.buffer.is_empty() {
            out.set(self.after(at))?;
            std::mem::swap(&mut self.held, out);
            self.start = at;
        }
        while self.held.len < len && self.read_more(at, len + extra)? {}
        std::mem::swap(&mut self.held, out);
        let len = len.min(out.len);
        self.held.set(&out.data()[len..])?;
        (out.len, self.start) = (len, at + len as u64);
        Ok(())
    }

    /// Drops what is held before `at`, and puts the reader after the rest.
    fn move_to(&mut self, at: u64) -> io::Result<()> {
        let dropped = self.within(at).unwrap_or(self.held.len);
        let Slab { buffer, start, len } = &mut self.held;
        if dropped > 0 {
            buffer[*start..].copy_within(dropped..*len, 0);
        }
        (*len, self.start) = (*len - dropped, at);
        let next = at + *len as u64;
        if let Some((seek, origin)) = self.seeking {
            // Others may share the reader's position, so it is set even if we have not moved.
            seek(&mut self.reader, SeekFrom::Start(origin.saturating_add(next)))?;
            self.reached = next;
        } else if self.reached != next {
            let gap = next.checked_sub(self.reached).ok_or(io::ErrorKind::NotSeekable)?;
            let mut passed = (&mut self.reader).take(gap);
            let result = io::copy(&mut passed, &mut io::sink());
            self.reached = next - passed.limit();
            result?;
        }
        Ok(())
    }
}

/// `Read::read` for a type that is a `BufRead` first.
pub fn read_buffered(reader: &mut impl BufRead, buffer: &mut [u8]) -> io::Result<usize> {
    if buffer.is_empty() {
        return Ok(0);
    }
    let len = reader.fill_buf()?.read(buffer)?;
    reader.consume(len);
    Ok(len)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Blocks whenever its bytes have run out.
    struct Socket<'a>(&'a [u8]);

    impl Read for Socket<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            Some(self.0.read(buffer)?)
                .filter(|&len| len > 0)
                .ok_or(io::ErrorKind::WouldBlock.into())
        }
    }

    #[test]
    fn a_payload_that_trickles_in_is_not_copied_at_each_try() {
        let data: Vec<u8> = (0..=255).collect();
        let (mut input, mut out) = (Input::reading(Socket(&data[..10])), Slab::default());
        assert!(input.load(0, 4).is_ok() && input.take(4, 252, 0, &mut out).is_err());
        let place = input.after(4).as_ptr();
        for piece in data[10..].chunks(41) {
            input.reader = Socket(piece);
            let is_whole = input.take(4, 252, 0, &mut out).is_ok();
            assert_eq!(if is_whole { out.data() } else { input.after(4) }.as_ptr(), place);
        }
        assert_eq!(out.data(), &data[4..]);
    }
}
