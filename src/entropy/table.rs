//! The header of a Huffman segment: which byte values occur, and their code lengths.
//!
//! Values come in stretches, absent and present by turns, whose sizes are gamma-coded. Each length
//! is Rice-coded as its difference from the one before.

use super::{CodeLength, MAX_LENGTH};
use crate::bits::{BitReader, BitWriter, WORD};
use crate::error::{Checked, Damage, require};
use crate::kernel::Sink;
use crate::wire::Cursor;

/// What the first length is a difference from.
const LENGTH_BEFORE_FIRST: u8 = 8;

/// More than the longest table: under 3 bits for each value's stretch, and at most 12 for its length.
const ROOM: usize = 512 + 8;

const OUT_OF_RANGE: &str = "a code length is out of range";

/// Appends the table of `symbols`, which are in ascending order of value.
pub fn write(symbols: &[CodeLength], out: &mut dyn Sink) {
    let (mut differences, mut previous) = ([0u8; 256], LENGTH_BEFORE_FIRST);
    for (zigzag, symbol) in differences.iter_mut().zip(symbols) {
        let difference =
            symbol.length as i8 - std::mem::replace(&mut previous, symbol.length) as i8;
        *zigzag = ((difference << 1) ^ (difference >> 7)) as u8;
    }
    let differences = &differences[..symbols.len()];
    let size_with = |&low_bits: &u8| {
        differences.iter().map(|&zigzag| u16::from((zigzag >> low_bits) + low_bits)).sum::<u16>()
    };
    let low_bits = u32::from((0..4).min_by_key(size_with).unwrap_or(0));

    let mut room = [0; ROOM];
    let bits = &mut BitWriter::new(&mut room);
    let mut next = 0;
    for stretch in symbols.chunk_by(|a, b| a.value + 1 == b.value) {
        let start = usize::from(stretch[0].value);
        // Only the first absent stretch can be empty, and gamma codes start at 1.
        put_gamma(bits, start - next + usize::from(next == 0));
        put_gamma(bits, stretch.len());
        next = start + stretch.len();
    }
    if next < 256 {
        put_gamma(bits, 256 - next);
    }
    bits.put(low_bits.into(), 2);
    for &difference in differences {
        put_rice(bits, difference.into(), low_bits);
    }
    out.extend_from_slice(bits.bytes());
}

/// Reads a table, and refuses it unless its lengths form a complete code.
pub fn read(input: &mut Cursor) -> Result<Vec<CodeLength>, Damage> {
    let mut bits = BitReader::new(input.0);
    let symbols = read_bits(&mut bits);
    // Past the end there are zeros, which can pass for any other fault.
    input.bytes(bits.position().div_ceil(8))?;
    let symbols = symbols?;
    require_complete(symbols.iter().map(|symbol| (symbol.length, 1)))?;
    Ok(symbols)
}

fn read_bits(bits: &mut BitReader) -> Result<Vec<CodeLength>, Damage> {
    let mut symbols = Vec::with_capacity(256);
    let mut next = gamma(bits)? - 1;
    while next < 256 {
        let end = next + gamma(bits)?;
        symbols
            .extend((next..end.min(256)).map(|value| CodeLength { value: value as u8, length: 0 }));
        next = if end < 256 { end + gamma(bits)? } else { end };
    }
    require(next == 256, "a code table lists more than 256 byte values")?;

    let (low_bits, mut length) = (bits.take(2) as u32, i64::from(LENGTH_BEFORE_FIRST));
    for symbol in &mut symbols {
        let difference = (u64::from(unary(bits)?) << low_bits | bits.take(low_bits)).cast_signed();
        length += (difference >> 1) ^ -(difference & 1);
        require((1..=MAX_LENGTH as i64).contains(&length), OUT_OF_RANGE)?;
        symbol.length = length as u8;
    }
    let padding = bits.position().wrapping_neg() as u32 % 8;
    require(bits.take(padding) == 0, "padding bits are set").map(|()| symbols)
}

/// Checks that the Kraft sum is exactly 1, given code lengths and how many symbols have each.
pub fn require_complete(lengths: impl Iterator<Item = (u8, u32)>) -> Checked {
    let mut filled = 0;
    for (length, count) in lengths {
        require((1..=MAX_LENGTH).contains(&length.into()), OUT_OF_RANGE)?;
        filled += u64::from(count) << (MAX_LENGTH - usize::from(length));
    }
    require(filled <= 1 << MAX_LENGTH, "the code lengths over-fill the tree")?;
    require(filled == 1 << MAX_LENGTH, "the code lengths under-fill the tree")
}

/// As many 0 bits as `value` has above its `low_bits`, then a 1, then those.
#[inline(always)]
fn put_rice(bits: &mut BitWriter, value: usize, low_bits: u32) {
    let mut zeros = (value >> low_bits) as u32;
    if zeros > WORD / 2 {
        bits.put(0, WORD / 2);
        zeros -= WORD / 2;
    }
    bits.put((value as u64 % (1 << low_bits) * 2 + 1) << zeros, zeros + 1 + low_bits);
}

fn put_gamma(bits: &mut BitWriter, value: usize) {
    let low_bits = value.ilog2();
    put_rice(bits, ((low_bits as usize) << low_bits) + value - (1 << low_bits), low_bits);
}

/// No valid number has more zeros than two words do.
#[inline]
fn unary(bits: &mut BitReader) -> Result<u32, Damage> {
    for passed in [0, WORD] {
        let zeros = bits.peek().trailing_zeros();
        if zeros < WORD {
            bits.skip(zeros + 1);
            return Ok(passed + zeros);
        }
        bits.skip(WORD);
    }
    Err(Damage("a number in a code table is too long"))
}

fn gamma(bits: &mut BitReader) -> Result<usize, Damage> {
    let low_bits = unary(bits)?;
    require(low_bits <= 8, "a code table lists more than 256 byte values")?;
    Ok(1 << low_bits | bits.take(low_bits) as usize)
}
