//! A binary heap, laid out as a tournament: every entry has a slot in the lowest row, and every
//! parent is a copy of its lesser child.
//!
//! In the usual layout a sift learns where to look next from each comparison, and so waits for
//! memory at every level. Here the way from a slot to the root is known from the start.

/// The root is at index 1, and the children of `i` are at `2i` and `2i + 1`.
#[derive(Default)]
pub struct Heap<T> {
    nodes: Vec<T>,
}

impl<T: Ord + Copy> Heap<T> {
    /// Starts anew, with `entries` in the slots from 0 on. `vacant` is above any entry, and stands for none.
    #[inline(always)]
    pub fn fill(&mut self, entries: impl ExactSizeIterator<Item = T>, vacant: T) {
        let (slots, nodes) = (entries.len().next_power_of_two(), &mut self.nodes);
        nodes.clear();
        nodes.resize(2 * slots, vacant);
        nodes[slots..].iter_mut().zip(entries).for_each(|(node, entry)| *node = entry);
        for parent in (1..slots).rev() {
            nodes[parent] = nodes[2 * parent].min(nodes[2 * parent + 1]);
        }
    }

    /// The least entry.
    #[inline]
    pub fn least(&self) -> T {
        self.nodes[1]
    }

    /// Puts `entry` in `slot`, and returns the least entry from then on.
    #[inline(always)]
    pub fn replace(&mut self, slot: usize, entry: T) -> T {
        let last = self.nodes.len() - 1;
        let (mut index, mut least) = (self.nodes.len() / 2 + slot, entry);
        while index > 1 {
            // The length is a power of two, so the mask changes nothing and spares a check.
            self.nodes[index & last] = least;
            least = least.min(self.nodes[(index ^ 1) & last]);
            index /= 2;
        }
        self.nodes[1] = least;
        least
    }
}
