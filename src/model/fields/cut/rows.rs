//! What a cut makes: where each field starts, and the shape of each row.

use super::names::{Ids, Names, OTHER};
use crate::kernel::hash;
use crate::model::fields::context::MOST_FIELDS;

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
    pub fn count(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline(always)]
    pub fn get(&self, id: u32) -> &[u16] {
        &self.columns[self.ends[id as usize] as usize..self.ends[id as usize + 1] as usize]
    }

    /// The id of the shape with these `columns`. The next row must have that shape.
    pub(super) fn id_of(&mut self, columns: &[u16]) -> u32 {
        let key =
            columns.iter().fold(0u64, |key, &it| key.rotate_left(13) ^ hash(u64::from(it) + 1, 8));
        match self.ids.find(key) {
            Ok(id) if self.get(id as u32) == columns => return id as u32,
            found => self.ids.add(key, found.err()),
        }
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
    /// The columns of the row that is being cut.
    row: Vec<u16>,
}

impl Rows {
    pub(super) fn clear(&mut self) {
        self.starts.clear();
        self.shape_ids.clear();
        self.shapes.columns.clear();
        self.shapes.ends = vec![0];
        self.shapes.ids.clear();
        self.names.clear();
    }

    /// Whether the cut must stop, as the block has all the fields that it may.
    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.starts.len() >= MOST_FIELDS
    }

    /// Adds a field to the current row. It starts after the last field, or is the first and starts at 0.
    #[inline(always)]
    pub(super) fn push(&mut self, start: usize, column: u16) {
        self.starts.push(start as u32);
        self.row.push(column);
        if self.row.len() == MAX_ROW_FIELDS {
            self.end_row();
        }
    }

    #[inline(always)]
    pub(super) fn end_row(&mut self) {
        if !self.row.is_empty() {
            let as_before =
                self.shape_ids.last().filter(|&&last| self.shapes.get(last) == self.row);
            self.shape_ids.push(as_before.copied().unwrap_or_else(|| self.shapes.id_of(&self.row)));
            self.row.clear();
        }
    }

    /// Ends the text at `len`. The last row has most often been cut short, so it becomes a single field, and
    /// spoils no column's common start and end.
    pub(super) fn finish(&mut self, len: usize) {
        if !self.row.is_empty() {
            self.starts.truncate(self.starts.len() + 1 - self.row.len());
            self.row = vec![OTHER];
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
