//! The C interface. Its streams and its reader must agree with one call, however the buffers are cut.
#![no_main]

use huffpack_c::*;
use std::ffi::c_void;

const LIMIT: usize = 4 << 20;

/// Calls `step` with pieces of `len` bytes each way, and says whether the last result was 0.
fn stream(
    input: &[u8],
    len: usize,
    mut step: impl FnMut(&mut OutBuffer, &mut InBuffer, bool) -> usize,
) -> (Vec<u8>, bool) {
    let (mut all, mut room, mut rest) = (Vec::new(), vec![0u8; len], input);
    while all.len() <= LIMIT {
        let size = len.min(rest.len());
        let mut from = InBuffer { src: rest.as_ptr().cast(), size, pos: 0 };
        let mut to = OutBuffer { dst: room.as_mut_ptr().cast(), size: len, pos: 0 };
        let result = step(&mut to, &mut from, size == rest.len());
        assert_ne!(huffpack_error_code(result), Code::Internal);
        all.extend_from_slice(&room[..to.pos]);
        rest = &rest[from.pos..];
        if huffpack_is_error(result) == 1 || rest.is_empty() && (result == 0 || to.pos < len) {
            return (all, result == 0);
        }
    }
    (all, false)
}

unsafe extern "C" fn read(user: *mut c_void, buffer: *mut c_void, size: usize, at: u64) -> i64 {
    // SAFETY: `user` is the start of the file, and the reader asks for nothing beyond its end.
    unsafe { buffer.copy_from_nonoverlapping(user.byte_add(at as usize), size) };
    size as i64
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&[choice, piece, copies, low, high, flips], data)) = input.split_first_chunk() else {
        return;
    };
    let (data, piece) = (data.repeat(1 + usize::from(copies % 16)), 1 + usize::from(piece).pow(2));
    // SAFETY: Every buffer is as long as is said, and each context is freed once, last.
    unsafe {
        let compressor = huffpack_compressor_create();
        huffpack_compressor_set(compressor, Parameter::Level as _, (choice % 8).into());
        huffpack_compressor_set(compressor, Parameter::WindowLog as _, (choice / 8).into());
        let (frame, is_done) = stream(&data, piece, |to, from, is_last| {
            let directive = if is_last { Directive::End } else { Directive::Continue };
            huffpack_compress_stream(compressor, to, from, directive as _)
        });
        let mut same = vec![0; frame.len()];
        let (dst, src) = (same.as_mut_ptr().cast(), data.as_ptr().cast());
        huffpack_compress_with(compressor, dst, same.len(), src, data.len());
        huffpack_compressor_free(compressor);
        assert!(is_done && same == frame && frame.len() <= huffpack_compress_bound(data.len()));

        // The first of two frames can be decoded in place.
        let mut file = frame.repeat(2);
        let at = usize::from(u16::from_le_bytes([low, high])) % file.len();
        file[at] ^= flips;
        let mut whole = vec![0u8; 2 * data.len() + 1];
        let (dst, src) = (whole.as_mut_ptr().cast(), file.as_ptr().cast());
        let len = huffpack_decompress(dst, whole.len(), src, file.len());
        assert_ne!(huffpack_error_code(len), Code::Internal);
        assert!(flips != 0 || whole[..len] == data.repeat(2));

        let decompressor = huffpack_decompressor_create();
        huffpack_decompressor_set(decompressor, Parameter::WindowLog as _, 31);
        let (streamed, is_whole) =
            stream(&file, piece, |to, from, _| huffpack_decompress_stream(decompressor, to, from));
        huffpack_decompressor_free(decompressor);
        let reader = huffpack_reader_create(Some(read), src.cast_mut(), file.len() as u64);
        let mut part = vec![0u8; piece];
        let part_len = huffpack_reader_read(reader, part.as_mut_ptr().cast(), piece, at as u64);
        huffpack_reader_free(reader);
        assert_ne!(huffpack_error_code(part_len), Code::Internal);

        if huffpack_error_code(len) != Code::BufferTooSmall {
            assert_eq!(is_whole, huffpack_is_error(len) == 0);
        }
        if huffpack_is_error(len) == 0 {
            assert!(streamed == whole[..len]);
            assert!(part[..part_len].iter().eq(streamed.iter().skip(at).take(piece)));
        }
    }
});
