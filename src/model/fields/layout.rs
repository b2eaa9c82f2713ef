//! Gathers the fields of the rows into columns.
//!
//! On the way, neighbouring columns that cost no more as one are [merged](super::merge), and rare columns are
//! pooled. The rows' shapes are rewritten to match.

use super::cut::{OTHER, Rows, Shapes};
use super::merge::{self, Haste};
use crate::kernel::fields::{Column, Field, MAX_COLUMNS};
use crate::kernel::{Backend, hot, prefetch};

/// Columns with fewer fields share one, as each column takes about 15 bytes and a microsecond.
const MIN_FIELDS: u32 = 24;

#[derive(Default)]
pub struct Layout {
    /// How many fields each column has, and all fields, one column after the other.
    pub counts: Vec<u32>,
    fields: Vec<Field>,
    /// For each column of each merged shape, how many of the row's unmerged fields lie before the end of its field.
    reaches: Vec<u32>,
}

impl Layout {
    pub fn arrange(&mut self, kernel: Backend, text: &[u8], rows: &mut Rows, haste: Haste) {
        self.merge(&merge::leaders(text, rows, haste), &mut rows.shapes);
        self.pool_rare_columns(rows);
        hot!(kernel, self.sort(rows));
    }

    /// Frees what an earlier block needed beyond this one.
    pub fn shrink(&mut self) {
        self.fields.truncate(self.counts.iter().sum::<u32>() as usize);
        self.fields.shrink_to_fit();
        self.reaches.shrink_to_fit();
    }

    pub fn columns<'a>(&'a self, text: &'a [u8]) -> impl Iterator<Item = Column<'a>> {
        let mut rest = &self.fields[..];
        self.counts.iter().map(move |&count| Column {
            text,
            fields: rest.split_off(..count as usize).unwrap_or_default(),
        })
    }

    /// Merges each field into the one before it, wherever their columns were chosen for merging.
    fn merge(&mut self, leaders: &[u16], Shapes { columns, ends, .. }: &mut Shapes) {
        let mut start = 0;
        self.reaches.clear();
        for end in &mut ends[1..] {
            let mut before = OTHER;
            for (at, reach) in (start..*end as usize).zip(1..) {
                let column = columns[at];
                if before != OTHER && leaders[usize::from(column)] == before {
                    self.reaches.pop();
                } else {
                    columns[self.reaches.len()] = column;
                }
                self.reaches.push(reach);
                before = column;
            }
            (start, *end) = (*end as usize, self.reaches.len() as u32);
        }
        columns.truncate(self.reaches.len());
    }

    /// Puts the rare columns into [`OTHER`], closes the gaps that they leave, and counts each column's fields.
    fn pool_rare_columns(&mut self, rows: &mut Rows) {
        let (counts, shapes) = (rows.counts(), &mut rows.shapes);
        let is_rare = |column: usize| column == usize::from(OTHER) || counts[column] < MIN_FIELDS;
        let others: u32 = (0..counts.len()).filter(|&it| is_rare(it)).map(|it| counts[it]).sum();
        self.counts = Vec::from_iter((others > 0).then_some(others));
        let mut new_columns = vec![OTHER; counts.len()];
        for column in (0..counts.len()).filter(|&it| !is_rare(it)) {
            new_columns[column] = self.counts.len() as u16;
            self.counts.push(counts[column]);
        }
        shapes.columns.iter_mut().for_each(|column| *column = new_columns[usize::from(*column)]);
    }

    #[inline(always)]
    fn sort(&mut self, Rows { starts, shape_ids, shapes, .. }: &Rows) {
        // Where each column's next field goes. There is room for every possible column, which spares a bounds check.
        let mut next = [0; MAX_COLUMNS];
        let total = next.iter_mut().zip(&self.counts).fold(0, |start, (next, count)| {
            *next = start;
            start + count
        });
        self.fields.resize(self.fields.len().max(total as usize), Field::default());
        let (fields, mut starts) = (&mut self.fields[..], &starts[..]);
        for &id in shape_ids {
            let (mut start, mut passed) = (starts[0], 0);
            for (&column, &reach) in
                shapes.get(id).iter().zip(&self.reaches[shapes.ends[id as usize] as usize..])
            {
                let (next, end) =
                    (&mut next[usize::from(column) % MAX_COLUMNS], starts[reach as usize]);
                // There are too many columns for the CPU to see that each is written in order.
                prefetch(fields.as_ptr().wrapping_add(*next as usize + 16));
                fields[*next as usize] = Field { start, len: end - start };
                (*next, start, passed) = (*next + 1, end, reach);
            }
            starts = &starts[passed as usize..];
        }
    }
}
