//! The symbols of a block and their code lengths, and the runs that follow from them.

use crate::bits::WORD;
use crate::code::Tree;
use crate::entropy::{Coder, require_complete};
use crate::error::{Damage, require};
use crate::kernel::{Histogram, Sink};
use crate::model::slices;
use crate::wire::{Cursor, put_varint};

pub const MAX_SYMBOLS: usize = 1 << 16;

/// The most bits of a place in a run. It is a quarter of a word, so that one load serves four groups.
pub const MAX_WIDTH: u32 = WORD / 4;

/// A group's bytes as a little-endian number, and how often it occurs.
#[derive(Clone, Copy, Default)]
pub struct Symbol {
    pub value: u32,
    pub count: u32,
}

/// `2^width` symbols of one code length. Ranks number the symbols by length, then by value.
#[derive(Clone, Copy)]
pub struct SymbolRun {
    pub first: u16,
    pub width: u8,
}

pub struct Dictionary {
    /// Each symbol's bytes as a little-endian number, in ascending order.
    pub values: Vec<u32>,
    lengths: Vec<u8>,
    /// How many symbols have each length.
    of_length: Histogram,
}

impl Dictionary {
    /// The Huffman code for two or more symbols.
    pub fn optimal(symbols: &[Symbol]) -> Self {
        let lengths = Tree::new(symbols.iter().map(|symbol| symbol.count)).lengths();
        let mut of_length = [0; 256];
        lengths.iter().for_each(|&length| of_length[usize::from(length)] += 1);
        Self { values: symbols.iter().map(|symbol| symbol.value).collect(), lengths, of_length }
    }

    /// Cuts the symbols of each length into runs. `None` if those are too many for a byte to number.
    pub fn runs(&self) -> Option<Vec<SymbolRun>> {
        let (mut runs, mut first) = (Vec::new(), 0);
        for mut left in self.of_length {
            while left > 0 {
                let width = left.ilog2().min(MAX_WIDTH);
                runs.push(SymbolRun { first: first as u16, width: width as u8 });
                (first, left) = (first + (1 << width), left - (1 << width));
            }
        }
        (runs.len() <= 256).then_some(runs)
    }

    /// Each symbol's rank.
    pub fn ranks(&self) -> impl Iterator<Item = u16> {
        let (mut next, mut first) = (self.of_length, 0);
        next.iter_mut().for_each(|next| first += std::mem::replace(next, first));
        self.lengths.iter().map(move |&length| {
            next[usize::from(length)] += 1;
            (next[usize::from(length)] - 1) as u16
        })
    }

    /// A value is given by the highest byte in which it differs from the one before, how much that
    /// byte has grown, and the bytes below it.
    pub fn write(&self, coder: &mut Coder, size: usize, out: &mut dyn Sink) {
        let [mut highest, mut growths, mut lower] = [const { Vec::new() }; 3];
        let mut previous = 0;
        for &value in &self.values {
            let byte = ((value ^ previous) | 1).ilog2() / 8;
            highest.push(byte as u8);
            growths.push(((value >> (8 * byte)) - (previous >> (8 * byte))) as u8);
            lower.extend_from_slice(&value.to_le_bytes()[..byte as usize]);
            previous = value;
        }
        let mut lengths = self.lengths.clone();
        if has_smooth_lengths(size) {
            (1..lengths.len())
                .rev()
                .for_each(|index| lengths[index] = lengths[index].wrapping_sub(lengths[index - 1]));
        }
        put_varint(self.values.len() as u64, out);
        [highest, growths, lower, lengths].iter().for_each(|stream| coder.encode(stream, out));
    }

    /// Reads the dictionary for `groups` groups of `size` bytes.
    #[inline(always)]
    pub fn read(
        coder: &mut Coder,
        input: &mut Cursor,
        size: usize,
        groups: usize,
    ) -> Result<Self, Damage> {
        let count = input.count(MAX_SYMBOLS.min(groups))?;
        let mut stream = |len: usize| {
            let mut bytes = Vec::new();
            coder.decode(input, len, &mut bytes).map(|()| bytes)
        };
        let (highest, growths) = (stream(count)?, stream(count)?);
        require(usize::from(slices::highest(&highest)) < size, "a symbol is longer than a group")?;
        let mut lower = stream(highest.iter().map(|&byte| usize::from(byte)).sum())?;
        let mut lengths = stream(count)?;

        lower.extend([0; 4]);
        let mut values = vec![0; count];
        let (mut previous, mut used, mut overflow) = (0u32, 0, false);
        for ((value, &byte), &growth) in values.iter_mut().zip(&highest).zip(&growths) {
            let unit = 1 << (8 * byte);
            let grown = previous.wrapping_add(u32::from(growth) * unit);
            let below = u32::from_le_bytes(lower[used..used + 4].try_into().unwrap_or_default());
            overflow |= grown & (0xFF * unit) < previous & (0xFF * unit);
            (previous, used) = (grown & !(unit - 1) | below & (unit - 1), used + usize::from(byte));
            *value = previous;
        }
        require(
            !overflow && !growths.get(1..).unwrap_or_default().contains(&0),
            "the symbols are not in ascending order",
        )?;
        if has_smooth_lengths(size) {
            let mut sum = 0u8;
            for length in &mut lengths {
                sum = sum.wrapping_add(*length);
                *length = sum;
            }
        }
        let of_length = coder.kernel.histogram(&lengths, &mut coder.pool);
        require_complete((0..=255).zip(of_length).filter(|&(_, count)| count > 0))?;
        Ok(Self { values, lengths, of_length })
    }
}

/// Neighbouring pairs are often neighbouring numbers, whose lengths are best given as differences.
fn has_smooth_lengths(size: usize) -> bool {
    size == 2
}
