//! Huffman's algorithm: join the two lightest trees until one is left.

use super::heap::Heap;
use bitvec::prelude::{BitSlice, BitVec};
use std::ops::Add;

/// A weight that can wait in the queue together with its node's number.
pub trait Weight: Copy + Default + Add<Output = Self> {
    /// Ordered by weight, then by node.
    type Entry: Ord + Copy + Default;

    /// Above every entry.
    const VACANT: Self::Entry;

    /// Pairs this weight with a node.
    fn entry(self, node: u32) -> Self::Entry;

    /// Reverses [`Self::entry`].
    fn parts(entry: Self::Entry) -> (Self, u32);
}

/// Counts within a block. An entry is one word, which makes the heap's comparisons branch-free.
impl Weight for u32 {
    type Entry = u64;
    const VACANT: u64 = u64::MAX;

    fn entry(self, node: u32) -> u64 {
        u64::from(self) << 32 | u64::from(node)
    }

    fn parts(entry: u64) -> (u32, u32) {
        ((entry >> 32) as u32, entry as u32)
    }
}

impl Weight for u128 {
    type Entry = (u128, u32);
    const VACANT: (u128, u32) = (u128::MAX, u32::MAX);

    fn entry(self, node: u32) -> (u128, u32) {
        (self, node)
    }

    fn parts(entry: (u128, u32)) -> (u128, u32) {
        entry
    }
}

/// An optimal code tree. Nodes are numbered: first the leaves, then each merge as it is made.
#[derive(Clone, Debug, Default)]
pub struct Tree {
    leaves: usize,
    merges: Vec<[u32; 2]>,
}

/// Builds one tree after another in the same memory.
#[derive(Default)]
pub struct TreeBuilder<W: Weight> {
    queue: Heap<W::Entry>,
    /// Each node's slot in the queue. A merged node takes over that of its heavier child.
    slots: Vec<u32>,
    tree: Tree,
}

impl<W: Weight> TreeBuilder<W> {
    /// Builds the tree over `weights`, whose sum must fit their type.
    ///
    /// Among equal weights the lowest node goes first: leaves in the order given, then merged
    /// nodes from the oldest. Of all optimal trees, that gives one of the least height.
    #[inline(always)]
    pub fn build(&mut self, weights: &[W]) -> &Tree {
        let (Self { queue, slots, tree }, leaves) = (self, weights.len());
        queue.fill(weights.iter().enumerate().map(|(leaf, it)| it.entry(leaf as u32)), W::VACANT);
        slots.clear();
        slots.extend(0..2 * leaves as u32);
        tree.leaves = leaves;
        tree.merges.resize(leaves.saturating_sub(1), [0; 2]);
        let (mut lightest, slots) = (queue.least(), &mut slots[..]);
        for (merge, node) in tree.merges.iter_mut().zip(leaves..) {
            let (first_weight, first) = W::parts(lightest);
            let next = queue.replace(slots[first as usize] as usize, W::VACANT);
            let (second_weight, second) = W::parts(next);
            slots[node] = slots[second as usize];
            let merged = (first_weight + second_weight).entry(node as u32);
            lightest = queue.replace(slots[node] as usize, merged);
            *merge = [first, second];
        }
        tree
    }
}

impl Tree {
    /// The tree over `weights`, as a [`TreeBuilder`] makes it.
    pub fn new<W: Weight>(weights: impl IntoIterator<Item = W>) -> Self {
        let mut builder = TreeBuilder::default();
        builder.build(&Vec::from_iter(weights));
        builder.tree
    }

    /// The leaves from the heaviest on: the reverse of the order in which they left the queue.
    pub fn leaves_by_weight(&self) -> Vec<u32> {
        let (mut order, mut len) = (vec![0; self.leaves + 1], 0);
        for &node in self.merges.as_flattened().iter().rev() {
            order[len] = node;
            len += usize::from((node as usize) < self.leaves);
        }
        order.truncate(self.leaves);
        order
    }

    /// Each leaf's depth, which is the length of its codeword. A lone leaf has depth 0.
    pub fn lengths(&self) -> Vec<u8> {
        let mut depths = vec![0; self.leaves + self.merges.len()];
        self.find_depths(&mut depths);
        depths.truncate(self.leaves);
        depths
    }

    /// Gives each node its depth, in `depths` that start as zeros.
    #[inline(always)]
    pub fn find_depths(&self, depths: &mut [u8]) {
        // A leaf at depth d needs a total weight of Fibonacci(d + 2), so 128 bits keep d below 185.
        for (merge, children) in self.merges.iter().enumerate().rev() {
            let below = depths[self.leaves + merge] + 1;
            children.iter().for_each(|&child| depths[child as usize] = below);
        }
    }

    /// The two nodes that each merge joined, the lighter first.
    pub fn merges(&self) -> &[[u32; 2]] {
        &self.merges
    }

    /// Each leaf's path from the root, with a 0 for the lighter child. A lone leaf gets `0`.
    pub fn codewords(&self) -> Vec<BitVec> {
        let root = BitVec::repeat(false, usize::from(self.leaves == 1));
        let mut paths = vec![root; self.leaves + self.merges.len()];
        for &[lighter, heavier] in self.merges.iter().rev() {
            let parent = paths.pop().unwrap_or_default();
            for (child, bit) in [(lighter, false), (heavier, true)] {
                paths[child as usize] = parent.clone();
                paths[child as usize].push(bit);
            }
        }
        paths
    }

    /// The leaf whose codeword `bits` start with.
    pub fn leaf_for(&self, bits: &BitSlice) -> Option<usize> {
        let mut node = (self.leaves + self.merges.len()).checked_sub(1)?;
        let mut bits = bits.iter().by_vals();
        if self.merges.is_empty() {
            return (!bits.next()?).then_some(node);
        }
        while let Some(merge) = node.checked_sub(self.leaves) {
            node = self.merges[merge][usize::from(bits.next()?)] as usize;
        }
        Some(node)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    /// The least cost of any binary tree: tries every way to divide every subset in two.
    fn brute_force_cost(weights: &[u32]) -> u32 {
        let mut best = vec![0; 1 << weights.len()];
        for set in (1..best.len()).filter(|set| !set.is_power_of_two()) {
            let parts = (1..set).filter(|part| part & set == *part);
            let weight: u32 =
                (0..weights.len()).filter(|i| set >> i & 1 == 1).map(|i| weights[i]).sum();
            best[set] = weight + parts.map(|part| best[part] + best[set ^ part]).min().unwrap();
        }
        best[best.len() - 1]
    }

    proptest! {
        #![proptest_config(seeded(300))]
        #[test]
        fn the_heap_finds_the_optimum(weights in prop::collection::vec(prop_oneof![1..4u32, 1..1000u32], 1..9)) {
            let lengths = Tree::new(weights.iter().copied()).lengths();
            let cost: u32 = weights.iter().zip(&lengths).map(|(w, &l)| w * u32::from(l)).sum();
            prop_assert_eq!(cost, brute_force_cost(&weights));
            prop_assert_eq!(lengths, Tree::new(weights.iter().map(|&w| u128::from(w))).lengths());
        }
    }

    #[test]
    fn ties_give_the_lowest_tree() {
        assert_eq!(Tree::new([1u32, 1, 2, 2]).lengths(), [2, 2, 2, 2]);
    }
}
