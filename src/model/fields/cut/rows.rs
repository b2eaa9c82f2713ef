//! What a cut makes: where each field starts, and the shape of each row.

use super::marks::Marks;
use crate::kernel::fields::{Field, MAX_COLUMNS};
use crate::kernel::{hash, prefetch};
use crate::model::fields::{MOST_FIELDS, indices};

/// The column of whatever fits no other: titles, rare lines, and the rows that a block's ends cut.
pub const OTHER: u16 = 0;

/// A longer row is ended, so that shapes can come again.
pub const LONGEST_ROW: usize = 1024;

/// After so many slots a key counts as new, so that no data can be slow.
const MOST_PROBES: usize = 16;
const SLOTS: usize = 4 * MAX_COLUMNS;

#[derive(Default)]
pub struct Rows {
    /// The first is 0. A cut adds to these, and ends its rows.
    pub(super) starts: Vec<u32>,
    /// The columns of the row at hand.
    row: Vec<u16>,
    /// For each row, its shape. They are numbered in the order in which they first come.
    rows: Vec<u32>,
    /// The columns of all shapes, and where each shape's end.
    listed: Vec<u16>,
    ends: Vec<u32>,
    /// For each of those columns once they are merged, how many of its row's starts lie before its end.
    reaches: Vec<u32>,
    shapes: Numbering,
    /// For each column, the one that follows it where nothing names another, and how many have so far.
    followers: Vec<(u16, u16)>,
    names: Numbering,
    named: Vec<u16>,
    pub(super) marks: Marks,
}

/// Numbers keys in the order in which they come.
#[derive(Default)]
struct Numbering {
    /// A number plus 1, or 0.
    slots: Vec<u32>,
    keys: Vec<u64>,
}

impl Numbering {
    fn clear(&mut self) {
        if !self.keys.is_empty() || self.slots.is_empty() {
            self.slots.clear();
            self.slots.resize(SLOTS, 0);
        }
        self.keys.clear();
    }

    /// The number of `key`, or else the slot for it.
    #[inline(always)]
    fn find(&self, key: u64) -> Result<usize, usize> {
        let first = (hash(key, 8) >> 40) as usize;
        for slot in (first..first + MOST_PROBES).map(|slot| slot % SLOTS) {
            let number = (self.slots[slot] as usize).wrapping_sub(1);
            match self.keys.get(number) {
                Some(&found) if found == key => return Ok(number),
                Some(_) => {}
                None => return Err(slot),
            }
        }
        Err(first % SLOTS)
    }

    fn add(&mut self, key: u64, slot: usize) {
        self.keys.push(key);
        self.slots[slot] = self.keys.len() as u32;
    }
}

impl Rows {
    pub(super) fn clear(&mut self) {
        for list in [&mut self.starts, &mut self.rows, &mut self.ends] {
            list.clear();
        }
        for list in [&mut self.row, &mut self.listed, &mut self.named] {
            list.clear();
        }
        self.shapes.clear();
        self.names.clear();
        self.followers.clear();
        self.followers.push((OTHER, 0));
        self.ends.push(0);
    }

    /// A column that nothing has yet, or [`OTHER`] if there are enough.
    pub(super) fn new_column(&mut self) -> u16 {
        if self.followers.len() == MAX_COLUMNS {
            return OTHER;
        }
        self.followers.push((OTHER, 0));
        self.followers.len() as u16 - 1
    }

    /// The column that the hash of some name stands for.
    #[inline(always)]
    pub(super) fn named(&mut self, name: u64) -> u16 {
        match self.names.find(name) {
            Ok(number) => self.named[number],
            Err(slot) => self.name(name, slot),
        }
    }

    #[cold]
    fn name(&mut self, name: u64, slot: usize) -> u16 {
        let column = self.new_column();
        if column != OTHER {
            self.names.add(name, slot);
            self.named.push(column);
        }
        column
    }

    /// The column that follows `column`. After `most` such steps, that is itself.
    #[inline(always)]
    pub(super) fn after(&mut self, column: u16, most: u16) -> u16 {
        match self.followers[usize::from(column)] {
            (OTHER, steps) if steps >= most || column == OTHER => column,
            (OTHER, steps) => {
                let follower = self.new_column();
                self.followers[usize::from(follower)].1 = steps + 1;
                self.followers[usize::from(column)].0 = follower;
                follower
            }
            (follower, _) => follower,
        }
    }

    /// Whether the cut must stop, as the block has all the fields that it may.
    #[inline(always)]
    pub(super) fn is_full(&self) -> bool {
        self.starts.len() >= MOST_FIELDS
    }

    /// Adds a field to the row at hand. It starts after the last, or is the first and starts at 0.
    #[inline(always)]
    pub(super) fn push(&mut self, start: usize, column: u16) {
        self.starts.push(start as u32);
        self.row.push(column);
        if self.row.len() == LONGEST_ROW {
            self.end_row();
        }
    }

