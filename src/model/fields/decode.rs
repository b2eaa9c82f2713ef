//! Decodes a block: each column makes its strings, and the rows then join them.

use super::context::{MAX_COLUMNS, Reader, Strings, Way};
use super::indices::{self, Parent};
use super::{integers, numbers, text};
use crate::error::{Damage, require};
use crate::kernel::fields::{Field, Joiner, WINDOW};
use crate::kernel::with_bit_instructions;
use crate::model::nested;
use crate::model::toolbox::Toolbox;
use crate::wire::Cursor;
use std::ops::Range;

const TOO_MANY: &str = "a block has more fields than bytes";

/// A block that has been read, and the space for that.
#[derive(Default)]
pub struct Table {
    /// For each row, its shape.
    pub rows: Vec<u32>,
    /// For each shape, a stretch of `listed`.
    shapes: Vec<Range<u32>>,
    listed: Vec<u16>,
    pub columns: Vec<Column>,
    pub strings: Strings,
    /// Column by column, which string each field is.
    pub fields: Vec<u32>,
    /// Those of all columns of numbers.
    numbers: Vec<i64>,
    shared: Vec<u8>,
    counts: Vec<i64>,
    scratch: (indices::Scratch, text::Scratch, numbers::Scratch),
}

pub struct Column {
    /// A stretch of the table's fields.
    pub fields: Range<usize>,
    made: Made,
    /// What it has taken of the payload, and of the shared text.
    pub taken: [usize; 2],
}

#[derive(Clone, Copy)]
enum Made {
    Text,
    /// From this one of the table's numbers on.
    Numbers(usize),
    /// The first string, and how many.
    Entries(u32, usize),
}

pub fn decode(
    tools: &mut Toolbox,
    nest: nested::Decode,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let mut table = tools.take::<Table>();
    let result = table.read(tools, nest, input, size).and_then(|_| {
        with_bit_instructions(
            tools.coder.kernel,
            #[inline(always)]
            || table.join(size, out),
        )
    });
    tools.give(table);
    result
}

impl Table {
    /// Returns what the shared text takes of the payload, and its length.
    pub fn read(
        &mut self,
        tools: &mut Toolbox,
        nest: nested::Decode,
        input: &mut Cursor,
        size: usize,
    ) -> Result<[usize; 2], Damage> {
        // Patterns are strings too, and each is as long as a field that has it.
        let Strings { text, bounds, most } = &mut self.strings;
        *most = 2 * size;
        text.clear();
        bounds.clear();
        bounds.push(0);
        let (mut shared, len, before) =
            (std::mem::take(&mut self.shared), input.count(2 * size)?, input.0.len());
        shared.clear();
        nest(tools, input, len, &mut shared)?;
        let taken = before - input.0.len();
        shared.extend_from_slice(&[0; WINDOW]);
        let reader = &mut Reader { tools, nest, shared: &shared, shared_used: 0 };
        let counts = self.read_rows(reader, input, size)?;
        self.fields.resize(counts.iter().sum(), 0);
        self.columns.clear();
        let mut numbers = 0;
        for count in counts {
            let (start, before) = (
                self.columns.last().map_or(0, |it| it.fields.end),
                [input.0.len(), reader.shared_used],
            );
            let made = self.read_column(reader, input, start..start + count, numbers)?;
            numbers += if matches!(made, Made::Numbers(_)) { count } else { 0 };
            let taken = [before[0] - input.0.len(), reader.shared_used - before[1]];
            self.columns.push(Column { fields: start..start + count, made, taken });
        }
        require(reader.shared_used == len, "some shared text is left over")?;
        self.strings.text.extend_from_slice(&[0; WINDOW]);
        self.shared = shared;
        Ok([taken, len])
    }

    /// The columns that a row of this shape takes its fields from.
    #[inline(always)]
    pub fn shape(&self, shape: u32) -> &[u16] {
        let Range { start, end } = self.shapes[shape as usize];
        &self.listed[start as usize..end as usize]
    }

