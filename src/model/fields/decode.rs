//! Decodes a block: each column makes its strings, and the rows then join them.

use super::context::{
    MOST_FIELDS, MOST_IN_A_COLUMN, Reader, Strings, TOO_LONG, Way, count_up, workload,
};
use super::indices::{self, Decoded, Entries};
use super::{integers, numbers, text};
use crate::error::{Checked, Damage, require};
use crate::kernel::fields::{Columns, LOAD_BYTES, MAX_COLUMNS, NARROW_BYTES};
use crate::kernel::{Backend, SLACK, Sink, hot};
use crate::model::kind::Kind;
use crate::model::nested;
use crate::model::toolbox::Toolbox;
use crate::room;
use crate::wire::Cursor;
use std::ops::Range;

const TOO_MANY: &str = "a block has more fields than bytes";

/// How many fields are joined at a time, and how many of a row's columns are copied with one move.
const BATCH_FIELDS: usize = 2048;
const MOVED_COLUMNS: usize = 32;

/// A block that has been read but not yet joined. Its buffers are kept between blocks.
#[derive(Default)]
pub struct Table {
    /// For each row, its shape.
    pub rows: Vec<u32>,
    /// For each shape, a stretch of `listed`.
    pub shapes: Vec<Range<u32>>,
    listed: Vec<u16>,
    pub columns: Vec<Column>,
    pub strings: Strings,
    /// Column by column, which string each field is.
    pub fields: Vec<u32>,
    /// The values of all columns of numbers, which later columns may have as parents.
    numbers: Vec<i64>,
    shared: Vec<u8>,
    /// What the shared text takes of the payload.
    pub shared_size: usize,
    counts: Vec<i64>,
    for_indices: indices::Scratch,
    for_text: text::Scratch,
    for_numbers: numbers::Scratch,
}

pub struct Column {
    /// A stretch of the table's fields.
    pub fields: Range<usize>,
    made: Made,
    /// How many bytes it has taken of the payload, and of the shared text.
    pub payload_len: usize,
    pub shared_len: usize,
}

#[derive(Clone, Copy)]
enum Made {
    Text,
    /// Its values start at this index of the table's numbers.
    Numbers(usize),
    Dictionary(Entries),
}

pub fn decode(
    tools: &mut Toolbox,
    nest: nested::Decode,
    kind: Kind,
    input: &mut Cursor,
    size: usize,
    out: &mut dyn Sink,
) -> Checked {
    let mut table = tools.take::<Table>();
    let result = table.read(Reader::new(tools, nest, kind, input), size).and_then(|()| {
        let kernel = tools.coder.kernel;
        // Each field is first copied with one move of a fixed size, which should cover most fields.
        match size / table.fields.len() {
            ..=13 => table.join::<NARROW_BYTES>(kernel, size, out),
            14..=19 => table.join::<LOAD_BYTES>(kernel, size, out),
            _ => table.join::<SLACK>(kernel, size, out),
        }
    });
    tools.give(table);
    result
}

/// Whether a payload has more fields than this encoder puts in a block, or in a column, as one from release 0.3 may.
/// It reads only the rows, in no more memory than any other block takes. Damage counts as dense.
pub fn is_dense(
    tools: &mut Toolbox,
    nest: nested::Decode,
    kind: Kind,
    payload: &[u8],
    size: usize,
) -> bool {
    if size <= MOST_IN_A_COLUMN {
        return false;
    }
    let (mut table, input) = (tools.take::<Table>(), &mut Cursor(payload));
    table.shared.clear();
    let passed = input.count(size).and_then(|len| nest(tools, input, len, &mut table.shared));
    let reader = &mut Reader::new(tools, nest, kind, input);
    let counts = passed.and_then(|()| table.read_rows(reader, MOST_FIELDS));
    tools.give(table);
    !counts.is_ok_and(|counts| counts.iter().all(|&count| count <= MOST_IN_A_COLUMN))
}

