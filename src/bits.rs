//! The one bit reader and writer. Bits fill each byte from its least significant.
#![forbid(unsafe_code)]

use crate::error::{Checked, Damage, require};
use crate::kernel::Sink;
use crate::wire::{Cursor, put_varint, short_word};

/// The most bits that one call takes or gives.
pub const WORD: u32 = 56;

/// Whether `bytes` is `len` bits, filled up to a whole byte with 0s.
#[inline(always)]
pub fn holds_exactly(bytes: &[u8], len: usize) -> bool {
    let used = len.wrapping_sub(1) % 8 + 1;
    bytes.len() == len.div_ceil(8) && bytes.last().is_none_or(|&last| u32::from(last) >> used == 0)
}

/// Collects bits in a buffer.
pub struct BitWriter<'a> {
    bytes: &'a mut [u8],
    len: usize,
    word: u64,
    word_len: u32,
}

impl<'a> BitWriter<'a> {
    /// `buffer` must have 8 bytes to spare after the last bit.
    #[inline(always)]
    pub fn new(buffer: &'a mut [u8]) -> Self {
        Self { bytes: buffer, len: 0, word: 0, word_len: 0 }
    }

    /// A writer for which `buffer` is grown to hold `most` bits.
    #[inline(always)]
    pub fn with_room(buffer: &'a mut Vec<u8>, most: usize) -> Self {
        buffer.resize(buffer.len().max(most / 8 + 16), 0);
        Self::new(buffer)
    }

    /// Appends `value` in so many `bits`, which it must fit.
    #[inline(always)]
    pub fn put(&mut self, value: u64, bits: u32) {
        self.word |= value << self.word_len;
        self.word_len += bits;
        self.bytes[self.len..][..8].copy_from_slice(&self.word.to_le_bytes());
        self.len += self.word_len as usize / 8;
        self.word >>= self.word_len & WORD;
        self.word_len %= 8;
    }

    /// The bits so far, filled up to a whole byte with 0s.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.len + usize::from(self.word_len > 0)]
    }

    /// Appends the length in bytes, and the bytes. The writer then starts again.
    pub fn finish(&mut self, out: &mut dyn Sink) {
        let bytes = self.bytes();
        put_varint(bytes.len() as u64, out);
        out.extend_from_slice(bytes);
        (self.len, self.word, self.word_len) = (0, 0, 0);
    }
}

/// Gives zeros past the end, so that only its last position has to be checked.
#[derive(Clone, Copy)]
pub struct BitReader<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl<'a> BitReader<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0 }
    }

    /// Takes from `input` what [`BitWriter::finish`] appended.
    pub fn sized(input: &mut Cursor<'a>) -> Result<Self, Damage> {
        let len = input.count(input.0.len())?;
        input.bytes(len).map(Self::new)
    }

    /// How many bits have been taken, which may be more than there are.
    pub fn position(&self) -> usize {
        self.position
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

    /// [`Self::take`] without its call for the last bytes. Within 8 bytes of the end it takes nothing, and gives `None`.
    #[inline(always)]
    pub fn take_quickly(&mut self, bits: u32) -> Option<u64> {
        let word = self.bytes.get(self.position / 8..self.position / 8 + 8)?.first_chunk()?;
        let value = u64::from_le_bytes(*word) >> (self.position % 8) & ((1 << bits) - 1);
        self.skip(bits);
        Some(value)
    }

    /// The bytes from the one that holds the next bit on.
    #[inline(always)]
    pub fn rest(&self) -> &'a [u8] {
        self.bytes.get(self.position / 8..).unwrap_or_default()
    }

    /// Checks that all bits have been taken and no more, and that the padding is 0.
    pub fn finish(self) -> Checked {
        require(holds_exactly(self.bytes, self.position), "the raw bits do not match the streams")
    }
}

#[cold]
fn last_word(bytes: &[u8], start: usize) -> u64 {
    short_word(bytes.get(start..).unwrap_or_default())
}
