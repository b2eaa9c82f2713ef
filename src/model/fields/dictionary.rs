//! Finds the distinct fields of a column.

use crate::kernel::fields::{Field, WINDOW, window};
use crate::kernel::{Backend, common_start, hash, prefetch, with_bit_instructions};

/// A field up to this length is its own key, together with the length.
const SHORT: u32 = 7;

/// The table has so many slots for each entry or more, as each collision is a mispredicted branch.
const SLOTS_AN_ENTRY: usize = 4;
const FIRST_SLOTS: usize = 2048;

/// After so many slots a field counts as new, so that no data can be slow.
const MOST_PROBES: usize = 16;

/// A column's fields lie far apart, so they are fetched this many ahead.
const AHEAD: usize = 12;

#[derive(Default)]
pub struct Dictionary {
    /// The distinct fields, in the order in which they first come.
    pub entries: Vec<Field>,
    /// For each field, which entry it is.
    pub indices: Vec<u32>,
    keys: Vec<u64>,
    /// An index plus 1, or 0.
    slots: Vec<u32>,
}

impl Dictionary {
    /// Returns whether it has gone through all `fields`. It stops where `is_hopeless` for so many
    /// entries in so many fields.
    pub fn build(
        &mut self,
        kernel: Backend,
        (text, fields): (&[u8], &[Field]),
        is_hopeless: impl Fn(usize, usize) -> bool,
    ) -> bool {
        self.entries.clear();
        self.keys.clear();
        self.indices.resize(fields.len(), 0);
        let (mut done, mut slots) = (0, FIRST_SLOTS);
        let enough = (SLOTS_AN_ENTRY * fields.len()).next_power_of_two();
        while done < fields.len() {
            if done > 0 && is_hopeless(self.entries.len(), done) {
                return false;
            }
            self.make_room(slots.min(enough));
            done += with_bit_instructions(
                kernel,
                #[inline(always)]
                || self.add(text, fields, done),
            );
            slots *= 4;
        }
        true
    }

    fn make_room(&mut self, slots: usize) {
        self.slots.clear();
        self.slots.resize(slots, 0);
        for (&key, number) in self.keys.iter().zip(1..) {
            let mut probes = (0..MOST_PROBES).map(|probe| (first_slot(key) + probe) & (slots - 1));
            if let Some(slot) = probes.find(|&slot| self.slots[slot] == 0) {
                self.slots[slot] = number;
            }
        }
    }

    /// Goes on from field `first` until the table is full. Returns how many it has added.
    #[inline(always)]
    fn add(&mut self, text: &[u8], fields: &[Field], first: usize) -> usize {
        let Self { entries, indices, keys, slots } = self;
        let (slots, indices) = (&mut slots[..], &mut indices[..fields.len()]);
        let last_slot = slots.len() - 1;
        'fields: for at in first..fields.len() {
            let field = fields[at];
            if let Some(later) = fields.get(at + AHEAD) {
                prefetch(text.as_ptr().wrapping_add(later.start as usize));
            }
            let key = key(text, field);
            for probe in 0..MOST_PROBES {
                let slot = &mut slots[(first_slot(key) + probe) & last_slot];
                let index = (*slot as usize).wrapping_sub(1);
                let Some(&found) = keys.get(index) else {
                    *slot = keys.len() as u32 + 1;
                    break;
                };
                if found == key && (field.len <= SHORT || are_equal(text, entries[index], field)) {
                    indices[at] = index as u32;
                    continue 'fields;
                }
            }
            indices[at] = keys.len() as u32;
            keys.push(key);
            entries.push(field);
            if keys.len() * SLOTS_AN_ENTRY > last_slot {
                return at + 1 - first;
            }
        }
        fields.len() - first
    }
}

#[inline(always)]
fn first_slot(key: u64) -> usize {
    (hash(key, 8) >> 40) as usize
}

/// A short field itself, or a hash that is no such key.
#[inline(always)]
fn key(text: &[u8], Field { start, len }: Field) -> u64 {
    let word = |bytes: &[u8]| u64::from_le_bytes(*bytes.first_chunk().expect("there is padding"));
    if len <= SHORT {
        return word(window(text, start)) & ((1 << (8 * len)) - 1) | u64::from(len) << 56;
    }
    // The halves of a wide product depend on all bits of both words.
    let mix = |sum: u64, a: u64, b: u64| {
        let product = u128::from(a ^ sum) * u128::from(b ^ hash(3, 8));
        product as u64 ^ (product >> 64) as u64
    };
    let (bytes, mut sum) = (Field { start, len }.bytes(text), hash(len.into(), 8));
    let last = bytes.len() - 8;
    // Up to a window, four words that may overlap cover it with no branch.
    for piece in
        bytes[..bytes.len().saturating_sub(WINDOW).next_multiple_of(16)].as_chunks::<16>().0
    {
        sum = mix(sum, word(piece), word(&piece[8..]));
    }
    let [a, b, c, d] = [24, 16, 8, 0].map(|back| word(&bytes[last.saturating_sub(back)..]));
    (mix(sum, a, b) ^ mix(!sum, c, d)) | 1 << 63
}

#[inline(always)]
pub fn are_equal(text: &[u8], a: Field, b: Field) -> bool {
    let common = common_start(window(text, a.start), window(text, b.start));
    a.len == b.len
        && (common >= a.len as usize || common == WINDOW && a.bytes(text) == b.bytes(text))
}