impl Table {
    /// Reads a payload for `size` bytes, up to the point where only the rows are left to join.
    pub fn read(&mut self, reader: Reader, size: usize) -> Checked {
        // Each middle of ended text has a byte after it.
        let len = reader.input.count(if reader.is_extended { 2 * size } else { size })?;
        let (mut shared, before) = (std::mem::take(&mut self.shared), reader.input.0.len());
        shared.clear();
        (reader.nest)(reader.tools, reader.input, len, &mut shared)?;
        let shared_size = before - reader.input.0.len();
        shared.extend_from_slice(&[0; LOAD_BYTES]);
        let reader = &mut Reader { shared: &shared, pattern_room: size, ..reader };
        let counts = self.read_rows(reader, size)?;
        if reader.tools.switch_to(workload(size, self.rows.len(), counts.iter().copied()), size) {
            let Self { rows, shapes, listed, .. } = std::mem::take(self);
            *self = Self { rows, shapes, listed, ..Self::default() };
        }
        self.strings.clear(size);
        room::reserve(&mut self.strings.text, size + 2 * SLACK)?;
        room::reserve(&mut self.columns, counts.len())?;
        room::resize(&mut self.fields, counts.iter().sum(), 0)?;
        self.columns.clear();
        let (mut fields, mut numbers) = (0..0, 0);
        for count in counts {
            let (unread, used) = (reader.input.0.len(), reader.shared_used);
            fields = fields.end..fields.end + count;
            let made = self.read_column(reader, fields.clone(), numbers)?;
            numbers += if matches!(made, Made::Numbers(_)) { count } else { 0 };
            let payload_len = unread - reader.input.0.len();
            let shared_len = reader.shared_used - used;
            self.columns.push(Column { fields: fields.clone(), made, payload_len, shared_len });
        }
        require(reader.shared_used == len, "some shared text is left over")?;
        self.strings.text.extend_from_slice(&[0; SLACK]);
        (self.shared, self.shared_size) = (shared, shared_size);
        Ok(())
    }

    /// The columns that a row of this shape takes its fields from.
    #[inline(always)]
    pub fn shape(&self, shape: u32) -> &[u16] {
        let Range { start, end } = self.shapes[shape as usize];
        &self.listed[start as usize..end as usize]
    }

    /// Returns how many fields each column has.
    fn read_rows(&mut self, reader: &mut Reader, size: usize) -> Result<Vec<usize>, Damage> {
        let (columns, rows) = (reader.input.count(MAX_COLUMNS)?, reader.input.count(size)?);
        let shapes = reader.input.count(rows)?;
        require(shapes > 0, "a block has no rows")?;
        integers::decode_counts(reader, shapes, size, &mut self.counts)?;
        require(!self.counts.contains(&0), "a row has no fields")?;
        require(self.counts.iter().sum::<i64>() <= size as i64, TOO_MANY)?;
        let mut end = 0;
        self.shapes.clear();
        room::reserve(&mut self.shapes, shapes)?;
        self.shapes.extend(self.counts.iter().map(|&len| {
            end += len as u32;
            end - len as u32..end
        }));
        room::resize(&mut self.counts, end as usize, 0)?;
        integers::decode(reader, &mut self.counts)?;
        self.listed.clear();
        room::reserve(&mut self.listed, end as usize + MOVED_COLUMNS)?;
        for shape in &self.shapes {
            let mut column = 0i64;
            for step in &self.counts[shape.start as usize..shape.end as usize] {
                column = column.wrapping_add(*step);
                let exists = (0..columns as i64).contains(&column);
                require(exists, "a row names a column that there is not")?;
                self.listed.push(column as u16);
            }
        }
        self.listed.extend_from_slice(&[0; MOVED_COLUMNS]);
        room::resize(&mut self.rows, rows, 0)?;
        let entries = Entries { first: 0, count: shapes };
        indices::decode(reader, &mut self.for_indices, entries, |_| None, &mut self.rows)?;

        let (uses, mut counts) =
            (indices::uses(&self.rows, room::zeros(shapes)?), room::zeros::<u64>(columns)?);
        for (shape, uses) in (0..).zip(uses) {
            self.shape(shape)
                .iter()
                .for_each(|&column| counts[usize::from(column)] += u64::from(uses));
        }
        require(!counts.contains(&0), "a column has no fields")?;
        require(counts.iter().sum::<u64>() <= size as u64, TOO_MANY)?;
        Ok(counts.into_iter().map(|count| count as usize).collect())
    }

