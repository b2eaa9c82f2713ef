//! Reading parts of a compressed file through a callback.

use crate::error::guarded;
use crate::pointers::{Loan, free, object, room};
use huffpack::SeekableDecoder;
use std::ffi::c_void;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::ptr;

/// Reads up to `size` bytes at `offset` of the compressed file into `buffer`, as pread() does.
///
/// It returns how many it has read, 0 at the file's end, or a negative number if it has failed. It
/// runs on the caller's thread. It must return: it may not throw, jump out, or use the reader.
pub type ReadCallback = Option<
    unsafe extern "C" fn(user: *mut c_void, buffer: *mut c_void, size: usize, offset: u64) -> i64,
>;

/// Reads any part of the data in a compressed file, and decodes only the blocks that hold it.
pub struct Reader(SeekableDecoder<Source>);

struct Source {
    read: unsafe extern "C" fn(*mut c_void, *mut c_void, usize, u64) -> i64,
    user: *mut c_void,
    len: u64,
    position: u64,
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.len.saturating_sub(self.position).min(buffer.len() as u64) as usize;
        if wanted == 0 {
            return Ok(0);
        }
        // SAFETY: `buffer` has room for `wanted` bytes, and the caller vouches for the callback and `user`.
        let result =
            unsafe { (self.read)(self.user, buffer.as_mut_ptr().cast(), wanted, self.position) };
        let len = usize::try_from(result).ok().filter(|&len| len <= wanted).ok_or_else(|| {
            let at = self.position;
            io::Error::other(format!("the read callback gave {result} for {wanted} bytes at {at}"))
        })?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Source {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// Makes a reader for a compressed file of `compressed_size` bytes. `user` is passed to `read`, and
/// must stay valid until the reader is freed. Nothing is read yet. It is NULL if `read` is, and may
/// be if the system refuses memory.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_reader_create(
    read: ReadCallback,
    user: *mut c_void,
    compressed_size: u64,
) -> *mut Reader {
    let source = read.map(|read| Source { read, user, len: compressed_size, position: 0 });
    let decoder = source.and_then(|source| SeekableDecoder::new(source).ok());
    decoder.map_or(ptr::null_mut(), |decoder| Box::into_raw(Box::new(Reader(decoder))))
}

/// Frees a reader. NULL is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_reader_free(reader: *mut Reader) {
    // SAFETY: It is from the function above, and the caller is done with it.
    unsafe { free(reader) }
}

/// Sets `*size` to the length of the file's data. Returns 0 or an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_reader_size(reader: *mut Reader, size: *mut u64) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        unsafe { *object(size)? = object(reader)?.0.size()? };
        Ok(0)
    })
}

/// Puts the `size` bytes at `offset` of the data in `dst`, and returns how many there were. That is
/// fewer only where the data ends.
///
/// The last block is kept, so reading on is cheap. After an error, other parts can still be read,
/// and the same part can be tried again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_reader_read(
    reader: *mut Reader,
    dst: *mut c_void,
    size: usize,
    offset: u64,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let (Reader(decoder), out) = unsafe { (object(reader)?, room(dst, size)?) };
        let mut rest = Loan { input: &[], out };
        decoder.seek(SeekFrom::Start(offset))?;
        while !rest.out.is_empty()
            && let data @ [_, ..] = decoder.fill_buf()?
        {
            let len = rest.write(data)?;
            decoder.consume(len);
        }
        Ok(size - rest.out.len())
    })
}
