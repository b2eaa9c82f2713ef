//! The remainders that later blocks may still copy from. The encoder and the decoders keep the same ones.

use std::collections::{BTreeMap, VecDeque};

/// A shorter remainder counts as this long, which bounds how many a window holds.
const LEAST_WEIGHT: u64 = 4096;

/// Holds a `T` for each remainder, under a key of the caller's choice.
#[derive(Default)]
pub struct Window<T> {
    items: BTreeMap<u64, T>,
    /// The keys and weights, from the oldest on.
    order: VecDeque<(u64, u64)>,
    weight: u64,
}

impl<T> Window<T> {
    /// Adds a remainder of `len` bytes, and drops the oldest for as long as the others fill `2^log` bytes.
    pub fn add(&mut self, key: u64, item: T, len: usize, log: u8) {
        if len == 0 || self.items.insert(key, item).is_some() {
            return;
        }
        let weight = LEAST_WEIGHT.max(len as u64);
        self.order.push_back((key, weight));
        self.weight += weight;
        while let Some(&(key, weight)) = self.order.front()
            && self.weight - weight >= 1 << log
        {
            self.order.pop_front();
            self.items.remove(&key);
            self.weight -= weight;
        }
    }

    pub fn get(&self, key: u64) -> Option<&T> {
        self.items.get(&key)
    }

    /// The item with the greatest key up to `key`, and that key.
    pub fn at_or_before(&self, key: u64) -> Option<(u64, &T)> {
        self.items.range(..=key).next_back().map(|(&key, item)| (key, item))
    }
}