    /// Fills a stretch of the fields. `numbers` says how many of the table's numbers are in use.
    fn read_column(
        &mut self,
        reader: &mut Reader,
        fields: Range<usize>,
        numbers: usize,
    ) -> Result<Made, Damage> {
        let (count, mut way) = (fields.len(), reader.input.byte()?);
        let is_dictionary = way == Way::Dictionary as u8;
        let mut made = count;
        if is_dictionary {
            (made, way) = (reader.input.count(count)?, reader.input.byte()?);
            require(made > 0, "a dictionary has no entries")?;
        }
        let columns = &self.columns;
        let parent = |back: usize| {
            columns.get(columns.len().checked_sub(back)?).filter(|it| it.fields.len() == count)
        };
        let (texts, scratch) = (&mut self.for_text, &mut self.for_numbers);
        let (earlier, own) = self.fields[..fields.end].split_at_mut(fields.start);
        if way == Way::Numbers as u8 {
            let len = self.numbers.len().max(numbers + made);
            room::resize(&mut self.numbers, len, 0)?;
            let (earlier, values) = self.numbers.split_at_mut(numbers);
            let parent = |back: usize| match parent(back)?.made {
                Made::Numbers(start) if !is_dictionary => Some(&earlier[start..][..count]),
                _ => None,
            };
            let column = numbers::decode(reader, texts, scratch, parent, &mut values[..made])?;
            if !is_dictionary {
                column.write_fields(&mut self.strings, own)?;
                return Ok(Made::Numbers(numbers));
            }
            column.write(&mut self.strings)?;
        } else {
            require(way == Way::Text as u8, "a column is coded in an unknown way")?;
            text::decode(reader, texts, made, &mut self.strings)?;
        }
        let first = (self.strings.count() - made) as u32;
        if !is_dictionary {
            count_up(first, own);
            return Ok(Made::Text);
        }
        let parent = |back: usize| match parent(back)? {
            Column { fields, made: Made::Dictionary(entries), .. } => {
                Some(Decoded { strings: &earlier[fields.clone()], entries: *entries })
            }
            _ => None,
        };
        let entries = Entries { first, count: made };
        indices::decode(reader, &mut self.for_indices, entries, parent, own)?;
        Ok(Made::Dictionary(entries))
    }

    fn join<const MOVE: usize>(&self, kernel: Backend, size: usize, out: &mut dyn Sink) -> Checked {
        let firsts = self.columns.iter().map(|column| column.fields.start as u32);
        let mut fields = hot!(
            kernel,
            Columns::new((&self.strings.text, &self.strings.bounds), &self.fields, firsts)
        );
        let (end, mut rows, mut batch) =
            (out.len() + size, &self.rows[..], [0; BATCH_FIELDS + MOVED_COLUMNS]);
        let (mut last, mut len) = (&rows[..0], 0);
        while !rows.is_empty() {
            // Where all rows have one shape, one batch serves again and again.
            if last.is_empty() || !rows.starts_with(last) {
                let before = rows;
                len = self.spell_out(&mut rows, &mut batch);
                last = &before[..before.len() - rows.len()];
            } else {
                rows = &rows[last.len()..];
            }
            let mut columns = &batch[..len];
            if len == 0 {
                (columns, rows) = (self.shape(rows[0]), &rows[1..]);
            }
            let fits = hot!(kernel, fields.append::<MOVE>(columns, end - out.len(), out));
            require(fits, TOO_LONG)?;
        }
        Ok(())
    }

    /// Takes as many `rows` as fit in `batch`, and lists their columns there. So no branch depends on
    /// where a row ends. Returns how many those are.
    fn spell_out(
        &self,
        rows: &mut &[u32],
        batch: &mut [u16; BATCH_FIELDS + MOVED_COLUMNS],
    ) -> usize {
        let mut len = 0;
        while let Some((&shape, rest)) = rows.split_first() {
            let Range { start, end } = self.shapes[shape as usize];
            let (listed, count) = (&self.listed[start as usize..], (end - start) as usize);
            if len + count > BATCH_FIELDS {
                break;
            }
            batch[len..][..MOVED_COLUMNS].copy_from_slice(&listed[..MOVED_COLUMNS]);
            if count > MOVED_COLUMNS {
                batch[len..][..count].copy_from_slice(&listed[..count]);
            }
            (len, *rows) = (len + count, rest);
        }
        len
    }
}