    #[inline(always)]
    pub(super) fn end_row(&mut self) {
        if self.row.is_empty() {
            return;
        }
        let shape = match self.rows.last() {
            Some(&last) if self.shape(last as usize) == self.row => last,
            _ => {
                let row = std::mem::take(&mut self.row);
                let shape = self.shape_of(&row);
                self.row = row;
                shape
            }
        };
        self.rows.push(shape);
        self.row.clear();
    }

    /// Adds a row whose starts have been added.
    #[inline(always)]
    pub(super) fn add_row(&mut self, shape: u32) {
        self.rows.push(shape);
    }

    /// The number of the shape with these `columns`. The next row must have it.
    pub(super) fn shape_of(&mut self, columns: &[u16]) -> u32 {
        let key =
            columns.iter().fold(0u64, |key, &it| key.rotate_left(13) ^ hash(u64::from(it) + 1, 8));
        match self.shapes.find(key) {
            Ok(shape) if self.shape(shape) == columns => return shape as u32,
            Ok(_) => self.shapes.keys.push(key),
            Err(slot) => self.shapes.add(key, slot),
        }
        self.listed.extend_from_slice(columns);
        self.ends.push(self.listed.len() as u32);
        self.shape_count() as u32 - 1
    }

    /// Makes the row at hand, which the block's end has cut, one field. So it spoils no column's
    /// common start and end.
    pub(super) fn finish(&mut self, len: usize) {
        if !self.row.is_empty() {
            self.starts.truncate(self.starts.len() + 1 - self.row.len());
            self.row = vec![OTHER];
            self.end_row();
        }
        self.starts.push(len as u32);
    }

    /// For each row, its shape.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    pub fn shape_count(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline(always)]
    pub fn shape(&self, shape: usize) -> &[u16] {
        &self.listed[self.ends[shape] as usize..self.ends[shape + 1] as usize]
    }

    /// Lets each column that has a `leader` go into the field before it, wherever that is the leader's.
    pub(super) fn merge(&mut self, leaders: &[u16]) {
        let (mut start, mut kept) = (0, 0);
        self.reaches.clear();
        for end in &mut self.ends[1..] {
            let mut before = OTHER;
            for (at, reach) in (start..*end as usize).zip(1..) {
                let column = self.listed[at];
                if before != OTHER && leaders[usize::from(column)] == before {
                    self.reaches[kept - 1] = reach;
                } else {
                    self.reaches.push(reach);
                    self.listed[kept] = column;
                    kept += 1;
                }
                before = column;
            }
            (start, *end) = (*end as usize, kept as u32);
        }
        self.listed.truncate(kept);
    }

    pub(super) fn column_count(&self) -> usize {
        self.followers.len()
    }

    /// Joins the columns of fewer than `rare` fields, and numbers all with no gaps. Returns how many
    /// fields each then has.
    pub fn renumber(&mut self, rare: u32) -> Vec<u32> {
        let mut before = vec![0; self.followers.len()];
        for (shape, uses) in indices::uses(&self.rows, self.shape_count()).into_iter().enumerate() {
            self.shape(shape).iter().for_each(|&column| before[usize::from(column)] += uses);
        }
        let is_rare = |column: usize| column == OTHER.into() || before[column] < rare;
        let others: u32 = (0..before.len()).filter(|&it| is_rare(it)).map(|it| before[it]).sum();
        let mut counts = Vec::from_iter((others > 0).then_some(others));
        let number = |column: usize| {
            if is_rare(column) {
                return OTHER;
            }
            counts.push(before[column]);
            counts.len() as u16 - 1
        };
        let numbers: Vec<u16> = (0..before.len()).map(number).collect();
        self.listed.iter_mut().for_each(|column| *column = numbers[usize::from(*column)]);
        counts
    }

    /// Starts `fields` with those of each column in turn, which has so many.
    #[inline(always)]
    pub fn sort(&self, counts: &[u32], fields: &mut Vec<Field>) {
        // Any column number is in range, which spares a check for each field.
        let mut next = [0; MAX_COLUMNS];
        next.iter_mut().zip(counts).fold(0, |start, (next, count)| {
            *next = start;
            start + count
        });
        fields.resize(fields.len().max(counts.iter().sum::<u32>() as usize), Field::default());
        let (fields, mut starts) = (&mut fields[..], &self.starts[..]);
        for &shape in &self.rows {
            let listed = self.ends[shape as usize] as usize..self.ends[shape as usize + 1] as usize;
            let (mut start, mut passed) = (starts[0], 0);
            for (&column, &reach) in self.listed[listed.clone()].iter().zip(&self.reaches[listed]) {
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

/// Where the row starts that follows the line feed at `at`.
#[inline(always)]
pub fn line_start(data: &[u8], at: usize) -> usize {
    at - usize::from(at > 0 && data[at - 1] == b'\r')
}
