//! What a cut makes: where each field starts, and the shape of each row.

use super::names::{Ids, Names, OTHER};
use crate::kernel::hash;
use crate::model::fields::context::{MOST_FIELDS, MOST_IN_A_COLUMN};
use crate::model::fields::indices::uses;

/// A row is ended once it has this many fields, so that its shape can come again.
const MAX_ROW_FIELDS: usize = 1024;

/// The distinct lists of columns that rows have. Their ids are in the order in which they first come.
#[derive(Default)]
pub struct Shapes {
    /// All lists, joined, and where each ends. The first end is 0.
    pub columns: Vec<u16>,
    pub ends: Vec<u32>,
    ids: Ids,
}

impl Shapes {
    pub(super) fn clear(&mut self) {
        self.columns.clear();
        self.ends = vec![0];
        self.ids.clear();
    }

    /// Drops all but the first `count`. No more may be added.
    fn keep(&mut self, count: usize) {
        self.ends.truncate(count + 1);
        self.columns.truncate(self.ends[count] as usize);
    }

    pub fn count(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline(always)]
    pub fn get(&self, id: u32) -> &[u16] {
        &self.columns[self.ends[id as usize] as usize..self.ends[id as usize + 1] as usize]
    }

    /// The id of the shape with these `columns`. The next row must have it, as ids go in the order of first use.
    /// Any shape of the right length gives the bytes back, so only hashes and lengths are compared.
    #[inline(always)]
    pub(super) fn id_of(&mut self, columns: &[u16]) -> u32 {
        let key = columns
            .iter()
            .fold(1u64, |key, &it| key.rotate_left(11).wrapping_add(hash(u64::from(it) + 1, 8)));
        match self.ids.find(key) {
            Ok(id) if self.get(id as u32).len() == columns.len() => id as u32,
            found => self.add(columns, key, found.err()),
        }
    }

    #[cold]
    fn add(&mut self, columns: &[u16], key: u64, slot: Option<usize>) -> u32 {
        self.ids.add(key, slot);
        self.columns.extend_from_slice(columns);
        self.ends.push(self.columns.len() as u32);
        self.count() as u32 - 1
    }
}

#[derive(Default)]
pub struct Rows {
    /// Where each field starts, and at last where the text ends. The first is 0.
    pub starts: Vec<u32>,
    /// For each row, the id of its shape.
    pub shape_ids: Vec<u32>,
    pub shapes: Shapes,
    pub names: Names,
    row: Row,
}

/// The columns of the row that is being cut.
struct Row {
    columns: [u16; MAX_ROW_FIELDS],
    len: usize,
}

impl Default for Row {
    fn default() -> Self {
        Self { columns: [OTHER; _], len: 0 }
    }
}

impl Rows {
    pub(super) fn clear(&mut self) {
        self.row.len = 0;
        self.starts.clear();
        self.shape_ids.clear();
        self.shapes.clear();
        self.names.clear();
    }

    /// Whether the cut must stop, as the block has all the fields that it may.
    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.starts.len() >= MOST_FIELDS
    }

    pub(super) fn last_start(&self) -> usize {
        self.starts.last().map_or(0, |&start| start as usize)
    }

    /// Frees what an earlier block needed beyond this one.
    pub fn shrink(&mut self) {
        self.starts.shrink_to_fit();
        self.shape_ids.shrink_to_fit();
        self.shapes.columns.shrink_to_fit();
    }

    /// How many fields each column has.
    pub fn counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.names.column_count()];
        for (uses, id) in uses(&self.shape_ids, vec![0; self.shapes.count()]).into_iter().zip(0..) {
            self.shapes.get(id).iter().for_each(|&column| counts[usize::from(column)] += uses);
        }
        counts
    }

    /// Drops the last rows if the block or a column has too many fields. Returns how much text the others cover.
    pub(super) fn keep_within_bounds(&mut self) -> usize {
        let fields = self.starts.len() - 1;
        if fields > MOST_FIELDS
            || fields > MOST_IN_A_COLUMN
                && self.counts().iter().any(|&it| it as usize > MOST_IN_A_COLUMN)
        {
            let (mut counts, mut fields) = (vec![0; self.names.column_count()], 0);
            let fits = |&&id: &&u32| {
                let shape = self.shapes.get(id);
                let fits = fields + shape.len() <= MOST_FIELDS
                    && shape.iter().all(|&column| {
                        counts[usize::from(column)] += 1;
                        counts[usize::from(column)] <= MOST_IN_A_COLUMN
                    });
                fields += if fits { shape.len() } else { 0 };
                fits
            };
            let rows = self.shape_ids.iter().take_while(fits).count();
            self.shape_ids.truncate(rows);
            self.starts.truncate(fields + 1);
            self.shapes.keep(self.shape_ids.iter().max().map_or(0, |&last| last as usize + 1));
        }
        self.last_start()
    }

    /// Adds a field to the current row. It starts after the last field, or is the first and starts at 0.
    #[inline(always)]
    pub(super) fn push(&mut self, start: usize, column: u16) {
        self.starts.push(start as u32);
        self.row.columns[self.row.len % MAX_ROW_FIELDS] = column;
        self.row.len += 1;
        if self.row.len == MAX_ROW_FIELDS {
            self.end_row();
        }
    }

    #[inline(always)]
    pub(super) fn end_row(&mut self) {
        if let row @ [_, ..] = &self.row.columns[..std::mem::take(&mut self.row.len)] {
            self.shape_ids.push(self.shapes.id_of(row));
        }
    }

    /// Ends the text at `len`. The last row has most often been cut short, so it becomes a single field, and
    /// spoils no column's common start and end.
    pub(super) fn finish(&mut self, len: usize) {
        if self.row.len > 0 {
            self.starts.truncate(self.starts.len() + 1 - self.row.len);
            (self.row.columns[0], self.row.len) = (OTHER, 1);
            self.end_row();
        }
        self.starts.push(len as u32);
    }
}

/// Where the row starts that follows the line feed at `at`.
#[inline(always)]
pub fn line_start(data: &[u8], at: usize) -> usize {
    at - usize::from(at > 0 && data[at - 1] == b'\r')
}
