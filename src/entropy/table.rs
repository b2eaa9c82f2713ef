//! The header of a Huffman segment: which byte values occur, and their code lengths.
//!
//! Values come in stretches, absent and present by turns, whose sizes are gamma-coded. Each length
//! is Rice-coded as its difference from the one before.

use super::runs::RunTree;
use super::{Code, MAX_LENGTH};
use crate::bits::{BitReader, BitWriter, WORD};
use crate::error::{Checked, Damage, require};
use crate::kernel::{Sink, tabulate};
use crate::wire::Cursor;

/// What the first length is a difference from.
const LENGTH_BEFORE_FIRST: u8 = 8;

/// More than the longest table: under 3 bits for each value's stretch, and at most 12 for its length.
const ROOM: usize = 512 + 8;

const OUT_OF_RANGE: &str = "a code length is out of range";

/// Appends the table of a `code`.
#[inline(always)]
pub fn write(code: &Code, out: &mut dyn Sink) {
    let (mut differences, mut previous) = ([0u8; 256], LENGTH_BEFORE_FIRST);
    // The sizes with 0 to 3 low bits are summed in one word, and the stretches are found in the same pass.
    let (mut sizes, mut ends, mut stretches) = (0u64, [0u8; 256], 0);
    for (index, (zigzag, &length)) in differences.iter_mut().zip(code.lengths()).enumerate() {
        let difference = length as i8 - std::mem::replace(&mut previous, length) as i8;
        *zigzag = ((difference << 1) ^ (difference >> 7)) as u8;
        sizes += RICE_SIZES[usize::from(*zigzag)];
        ends[stretches % 256] = index as u8;
        let is_last = index + 1 == code.count;
        stretches += usize::from(
            is_last | (code.values[(index + 1) % 256] != code.values[index].wrapping_add(1)),
        );
    }
    let low_bits = (0..4).min_by_key(|low_bits| (sizes >> (16 * low_bits)) as u16).unwrap_or(0);

    let mut room = [0; ROOM];
    let bits = &mut BitWriter::new(&mut room);
    let (mut next, mut first) = (0, 0);
    for end in ends[..stretches].iter().map(|&last| usize::from(last) + 1) {
        let start = usize::from(code.values[first]);
        // Only the first absent stretch can be empty, and gamma codes start at 1.
        put_gamma(bits, start - next + usize::from(next == 0));
        put_gamma(bits, end - first);
        (next, first) = (start + end - first, end);
    }
    if next < 256 {
        put_gamma(bits, 256 - next);
    }
    bits.put(low_bits.into(), 2);
    for &difference in &differences[..code.count] {
        put_rice(bits, difference.into(), low_bits);
    }
    out.extend_from_slice(bits.bytes());
}

/// For each difference, its size with 0, 1, 2 and 3 low bits, in 16 bits each. The 1 bit that all have is left out.
static RICE_SIZES: [u64; 256] = tabulate!(|difference| {
    let it = difference as u64;
    it | (it / 2 + 1) << 16 | (it / 4 + 2) << 32 | (it / 8 + 3) << 48
});

/// Reads a table and makes its `tree`, or refuses it if its lengths form no complete code.
#[inline(always)]
pub fn read(input: &mut Cursor, tree: &mut RunTree) -> Checked {
    let mut numbers = Numbers { bits: BitReader::new(input.0), word: 0, left: 0 };
    let filled = read_numbers(&mut numbers, tree);
    // The zeros past the end of the input can look like any other fault, so a table that ends early is reported first.
    input.bytes((numbers.bits.position() - numbers.left as usize).div_ceil(8))?;
    require_full(filled?)?;
    tree.arrange();
    Ok(())
}

/// All byte values in order, padded so that 32 bytes can be copied from any of them.
static VALUES: [u8; 256 + 32] = tabulate!(|value| if value < 256 { value as u8 } else { 0 });

