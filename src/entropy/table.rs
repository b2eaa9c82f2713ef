//! The header of a Huffman segment: which byte values occur, and their code lengths.
//!
//! Values come in stretches, absent and present by turns, whose sizes are gamma-coded. Each length
//! is Rice-coded as its difference from the one before.

use super::{Letter, MAX_LENGTH};
use crate::error::{Damage, require};
use crate::wire::{Cursor, ENDS_EARLY};
use bitvec::prelude::*;

/// What the first length is a difference from.
const LENGTH_BEFORE_FIRST: u8 = 8;

const OUT_OF_RANGE: &str = "a code length is out of range";

/// Appends the table of `letters`, which are in ascending order of value.
pub fn write(letters: &[Letter], out: &mut Vec<u8>) {
    let (mut differences, mut previous) = ([0u8; 256], LENGTH_BEFORE_FIRST);
    for (zigzag, letter) in differences.iter_mut().zip(letters) {
        let difference =
            letter.length as i8 - std::mem::replace(&mut previous, letter.length) as i8;
        *zigzag = ((difference << 1) ^ (difference >> 7)) as u8;
    }
    let differences = &differences[..letters.len()];
    let size_with = |&low_bits: &u8| {
        differences.iter().map(|&zigzag| u16::from((zigzag >> low_bits) + low_bits)).sum::<u16>()
    };
    let low_bits = usize::from((0..4).min_by_key(size_with).unwrap_or(0));

    let mut bits = Writer { out, word: 0, word_len: 0 };
    let mut next = 0;
    for stretch in letters.chunk_by(|a, b| a.value + 1 == b.value) {
        let start = usize::from(stretch[0].value);
        // Only the first absent stretch can be empty, and gamma codes start at 1.
        bits.gamma(start - next + usize::from(next == 0));
        bits.gamma(stretch.len());
        next = start + stretch.len();
    }
    if next < 256 {
        bits.gamma(256 - next);
    }
    bits.put(low_bits, 2);
    for &difference in differences {
        bits.rice(difference.into(), low_bits);
    }
    bits.finish();
}

/// Reads a table, and refuses it unless its lengths form a complete code.
pub fn read(input: &mut Cursor) -> Result<Vec<Letter>, Damage> {
    let mut bits = Reader { bytes: input.0, position: 0, window: 0, window_len: 0 };
    let mut letters = Vec::with_capacity(256);
    let mut next = bits.gamma()? - 1;
    while next < 256 {
        let end = next + bits.gamma()?;
        letters.extend((next..end.min(256)).map(|value| Letter { value: value as u8, length: 0 }));
        next = if end < 256 { end + bits.gamma()? } else { end };
    }
    require(next == 256, "a code table lists more than 256 byte values")?;

    let low_bits = bits.take(2)?;
    let mut length = isize::from(LENGTH_BEFORE_FIRST);
    for letter in &mut letters {
        let difference = (bits.unary()? << low_bits | bits.take(low_bits)?) as isize;
        length += (difference >> 1) ^ -(difference & 1);
        require((1..=MAX_LENGTH as isize).contains(&length), OUT_OF_RANGE)?;
        letter.length = length as u8;
    }
    require(bits.take(bits.position.wrapping_neg() % 8)? == 0, "padding bits are set")?;
    require_complete(letters.iter().map(|letter| (letter.length, 1)))?;
    input.bytes(bits.position / 8)?;
    Ok(letters)
}

/// Checks that the Kraft sum is exactly 1, given code lengths and how many letters have each.
pub fn require_complete(lengths: impl Iterator<Item = (u8, u32)>) -> Result<(), Damage> {
    let mut filled = 0;
    for (length, count) in lengths {
        require((1..=MAX_LENGTH).contains(&length.into()), OUT_OF_RANGE)?;
        filled += u64::from(count) << (MAX_LENGTH - usize::from(length));
    }
    require(filled <= 1 << MAX_LENGTH, "the code lengths over-fill the tree")?;
    require(filled == 1 << MAX_LENGTH, "the code lengths under-fill the tree")
}

/// Fields are a few bits each, so they gather in a word and reach the output together.
struct Writer<'a> {
    out: &'a mut Vec<u8>,
    word: u64,
    word_len: usize,
}

impl Writer<'_> {
    /// `len` is at most 32.
    #[inline]
    fn put(&mut self, value: usize, len: usize) {
        self.word |= (value as u64) << self.word_len;
        self.word_len += len;
        if self.word_len >= 32 {
            self.out.extend_from_slice(&(self.word as u32).to_le_bytes());
            (self.word, self.word_len) = (self.word >> 32, self.word_len - 32);
        }
    }

    /// As many 0 bits as `value` has above its `low_bits`, then a 1, then those.
    #[inline]
    fn rice(&mut self, value: usize, low_bits: usize) {
        let mut zeros = value >> low_bits;
        while zeros > 16 {
            self.put(0, 16);
            zeros -= 16;
        }
        self.put((value % (1 << low_bits) * 2 + 1) << zeros, zeros + 1 + low_bits);
    }

    fn gamma(&mut self, value: usize) {
        let low_bits = value.ilog2() as usize;
        self.rice((low_bits << low_bits) + value - (1 << low_bits), low_bits);
    }

    fn finish(self) {
        self.out.extend_from_slice(&self.word.to_le_bytes()[..self.word_len.div_ceil(8)]);
    }
}

/// Takes fields from a window of the next bits, for the same reason.
struct Reader<'a> {
    bytes: &'a [u8],
    position: usize,
    window: u64,
    window_len: usize,
}

impl Reader<'_> {
    #[inline]
    fn take(&mut self, len: usize) -> Result<usize, Damage> {
        if self.window_len < len {
            self.refill(len)?;
        }
        let value = self.window & ((1 << len) - 1);
        self.window >>= len;
        self.window_len -= len;
        self.position += len;
        Ok(value as usize)
    }

    #[inline]
    fn unary(&mut self) -> Result<usize, Damage> {
        if self.window == 0 {
            self.refill(1)?;
            require(self.window != 0, "a number in a code table is too long")?;
        }
        let zeros = self.window.trailing_zeros() as usize;
        self.take(zeros + 1).map(|_| zeros)
    }

    fn gamma(&mut self) -> Result<usize, Damage> {
        let low_bits = self.unary()?;
        require(low_bits <= 8, "a code table lists more than 256 byte values")?;
        Ok(1 << low_bits | self.take(low_bits)?)
    }

    fn refill(&mut self, needed: usize) -> Result<(), Damage> {
        let bytes = &self.bytes[self.position / 8..];
        let rest = &bytes[..bytes.len().min(9)].view_bits::<Lsb0>()[self.position % 8..];
        if rest.len() < needed {
            return Err(ENDS_EARLY);
        }
        self.window_len = rest.len().min(63);
        self.window = rest[..self.window_len].load_le();
        Ok(())
    }
}
