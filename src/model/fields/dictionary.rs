//! Finds the distinct fields of a column.
//!
//! A batch of fields is made into keys, then looked up, and then checked. So no branch waits for the
//! text, which is seldom in the cache.

use super::key::{SHORT_BYTES, key, short_key};
use crate::kernel::fields::{Column, Field, are_equal, fetch_whole_ahead};
use crate::kernel::{Backend, hot};

/// The table has at least this many slots for each entry, as each collision is a mispredicted branch.
const SLOTS_AN_ENTRY: usize = 4;
const FIRST_SLOTS: usize = 2048;

/// A field that is not found within this many slots counts as new, so that no data can make the search slow.
const MOST_PROBES: usize = 16;

/// The text of this many fields stays in the first-level cache.
const BATCH_FIELDS: usize = 128;

#[derive(Default)]
pub struct Dictionary {
    /// The distinct fields, in the order in which they first come.
    pub entries: Vec<Field>,
    /// For each field, which entry it is.
    pub indices: Vec<u32>,
    keys: Vec<u64>,
    /// An index, or [`EMPTY`].
    slots: Vec<u32>,
}

const EMPTY: u32 = u32::MAX;

impl Dictionary {
    /// Returns whether it has gone through all `fields`. It stops early if two different fields have
    /// one key, or if `is_hopeless(entries, fields so far)` holds when the table has to grow.
    pub fn build(
        &mut self,
        kernel: Backend,
        Column { text, fields }: Column,
        is_hopeless: impl Fn(usize, usize) -> bool,
    ) -> bool {
        self.entries.clear();
        self.keys.clear();
        self.indices.resize(fields.len(), 0);
        self.make_room(FIRST_SLOTS.min((SLOTS_AN_ENTRY * fields.len()).next_power_of_two()));
        let are_short =
            hot!(kernel, fields.iter().fold(0, |any, field| any | field.len) <= SHORT_BYTES);
        let (mut has_runs, mut found) = (!are_short, [0; BATCH_FIELDS]);
        let (mut changed, mut runs) = ([Field::default(); BATCH_FIELDS], [0; BATCH_FIELDS]);
        for first in (0..fields.len()).step_by(BATCH_FIELDS) {
            if self.keys.len() * SLOTS_AN_ENTRY > self.slots.len() {
                if is_hopeless(self.entries.len(), first) {
                    return false;
                }
                // Quick growth saves time, until the table is so large that its memory matters.
                self.make_room(self.slots.len() * if self.slots.len() < 1 << 17 { 4 } else { 2 });
            }
            let (rest, len) = (&fields[first..], BATCH_FIELDS.min(fields.len() - first));
            let count = if has_runs {
                find_changes(kernel, text, rest, &mut changed, &mut runs[..len])
            } else {
                len
            };
            let batch = if has_runs { &changed[..count] } else { rest };
            if !self.look_up(kernel, Column { text, fields: batch }, are_short, &mut found[..count])
            {
                return false;
            }
            let indices = &mut self.indices[first..][..len];
            if has_runs {
                indices
                    .iter_mut()
                    .zip(&runs)
                    .for_each(|(index, &run)| *index = found[usize::from(run) % BATCH_FIELDS]);
            } else {
                indices.copy_from_slice(&found[..len]);
            }
            let as_above =
                || indices.iter().zip(&indices[1..]).map(|(a, b)| u32::from(a == b)).sum::<u32>();
            has_runs = !are_short && as_above() as usize > BATCH_FIELDS / 2;
        }
        true
    }

    /// Fills `indices` for the first `fields`. Returns false if two different fields have the same key.
    fn look_up(
        &mut self,
        kernel: Backend,
        Column { text, fields }: Column,
        are_short: bool,
        indices: &mut [u32],
    ) -> bool {
        let keys = &mut [0; BATCH_FIELDS][..indices.len()];
        hot!(kernel, {
            for (at, (slot, &field)) in keys.iter_mut().zip(fields).enumerate() {
                fetch_whole_ahead(text, fields, at);
                *slot = if are_short { short_key(text, field) } else { key(text, field) };
            }
        });
        hot!(kernel, self.add(fields, keys, indices));
        let entries = &self.entries[..];
        are_short
            || hot!(kernel, {
                fields.iter().zip(&*indices).all(
                    #[inline(always)]
                    |(&field, &index)| are_equal(text, field, entries[index as usize]),
                )
            })
    }

    fn make_room(&mut self, slots: usize) {
        self.slots.clear();
        self.slots.resize(slots, EMPTY);
        for (&key, index) in self.keys.iter().zip(0..) {
            if let Some(slot) = probes(key, slots).find(|&slot| self.slots[slot] == EMPTY) {
                self.slots[slot] = index;
            }
        }
    }

    #[inline(always)]
    fn add(&mut self, fields: &[Field], batch: &[u64], indices: &mut [u32]) {
        let Self { entries, keys, slots, .. } = self;
        let (slots, indices, fields) =
            (&mut slots[..], &mut indices[..batch.len()], &fields[..batch.len()]);
        let mut at = 0;
        loop {
            // Most are in their first slot. This loop has no call, and so has the registers to itself.
            while let Some(&key) = batch.get(at) {
                indices[at] = slots[first_slot(key, slots.len())];
                if keys.get(indices[at] as usize) != Some(&key) {
                    break;
                }
                at += 1;
            }
            let Some(&key) = batch.get(at) else { return };
            let is_its =
                |&slot: &usize| keys.get(slots[slot] as usize).is_none_or(|&found| found == key);
            let slot = probes(key, slots.len()).find(is_its);
            indices[at] = slot.map_or(EMPTY, |slot| slots[slot]);
            if indices[at] == EMPTY {
                indices[at] = keys.len() as u32;
                slot.into_iter().for_each(|slot| slots[slot] = indices[at]);
                keys.push(key);
                entries.push(fields[at]);
            }
            at += 1;
        }
    }
}

/// Keeps those of the first `fields` that differ from the one above, as that is quicker to see than
/// their key. Fills `runs` with which of them each field is, and returns how many there are.
fn find_changes(
    kernel: Backend,
    text: &[u8],
    fields: &[Field],
    changed: &mut [Field; BATCH_FIELDS],
    runs: &mut [u8],
) -> usize {
    hot!(kernel, {
        // No field is as long as this one.
        let (mut count, mut above) = (0, Field { start: 0, len: u32::MAX });
        for (at, (run, &field)) in runs.iter_mut().zip(fields).enumerate() {
            fetch_whole_ahead(text, fields, at);
            changed[count % BATCH_FIELDS] = field;
            count += usize::from(!are_equal(text, field, above));
            (*run, above) = (count.wrapping_sub(1) as u8, field);
        }
        count
    })
}

#[inline(always)]
fn first_slot(key: u64, slots: usize) -> usize {
    (key >> (64 - slots.trailing_zeros())) as usize
}

/// The slots that `key` may have, in a table whose length is a power of two.
#[inline(always)]
fn probes(key: u64, slots: usize) -> impl Iterator<Item = usize> {
    let first = first_slot(key, slots);
    (first..first + MOST_PROBES).map(move |slot| slot & (slots - 1))
}
