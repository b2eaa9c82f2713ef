//! The format's smallest parts: bytes and variable-length integers, read with bounds checks.
#![forbid(unsafe_code)]

use crate::error::{Checked, Damage, require};
use crate::kernel::Sink;

/// What every read returns when too few bytes are left.
pub const ENDS_EARLY: Damage = Damage("the block's contents end early");

/// The bytes that have not been read yet.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    /// The next `len` bytes.
    pub fn bytes(&mut self, len: usize) -> Result<&'a [u8], Damage> {
        self.0.split_off(..len).ok_or(ENDS_EARLY)
    }

    /// The next byte.
    pub fn byte(&mut self) -> Result<u8, Damage> {
        self.0.split_off_first().copied().ok_or(ENDS_EARLY)
    }

    /// A little-endian integer of `len` bytes, 4 at most.
    pub fn integer(&mut self, len: usize) -> Result<u32, Damage> {
        Ok(short_word(self.bytes(len)?) as u32)
    }

    /// An integer below 2^63, as [`put_varint`] writes it.
    #[inline]
    pub fn varint(&mut self) -> Result<u64, Damage> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                require(byte != 0 || shift == 0, "a number is not in its shortest form")?;
                return Ok(value);
            }
        }
        Err(Damage("a number is too long"))
    }

    /// An integer as [`put_signed`] writes it.
    pub fn signed(&mut self) -> Result<i64, Damage> {
        let zigzag = self.varint()? as i64;
        Ok((zigzag >> 1) ^ -(zigzag & 1))
    }

    /// A variable-length integer that may be at most `most`.
    pub fn count(&mut self, most: usize) -> Result<usize, Damage> {
        usize::try_from(self.varint()?)
            .ok()
            .filter(|&count| count <= most)
            .ok_or(Damage("a count is out of range"))
    }

    /// Takes what [`put_check`] appended to the bytes that have been read since the cursor stood at `start`.
    pub fn check(&mut self, start: Self, cause: &'static str) -> Checked {
        let checked = &start.0[..start.0.len() - self.0.len()];
        require(passes(checked, self.integer(4)?), cause)
    }
}

/// Up to 8 bytes as a little-endian word.
#[inline]
pub fn short_word(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// The first 8 bytes as a little-endian word, or 0 if there are fewer.
#[inline(always)]
pub fn first_word(bytes: &[u8]) -> u64 {
    u64::from_le_bytes(*bytes.first_chunk().unwrap_or(&[0; 8]))
}

/// Appends `value` seven bits a byte, lowest first. A set top bit means that more follow.
pub fn put_varint(mut value: u64, out: &mut dyn Sink) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Appends the zigzag of `value`, which is within 2^62 of 0.
pub fn put_signed(value: i64, out: &mut Vec<u8>) {
    put_varint(((value << 1) ^ (value >> 63)) as u64, out);
}

/// Appends the CRC-32 of what `out` holds from `start` on.
pub fn put_check(start: usize, out: &mut dyn Sink) {
    out.extend_from_slice(&crc32fast::hash(&out[start..]).to_le_bytes());
}

/// Whether `bytes` have this CRC-32. Under fuzzing all bytes pass, so that mutations reach the decoders.
pub fn passes(bytes: &[u8], checksum: u32) -> bool {
    cfg!(fuzzing) || crc32fast::hash(bytes) == checksum
}
