//! zstd's Huffman coder, set up as zstd itself runs it: four streams, and a table per 128 KiB.

use crate::Codec;
use std::ffi::{c_int, c_uint};
use zstd_sys as _;

const BLOCK: usize = 128 << 10;
const TABLE_LOG: c_uint = 11;
/// Room for a block that does not compress.
const BOUND: usize = 2 * BLOCK;

// From zstd's lib/common/huf.h.
unsafe extern "C" {
    fn HUF_compress4X_repeat(
        to: *mut u8,
        capacity: usize,
        from: *const u8,
        len: usize,
        max_symbol: c_uint,
        table_log: c_uint,
        workspace: *mut u64,
        workspace_size: usize,
        old_table: *mut usize,
        repeat: *mut c_int,
        flags: c_int,
    ) -> usize;

    fn HUF_decompress4X_hufOnly_wksp(
        table: *mut u32,
        to: *mut u8,
        size: usize,
        from: *const u8,
        len: usize,
        workspace: *mut u64,
        workspace_size: usize,
        flags: c_int,
    ) -> usize;
}

pub struct Huff0 {
    workspace: Vec<u64>,
    decode_table: Vec<u32>,
    flags: c_int,
}

impl Huff0 {
    pub fn new() -> Self {
        // Without this flag huff0 misses its fast path.
        #[cfg(target_arch = "x86_64")]
        let flags = c_int::from(is_x86_feature_detected!("bmi2"));
        #[cfg(not(target_arch = "x86_64"))]
        let flags = 0;
        Self { workspace: vec![0; 4096], decode_table: vec![12 * 0x0100_0001; 4097], flags }
    }
}

/// Each block has a 3-byte length before it: 0 for raw, 1 for one repeated byte.
impl Codec for Huff0 {
    fn encode(&mut self, input: &[u8], out: &mut Vec<u8>) {
        for block in input.chunks(BLOCK) {
            let start = out.len();
            out.extend_from_slice(&[0; 3]);
            out.reserve(BOUND);
            // SAFETY: each pointer comes with its buffer's true size, and the two null ones are
            // optional. The call has written as many bytes as it returns, unless that is an error.
            let len = unsafe {
                let len = HUF_compress4X_repeat(
                    out.as_mut_ptr().add(out.len()),
                    BOUND,
                    block.as_ptr(),
                    block.len(),
                    255,
                    TABLE_LOG,
                    self.workspace.as_mut_ptr(),
                    8 * self.workspace.len(),
                    std::ptr::null_mut(),
                    std::ptr::null_mut(),
                    self.flags,
                );
                assert!(len <= BOUND, "huff0 failed");
                out.set_len(out.len() + len);
                len
            };
            out[start..][..3].copy_from_slice(&len.to_le_bytes()[..3]);
            if len == 0 {
                out.extend_from_slice(block);
            }
        }
    }

    fn decode(&mut self, mut input: &[u8], size: usize, out: &mut Vec<u8>) {
        out.reserve(size);
        for done in (0..size).step_by(BLOCK) {
            let block_size = BLOCK.min(size - done);
            let len = u32::from_le_bytes([input[0], input[1], input[2], 0]) as usize;
            let payload;
            (payload, input) = input[3..].split_at(if len == 0 { block_size } else { len });
            match len {
                0 => out.extend_from_slice(payload),
                1 => out.resize(out.len() + block_size, payload[0]),
                // SAFETY: `out` has room for all blocks, the table has the size that its first
                // entry states, and the call returns how many bytes it has written.
                _ => unsafe {
                    let written = HUF_decompress4X_hufOnly_wksp(
                        self.decode_table.as_mut_ptr(),
                        out.as_mut_ptr().add(out.len()),
                        block_size,
                        payload.as_ptr(),
                        len,
                        self.workspace.as_mut_ptr(),
                        8 * self.workspace.len(),
                        self.flags,
                    );
                    assert_eq!(written, block_size, "huff0 failed");
                    out.set_len(out.len() + written);
                },
            }
        }
    }
}