/// Returns the code space that the lengths fill.
#[inline(always)]
fn read_numbers(numbers: &mut Numbers, tree: &mut RunTree) -> Result<u64, Damage> {
    let (mut values, mut count, mut next) = ([0u8; 256 + 32], 0, numbers.gamma()? - 1);
    while next < 256 {
        let len = numbers.gamma()?;
        // A move of fixed length needs no call, and most stretches fit it.
        values[count..][..32].copy_from_slice(&VALUES[next..][..32]);
        if len > 32 && next + len <= 256 {
            values[count..][..len].copy_from_slice(&VALUES[next..][..len]);
        }
        (count, next) = (count + len, next + len);
        next += if next < 256 { numbers.gamma()? } else { 0 };
    }
    require(next == 256, "a code table lists more than 256 byte values")?;

    let (low_bits, mut length, mut filled) = (numbers.take(2), LENGTH_BEFORE_FIRST.into(), 0);
    tree.clear();
    for &value in &values[..count] {
        let (high, low) = numbers.rice(|_| low_bits)?;
        let difference = (u64::from(high) << low_bits | low) as usize;
        length = usize::wrapping_add(length, (difference >> 1) ^ (difference & 1).wrapping_neg());
        require((1..=MAX_LENGTH).contains(&length), OUT_OF_RANGE)?;
        tree.add(value, length);
        filled += 1 << MAX_LENGTH >> length;
    }
    let padding = (numbers.left as usize).wrapping_sub(numbers.bits.position()) as u32 % 8;
    require(numbers.take(padding) == 0, "padding bits are set").map(|()| filled)
}

/// Checks that the Kraft sum is exactly 1, given code lengths and how many symbols have each.
pub fn require_complete(lengths: impl Iterator<Item = (u8, u32)>) -> Checked {
    let mut filled = 0;
    for (length, count) in lengths {
        require((1..=MAX_LENGTH).contains(&length.into()), OUT_OF_RANGE)?;
        filled += u64::from(count) << (MAX_LENGTH - usize::from(length));
    }
    require_full(filled)
}

fn require_full(filled: u64) -> Checked {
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

#[inline(always)]
fn put_gamma(bits: &mut BitWriter, value: usize) {
    let low_bits = value.ilog2();
    put_rice(bits, ((low_bits as usize) << low_bits) + value - (1 << low_bits), low_bits);
}

/// Reads a table's numbers. Each starts where the last one ends, so the next bits wait in a register.
struct Numbers<'a> {
    /// It stands after the bits that are `left` in the `word`.
    bits: BitReader<'a>,
    word: u64,
    left: u32,
}

impl Numbers<'_> {
    #[inline(always)]
    fn refill(&mut self) {
        self.word |= self.bits.take(WORD - self.left) << self.left;
        self.left = WORD;
    }

    #[inline(always)]
    fn take(&mut self, bits: u32) -> u32 {
        self.refill();
        let value = self.word as u32 & ((1 << bits) - 1);
        (self.word, self.left) = (self.word >> bits, self.left - bits);
        value
    }

    /// Takes zeros up to a 1, and then as many bits as `low_bits` says for that many zeros. Returns both.
    #[inline(always)]
    fn rice(&mut self, low_bits: impl Fn(u32) -> u32) -> Result<(u32, u64), Damage> {
        let (mut zeros, mut passed) = (self.word.trailing_zeros(), 0);
        if zeros + low_bits(zeros) >= self.left {
            self.refill();
            // The low bits must lie in the same word. No valid number has as many zeros as two words do.
            while self.word.trailing_zeros() >= WORD / 2 {
                self.take(WORD / 2);
                self.refill();
                passed += WORD / 2;
                require(passed < 2 * WORD, "a number in a code table is too long")?;
            }
            zeros = self.word.trailing_zeros();
        }
        let (low_bits, rest) = (low_bits(passed + zeros), self.word >> 1 >> zeros);
        (self.word, self.left) = (rest >> low_bits, self.left - (zeros + low_bits) - 1);
        Ok((passed + zeros, rest & ((1 << low_bits) - 1)))
    }

    #[inline(always)]
    fn gamma(&mut self) -> Result<usize, Damage> {
        let (zeros, low) = self.rice(|zeros| if zeros <= 8 { zeros } else { 0 })?;
        require(zeros <= 8, "a code table lists more than 256 byte values")?;
        Ok(1 << zeros | low as usize)
    }
}
