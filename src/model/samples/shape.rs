//! Where a block's records lie, and the header that says so.

use crate::error::{Damage, require};
use crate::kernel::Sink;
use crate::kernel::samples::{Record, VECTOR};
use crate::model::kind::MAX_BLOCK;
use crate::wire::{Cursor, put_varint};
use std::ops::Range;

/// The sizes that a value can have.
pub const VALUE_SIZES: [usize; 5] = [1, 2, 3, 4, 8];

/// The most bytes in a record.
pub const MAX_RECORD_BYTES: usize = 256;

/// The records of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub record: Record,
    /// The bytes before the first record.
    pub head: usize,
    /// The records in a row, or 0 if there are no rows.
    pub row: usize,
    /// The bytes after each row.
    pub pad: usize,
    /// How many records the first row lacks.
    pub lacking: usize,
}

impl Shape {
    /// The runs of records in a block of `size` bytes.
    pub fn stretches(self, size: usize) -> impl Iterator<Item = Range<usize>> {
        let width = self.record.width();
        let row = if self.pad == 0 { size + self.lacking } else { self.row };
        let (mut start, mut records) = (self.head, row - self.lacking);
        std::iter::from_fn(move || {
            let stretch = start..start + width * records.min(size.checked_sub(start)? / width);
            (start, records) = (stretch.end + self.pad, row);
            (!stretch.is_empty()).then_some(stretch)
        })
    }

    /// The bytes from one row to the next, or 0 if there are no rows.
    pub fn row_bytes(self) -> usize {
        self.row * self.record.width() + self.pad
    }

    /// How many records a block of `size` bytes has.
    pub fn count(self, size: usize) -> usize {
        self.stretches(size).map(|stretch| stretch.len()).sum::<usize>() / self.record.width()
    }

    pub fn write(self, out: &mut dyn Sink) {
        let Record { value, channels, big_endian } = self.record;
        out.extend_from_slice(
            &[value, big_endian.into(), channels - 1, self.head, self.pad].map(|field| field as u8),
        );
        put_varint(self.row as u64, out);
        put_varint(self.lacking as u64, out);
    }

    pub fn read(input: &mut Cursor) -> Result<Self, Damage> {
        let mut field = || input.byte().map(usize::from);
        let (value, order, channels, head, pad) =
            (field()?, field()?, field()? + 1, field()?, field()?);
        let (row, lacking) = (input.count(MAX_BLOCK)?, input.count(MAX_BLOCK)?);
        let is_record =
            VALUE_SIZES.contains(&value) && order < 2 && value * channels <= MAX_RECORD_BYTES;
        let is_row = if row == 0 { pad + lacking == 0 } else { row >= VECTOR && lacking < row };
        require(is_record && is_row, "the samples' shape is out of range")?;
        let record = Record { value, channels, big_endian: order == 1 };
        Ok(Self { record, head, row, pad, lacking })
    }
}
