//! The compressors that we are measured against, each called as its own benchmark calls it.

mod huff0;

use crate::Codec;
use zstd_sys::{ZSTD_CCtx, ZSTD_DCtx};

/// `huff0`, `lz4`, or `zstd` and a level, as in `zstd-19`.
pub fn named(name: &str) -> Option<Box<dyn Codec>> {
    Some(match name {
        "huff0" => Box::new(huff0::Huff0::new()),
        "lz4" => Box::new(Lz4),
        _ => Box::new(Zstd::new(name.strip_prefix("zstd-")?.parse().ok()?)),
    })
}

/// Lets `write` fill up to `room` bytes at the end of `out`, and keeps as many as it returns.
///
/// # Safety
/// `write` stays within `room`, and has written what it returns unless that is more than `room`.
unsafe fn append(out: &mut Vec<u8>, room: usize, write: impl FnOnce(*mut u8) -> usize) {
    out.reserve(room);
    let len = write(out.spare_capacity_mut().as_mut_ptr().cast());
    assert!(len <= room, "the peer failed");
    // SAFETY: the caller's promise.
    unsafe { out.set_len(out.len() + len) }
}

/// Room for data that does not compress.
fn bound(input: &[u8]) -> usize {
    input.len() + input.len() / 100 + 1024
}

/// liblz4's default, on the whole input as one block, with no checksum.
struct Lz4;

impl Codec for Lz4 {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let (from, len, room) = (input.as_ptr().cast(), input.len() as i32, bound(input));
        // SAFETY: each pointer comes with its buffer's true size.
        unsafe {
            append(out, room, |to| {
                lz4_sys::LZ4_compress_default(from, to.cast(), len, room as i32) as usize
            });
        }
    }

    fn decode(&mut self, input: &[u8], size: usize, out: &mut Vec<u8>) {
        let (from, len) = (input.as_ptr().cast(), input.len() as i32);
        // SAFETY: each pointer comes with its buffer's true size.
        unsafe {
            append(out, size, |to| {
                lz4_sys::LZ4_decompress_safe(from, to.cast(), len, size as i32) as usize
            });
        }
    }
}

/// libzstd with contexts that are used again, and no checksum.
struct Zstd {
    level: i32,
    encoder: *mut ZSTD_CCtx,
    decoder: *mut ZSTD_DCtx,
}

impl Zstd {
    fn new(level: i32) -> Self {
        // SAFETY: these calls only allocate.
        let (encoder, decoder) =
            unsafe { (zstd_sys::ZSTD_createCCtx(), zstd_sys::ZSTD_createDCtx()) };
        assert!(!encoder.is_null() && !decoder.is_null());
        Self { level, encoder, decoder }
    }
}

impl Drop for Zstd {
    fn drop(&mut self) {
        // SAFETY: nothing uses the contexts after this.
        unsafe {
            zstd_sys::ZSTD_freeCCtx(self.encoder);
            zstd_sys::ZSTD_freeDCtx(self.decoder);
        }
    }
}

impl Codec for Zstd {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) {
        let (from, len, room) = (input.as_ptr().cast(), input.len(), bound(input));
        // SAFETY: the context is alive, and each pointer comes with its buffer's true size.
        unsafe {
            append(out, room, |to| {
                zstd_sys::ZSTD_compressCCtx(self.encoder, to.cast(), room, from, len, self.level)
            });
        }
    }

    fn decode(&mut self, input: &[u8], size: usize, out: &mut Vec<u8>) {
        let (from, len) = (input.as_ptr().cast(), input.len());
        // SAFETY: the context is alive, and each pointer comes with its buffer's true size.
        unsafe {
            append(out, size, |to| {
                zstd_sys::ZSTD_decompressDCtx(self.decoder, to.cast(), size, from, len)
            });
        }
    }
}
