//! Hands out the columns while a text is cut: by a name, such as a JSON key, or as the next after another.

use crate::kernel::fields::MAX_COLUMNS;
use crate::kernel::hash;

/// The column of whatever fits no other: titles, rare lines, and the rows that a block's ends cut short.
pub const OTHER: u16 = 0;

/// A key that is not found within this many slots counts as new, so that no data can make the search slow.
const MAX_PROBES: usize = 16;
const SLOTS: usize = 4 * MAX_COLUMNS;

/// The hash that stands for a name, such as a JSON key.
#[inline(always)]
pub fn hash_of(name: &[u8]) -> u64 {
    name.iter().fold(0u64, |sum, &byte| hash(sum.rotate_left(9) ^ u64::from(byte), 8))
}

/// A hash table that gives each key an id, in the order in which the keys come.
#[derive(Default)]
pub struct Ids {
    /// An id plus 1, or 0 for an empty slot.
    slots: Vec<u32>,
    keys: Vec<u64>,
}

impl Ids {
    pub fn clear(&mut self) {
        if !self.keys.is_empty() || self.slots.is_empty() {
            self.slots.clear();
            self.slots.resize(SLOTS, 0);
        }
        self.keys.clear();
    }

    /// The id of `key`, or else the slot for it.
    #[inline(always)]
    pub fn find(&self, key: u64) -> Result<usize, usize> {
        let first = (hash(key, 8) >> 40) as usize;
        for slot in (first..first + MAX_PROBES).map(|slot| slot % SLOTS) {
            let id = (self.slots[slot] as usize).wrapping_sub(1);
            match self.keys.get(id) {
                Some(&found) if found == key => return Ok(id),
                Some(_) => {}
                None => return Err(slot),
            }
        }
        Err(first % SLOTS)
    }

    /// Gives `key` the next id. Without a `slot` it is not entered in the table, and will not be found again.
    pub fn add(&mut self, key: u64, slot: Option<usize>) {
        self.keys.push(key);
        slot.into_iter().for_each(|slot| self.slots[slot] = self.keys.len() as u32);
    }
}

/// What is known of a column.
#[derive(Clone, Copy, Default)]
struct Link {
    /// The column that follows it where nothing names another.
    next: u16,
    /// How many such steps lie between it and a column that has a name.
    steps: u16,
}

#[derive(Default)]
pub struct Names {
    links: Vec<Link>,
    ids: Ids,
    /// For each name's id, its column.
    columns: Vec<u16>,
}

impl Names {
    pub fn clear(&mut self) {
        self.ids.clear();
        self.columns.clear();
        self.links = vec![Link::default()];
    }

    pub fn column_count(&self) -> usize {
        self.links.len()
    }

    /// A column that nothing has yet, or [`OTHER`] if there are too many.
    pub fn new_column(&mut self) -> u16 {
        if self.links.len() == MAX_COLUMNS {
            return OTHER;
        }
        self.links.push(Link::default());
        self.links.len() as u16 - 1
    }

    /// The column that the hash of some name stands for.
    #[inline(always)]
    pub fn named(&mut self, name: u64) -> u16 {
        self.ids.find(name).map(|id| self.columns[id]).unwrap_or_else(|slot| self.name(name, slot))
    }

    #[cold]
    fn name(&mut self, name: u64, slot: usize) -> u16 {
        let column = self.new_column();
        if column != OTHER {
            self.ids.add(name, Some(slot));
            self.columns.push(column);
        }
        column
    }

    /// The column that follows `column`. After `most` such steps in a row, that is `column` itself.
    #[inline(always)]
    pub fn after(&mut self, column: u16, most: u16) -> u16 {
        match self.links[usize::from(column)] {
            Link { next: OTHER, steps } if steps >= most || column == OTHER => column,
            Link { next: OTHER, steps } => {
                let next = self.new_column();
                self.links[usize::from(next)].steps = steps + 1;
                self.links[usize::from(column)].next = next;
                next
            }
            Link { next, .. } => next,
        }
    }
}