    /// Returns how many fields each column has.
    fn read_rows(
        &mut self,
        reader: &mut Reader,
        input: &mut Cursor,
        size: usize,
    ) -> Result<Vec<usize>, Damage> {
        let (columns, rows) = (input.count(MAX_COLUMNS)?, input.count(size)?);
        let shapes = input.count(rows)?;
        require(shapes > 0, "a block has no rows")?;
        integers::decode_counts(reader, input, (shapes, size), &mut self.counts)?;
        require(!self.counts.contains(&0), "a row has no fields")?;
        require(self.counts.iter().sum::<i64>() <= size as i64, TOO_MANY)?;
        let mut end = 0;
        self.shapes.clear();
        self.shapes.extend(self.counts.iter().map(|&len| {
            end += len as u32;
            end - len as u32..end
        }));
        self.counts.resize(end as usize, 0);
        integers::decode(reader, input, &mut self.counts)?;
        self.listed.clear();
        for shape in &self.shapes {
            let mut column = 0i64;
            for step in &self.counts[shape.start as usize..shape.end as usize] {
                column = column.wrapping_add(*step);
                require(
                    (0..columns as i64).contains(&column),
                    "a row names a column that there is not",
                )?;
                self.listed.push(column as u16);
            }
        }
        self.rows.resize(rows, 0);
        indices::decode(reader, input, &mut self.scratch.0, (0, shapes), |_| None, &mut self.rows)?;

        let (mut uses, mut counts) = (vec![0u32; shapes], vec![0u64; columns]);
        self.rows.chunk_by(|a, b| a == b).for_each(|run| uses[run[0] as usize] += run.len() as u32);
        for (shape, uses) in (0..).zip(uses) {
            self.shape(shape)
                .iter()
                .for_each(|&column| counts[usize::from(column)] += u64::from(uses));
        }
        require(!counts.contains(&0), "a column has no fields")?;
        require(counts.iter().sum::<u64>() <= size as u64, TOO_MANY)?;
        Ok(counts.into_iter().map(|count| count as usize).collect())
    }

    /// Fills a stretch of the fields. So many of the table's `numbers` are in use.
    fn read_column(
        &mut self,
        reader: &mut Reader,
        input: &mut Cursor,
        fields: Range<usize>,
        numbers: usize,
    ) -> Result<Made, Damage> {
        let (count, mut way) = (fields.len(), input.byte()?);
        let is_dictionary = way == Way::Dictionary as u8;
        let mut made = count;
        if is_dictionary {
            (made, way) = (input.count(count)?, input.byte()?);
            require(made > 0, "a dictionary has no entries")?;
        }
        let columns = &self.columns;
        let parent = |back: usize| {
            columns.get(columns.len().checked_sub(back)?).filter(|it| it.fields.len() == count)
        };
        let (indices, texts, scratch) = &mut self.scratch;
        if way == Way::Numbers as u8 {
            self.numbers.resize(self.numbers.len().max(numbers + made), 0);
            let (earlier, own) = self.numbers.split_at_mut(numbers);
            let parent = |back: usize| match parent(back)?.made {
                Made::Numbers(start) if !is_dictionary => Some(&earlier[start..][..count]),
                _ => None,
            };
            numbers::decode(
                reader,
                input,
                (texts, scratch),
                parent,
                &mut own[..made],
                &mut self.strings,
            )?;
        } else {
            require(way == Way::Text as u8, "a column is coded in an unknown way")?;
            text::decode(reader, input, texts, made, &mut self.strings)?;
        }
        let first = (self.strings.count() - made) as u32;
        let (earlier, own) = self.fields[..fields.end].split_at_mut(fields.start);
        if !is_dictionary {
            own.iter_mut().enumerate().for_each(|(at, field)| *field = first + at as u32);
            return Ok(if way == Way::Numbers as u8 { Made::Numbers(numbers) } else { Made::Text });
        }
        let parent = |back: usize| match parent(back)? {
            Column { fields, made: Made::Entries(first, entries), .. } => {
                Some(Parent { strings: &earlier[fields.clone()], first: *first, entries: *entries })
            }
            _ => None,
        };
        indices::decode(reader, input, indices, (first, made), parent, own)?;
        Ok(Made::Entries(first, made))
    }

    #[inline(always)]
    fn join(&self, size: usize, out: &mut Vec<u8>) -> Result<(), Damage> {
        // Any column number is in range, which spares a check for each field.
        let mut next = [0u32; MAX_COLUMNS];
        next.iter_mut()
            .zip(&self.columns)
            .for_each(|(next, column)| *next = column.fields.start as u32);
        let (text, bounds, fields) =
            (&self.strings.text[..], &self.strings.bounds[..], &self.fields[..]);
        let mut joiner = Joiner::new(out, size);
        for &shape in &self.rows {
            for &column in self.shape(shape) {
                let next = &mut next[usize::from(column) % MAX_COLUMNS];
                let string = fields[*next as usize] as usize;
                let (end, start) = (bounds[string + 1], bounds[string]);
                require(
                    (end - start) as usize <= joiner.room(),
                    "the fields are longer than their block",
                )?;
                joiner.push(text, Field { start, len: end - start });
                *next += 1;
            }
        }
        Ok(())
    }
}
