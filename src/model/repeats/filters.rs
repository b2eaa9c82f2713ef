//! The filters of a block of repeats, and the header that lists them.
//!
//! There are two. In machine code, relative [addresses](super::addresses) are made absolute before the parse. And
//! a section may store each literal as its *difference* from the byte at the last offset. In records, that byte is
//! the same field of an earlier record, and a counter or a pointer differs little from it.

use super::addresses::{self, CELL_BYTES, Machine};
use super::copied::{Probing, copied_percent};
use super::decode::{decode_with, describe};
use crate::bits::{BitReader, BitWriter};
use crate::entropy::Coder;
use crate::error::{Checked, Damage};
use crate::kernel::Backend;
use crate::kernel::Sink;
use crate::model::finding::Finding;
use crate::model::toolbox::Toolbox;
use crate::wire::{Cursor, put_varint};

/// In the order of their codes in the format.
const MACHINES: [Option<Machine>; 3] = [None, Some(Machine::X86), Some(Machine::Arm64)];

/// Absolute addresses make two copies of the same code differ at every call. They save a twelfth of the first copy,
/// and cost a fifth or more of that on each other one. So they are not used where this percent of a block lies in
/// copies of this length.
const COPIED_CODE_PERCENT: usize = 25;
const COPIED_CODE: Probing = Probing { shortest: 256, is_dense: false, needs_a_line: false };

pub struct Filters {
    /// For each cell of the block, whose code it holds.
    cells: Vec<Option<Machine>>,
    /// For each section, whether its literals are differences. Those of later sections are not.
    pub differences: Vec<bool>,
}

impl Filters {
    pub fn suiting(tools: &mut Toolbox, data: &[u8]) -> Self {
        let (kernel, mut masks) = (tools.kernel(), Default::default());
        let cells = data.chunks(CELL_BYTES).map(|cell| addresses::detect(kernel, cell, &mut masks));
        let mut cells: Vec<_> = cells.collect();
        if cells.iter().any(Option::is_some)
            && copied_percent(tools, data, COPIED_CODE) >= COPIED_CODE_PERCENT
        {
            cells.fill(None);
        }
        Self { cells, differences: Vec::new() }
    }

    /// `data` with its addresses made absolute. It is copied to `buffer` only if it has any.
    pub fn convert<'a>(
        &self,
        kernel: Backend,
        data: &'a [u8],
        buffer: &'a mut Vec<u8>,
    ) -> &'a [u8] {
        if self.cells.iter().all(Option::is_none) {
            return data;
        }
        buffer.clear();
        let mut scratch = Default::default();
        for (cell, machine) in data.chunks(CELL_BYTES).zip(&self.cells) {
            let start = buffer.len();
            buffer.extend_from_slice(cell);
            machine
                .inspect(|it| it.convert(kernel, &mut buffer[start..], start, true, &mut scratch));
        }
        buffer
    }

    /// Reverses [`Self::convert`], in place.
    pub fn restore(&self, kernel: Backend, block: &mut [u8]) {
        let mut scratch = Default::default();
        // The last cells are still in the cache, so they go first.
        for (index, (cell, machine)) in
            block.chunks_mut(CELL_BYTES).zip(&self.cells).enumerate().rev()
        {
            machine.inspect(|it| it.convert(kernel, cell, index * CELL_BYTES, false, &mut scratch));
        }
    }

    /// `None` if no filter is used.
    pub fn header(&self) -> Option<Vec<u8>> {
        let count = self.differences.iter().rposition(|&it| it).map_or(0, |last| last + 1);
        (count > 0 || self.cells.iter().any(Option::is_some)).then(|| {
            let (mut header, mut buffer) = (Vec::new(), Vec::new());
            let mut bits = BitWriter::with_room(&mut buffer, 2 * self.cells.len() + count);
            self.cells.iter().for_each(|cell| {
                bits.put(MACHINES.iter().position(|it| it == cell).unwrap_or(0) as u64, 2)
            });
            self.differences[..count].iter().for_each(|&it| bits.put(it.into(), 1));
            put_varint(count as u64, &mut header);
            header.extend_from_slice(bits.bytes());
            header
        })
    }

    pub fn read(input: &mut Cursor, size: usize) -> Result<Self, Damage> {
        let (cells, count) = (size.div_ceil(CELL_BYTES), input.count(size)?);
        let mut bits = BitReader::new(input.bytes((2 * cells + count).div_ceil(8))?);
        let machine =
            |_| MACHINES.get(bits.take(2) as usize).copied().ok_or(Damage("a filter is unknown"));
        let cells = (0..cells).map(machine).collect::<Result<_, _>>()?;
        let differences = (0..count).map(|_| bits.take(1) == 1).collect();
        bits.finish().map(|()| Self { cells, differences })
    }
}

pub fn decode_filtered(
    tools: &mut Toolbox,
    input: &mut Cursor,
    size: usize,
    out: &mut dyn Sink,
) -> Checked {
    let (filters, start) = (Filters::read(input, size)?, out.len());
    decode_with(tools, input, start, size, &filters.differences, out)?;
    filters.restore(tools.kernel(), &mut out[start..]);
    Ok(())
}

pub fn describe_filtered(
    coder: &mut Coder,
    input: &mut Cursor,
    size: usize,
) -> Result<Finding, Damage> {
    Filters::read(input, size)?;
    describe(coder, input)
}
