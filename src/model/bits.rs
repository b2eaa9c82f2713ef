//! Raw bits, least significant first, for the models' inner loops.

use crate::error::{Damage, require};
use crate::kernel::Bitmap;
use crate::wire::{Cursor, put_varint, short_word};

/// The most bits that one call takes or gives.
pub const WORD: u32 = 56;

/// Collects bits in a buffer that is kept between blocks.
pub struct BitWriter<'a> {
    bytes: &'a mut [u8],
    len: usize,
    word: u64,
    word_len: u32,
}

impl<'a> BitWriter<'a> {
    /// A writer with room for `most` bits.
    #[inline(always)]
    pub fn new(buffer: &'a mut Vec<u8>, most: usize) -> Self {
        buffer.resize(buffer.len().max(most / 8 + 16), 0);
        Self { bytes: buffer, len: 0, word: 0, word_len: 0 }
    }

    #[inline(always)]
    pub fn put(&mut self, value: u64, bits: u32) {
        self.word |= value << self.word_len;
        self.word_len += bits;
        self.bytes[self.len..][..8].copy_from_slice(&self.word.to_le_bytes());
        self.len += self.word_len as usize / 8;
        self.word >>= self.word_len & WORD;
        self.word_len %= 8;
    }

    /// Appends the length in bytes, and the bytes. The writer then starts again.
    pub fn finish(&mut self, out: &mut Vec<u8>) {
        let bytes = &self.bytes[..self.len + usize::from(self.word_len > 0)];
        put_varint(bytes.len() as u64, out);
        out.extend_from_slice(bytes);
        (self.len, self.word, self.word_len) = (0, 0, 0);
    }
}

/// Gives zeros past the end, so that only [`Self::finish`] has to check.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    /// Takes from `input` what a [`BitWriter`] appended.
    pub fn new(input: &mut Cursor<'a>) -> Result<Self, Damage> {
        let len = input.count(input.0.len())?;
        Ok(Self { bytes: input.bytes(len)?, position: 0 })
    }

    /// The next [`WORD`] bits or more.
    #[inline(always)]
    pub fn peek(&self) -> u64 {
        let start = self.position / 8;
        let word = match self.bytes.get(start..start + 8) {
            Some(word) => u64::from_le_bytes(word.try_into().unwrap_or_default()),
            None => last_word(self.bytes, start),
        };
        word >> (self.position % 8)
    }

    #[inline(always)]
    pub fn skip(&mut self, bits: u32) {
        self.position += bits as usize;
    }

    #[inline(always)]
    pub fn take(&mut self, bits: u32) -> u64 {
        let value = self.peek() & ((1 << bits) - 1);
        self.skip(bits);
        value
    }

    pub fn finish(self) -> Result<(), Damage> {
        require(
            Bitmap::holds_exactly(self.bytes, self.position),
            "the raw bits do not match the streams",
        )
    }
}

#[cold]
fn last_word(bytes: &[u8], start: usize) -> u64 {
    short_word(bytes.get(start..).unwrap_or_default())
}
