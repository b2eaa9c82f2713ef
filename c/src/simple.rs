//! The calls that need no context.

use crate::error::{guarded, wrong_usage};
use crate::parameter::level_of;
use crate::pointers::{bytes, in_and_out, object};
use huffpack::{Compressor, Decompressor, Options};
use std::ffi::{c_char, c_int, c_uint, c_void};

/// The version of this header, as major * 10000 + minor * 100 + patch.
pub const HUFFPACK_VERSION_NUMBER: c_uint = 500;

/// The version of the library that is running, in the form of HUFFPACK_VERSION_NUMBER.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_version_number() -> c_uint {
    HUFFPACK_VERSION_NUMBER
}

/// The same as text, such as "0.5.0".
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_version_string() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The most that `size` bytes can be compressed to, with any parameters. Only a stream that is
/// flushed can be longer. It is an error if no buffer can be that long.
#[unsafe(no_mangle)]
pub extern "C" fn huffpack_compress_bound(size: usize) -> usize {
    let bound = huffpack::compress_bound(size);
    guarded(|| isize::try_from(bound).map(|_| bound).map_err(|_| wrong_usage("too large a size")))
}

/// Compresses `src` into `dst` as one frame, which is a whole .huf file, and returns its length.
///
/// Levels run from 1, the fastest, to 9, the smallest. 0 means HUFFPACK_DEFAULT_LEVEL. Any
/// other number counts as the nearest level, and later releases may add levels at either end.
/// All of `dst` may be used as scratch space.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_compress(
    dst: *mut c_void,
    dst_capacity: usize,
    src: *const c_void,
    src_size: usize,
    level: c_int,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let (input, out) = unsafe { in_and_out(src, src_size, dst, dst_capacity) }?;
        let options = Options::new().level(level_of(level));
        Ok(Compressor::with_options(options).compress_to_uninit(input, out)?)
    })
}

/// Decompresses `src`, which is one or more whole frames, into `dst`. Returns the data's length.
///
/// After an error, `dst` may have been given intact blocks and zeros, but never a damaged byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_decompress(
    dst: *mut c_void,
    dst_capacity: usize,
    src: *const c_void,
    src_size: usize,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        let (input, out) = unsafe { in_and_out(src, src_size, dst, dst_capacity) }?;
        Ok(Decompressor::new().decompress_to_uninit(input, out)?)
    })
}

/// Sets `*size` to the length of the data in `src`, which is one or more whole frames. Returns 0
/// or an error. Unlike in zstd, the length is known for streamed frames too.
///
/// A few bytes can stand for gigabytes, so check the length before you allocate it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn huffpack_decompressed_size(
    src: *const c_void,
    src_size: usize,
    size: *mut u64,
) -> usize {
    guarded(|| {
        // SAFETY: The caller keeps the rules for pointers.
        unsafe { *object(size)? = huffpack::decompressed_size(bytes(src, src_size)?)? };
        Ok(0)
    })
}

#[test]
fn the_version_number_is_the_crates() {
    let parts = env!("CARGO_PKG_VERSION").split('.').map(|part| part.parse::<c_uint>().unwrap());
    assert_eq!(parts.fold(0, |number, part| 100 * number + part), HUFFPACK_VERSION_NUMBER);
}
