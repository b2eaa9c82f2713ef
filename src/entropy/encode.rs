//! Encoding: count, build the code, then partition the bytes down its tree.

use super::shape::{Run, Shape, children};
use super::{Coder, Letter, MAX_NESTING, Mode, SEGMENT, table};
use crate::code::Tree;
use crate::kernel::{Buffer, Counts};

/// Below this length, the two extra headers of a sparse segment outweigh what it saves.
const MIN_SPARSE: usize = 512;

impl Coder {
    /// Appends the coded form of `stream`. Its length is not stored.
    pub fn encode(&mut self, stream: &[u8], out: &mut Vec<u8>) {
        stream.chunks(SEGMENT).for_each(|segment| self.encode_segment(segment, 0, out));
    }

    fn encode_segment(&mut self, data: &[u8], nesting: usize, out: &mut Vec<u8>) {
        let counts = self.kernel.histogram(data, &mut self.pool);
        let most = counts.iter().copied().max().unwrap_or(0);
        let common = counts.iter().position(|&count| count == most).unwrap_or(0) as u8;
        let others = data.len() - most as usize;
        let start = out.len();
        if others == 0 && data.len() > 1 {
            out.extend_from_slice(&[header(Mode::Run, data), common]);
        } else if others <= data.len() / 4 && data.len() >= MIN_SPARSE && nesting < MAX_NESTING {
            self.encode_sparse(data, common, nesting, out);
        } else if others == 0 || !self.encode_huffman(data, &counts, out) {
            out.truncate(start);
            store(data, out);
        }
    }

    /// The marks are the root's bitmap of the Huffman form, but coded, so this is never worse.
    fn encode_sparse(&mut self, data: &[u8], common: u8, nesting: usize, out: &mut Vec<u8>) {
        out.extend_from_slice(&[header(Mode::Sparse, data), common]);
        let (mut marks, mut others) = (self.pool.take(data.len()), self.pool.take(data.len()));
        self.kernel.sift(data, common, marks.tail(), others.tail());
        for part in [marks, others] {
            self.encode_segment(part.data(), nesting + 1, out);
            self.pool.give(part);
        }
    }

    /// Returns whether the result is smaller than the raw form. If not, it may be unfinished.
    fn encode_huffman(&mut self, data: &[u8], counts: &Counts, out: &mut Vec<u8>) -> bool {
        let count_of = |value: u8| counts[usize::from(value)];
        let present: Vec<u8> = (0..=255).filter(|&value| count_of(value) > 0).collect();
        let lengths = Tree::new(present.iter().map(|&value| count_of(value))).lengths();
        let letters: Vec<Letter> = present
            .into_iter()
            .zip(lengths)
            .map(|(value, length)| Letter { value, length })
            .collect();
        let bits: u32 =
            letters.iter().map(|letter| count_of(letter.value) * u32::from(letter.length)).sum();

        let raw_end = out.len() + 1 + data.len();
        out.push(header(Mode::Huffman, data));
        table::write(&letters, out);
        if out.len() + bits as usize / 8 >= raw_end {
            return false;
        }
        let shape = Shape::new(&letters);
        let mut rank_of = [0; 256];
        for (rank, &value) in shape.symbols[..letters.len()].iter().enumerate() {
            rank_of[usize::from(value)] = rank as u8;
        }
        let mut ranks = self.pool.take(data.len());
        self.kernel.lookup(data, &rank_of, ranks.tail());
        self.encode_node(&shape.runs, 0, ranks, out);
        out.len() < raw_end
    }

    /// Appends the subtree over `runs`, given the `ranks` of the bytes that reach its root.
    fn encode_node(&mut self, runs: &[Run], depth: usize, ranks: Buffer, out: &mut Vec<u8>) {
        if let [run] = runs {
            self.kernel.pack(ranks.data(), run.first as u8, run.width, out);
            return self.pool.give(ranks);
        }
        let (left_runs, right_runs) = children(runs, depth);
        let mut right = self.pool.take(ranks.data().len());
        if let [Run { width: 0, first, .. }] = *left_runs {
            self.kernel.sift(ranks.data(), first as u8, out, right.tail());
            self.pool.give(ranks);
        } else {
            let mut left = self.pool.take(ranks.data().len());
            self.kernel.partition(
                ranks.data(),
                right_runs[0].first as u8,
                out,
                [left.tail(), right.tail()],
            );
            self.pool.give(ranks);
            self.encode_node(left_runs, depth + 1, left, out);
        }
        self.encode_node(right_runs, depth + 1, right, out);
    }
}

/// Appends `stream` without trying to code it.
pub fn store(stream: &[u8], out: &mut Vec<u8>) {
    for segment in stream.chunks(SEGMENT) {
        out.push(header(Mode::Raw, segment));
        out.extend_from_slice(segment);
    }
}

fn header(mode: Mode, segment: &[u8]) -> u8 {
    (segment.len().next_power_of_two().ilog2() as u8) << 2 | mode as u8
}
