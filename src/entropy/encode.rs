//! Encoding: count, build the code, then partition the bytes down its tree.

use super::count::{is_noise, is_sparse, is_too_even, likely_common};
use super::flatten::flatten;
use super::runs::{Run, children};
use super::{Code, Coder, MAX_NESTING, Precision, SEGMENT, SegmentMode, table};
use crate::kernel::{Ahead, Backend, Buffer, Histogram, Pool, Sink, equal_lines, hot};

/// Below this length, the two extra headers of a sparse segment outweigh what it saves.
const MIN_SPARSE: usize = 512;

/// Below this length, the search for a flatter tree takes longer than it saves.
const MIN_FLATTENED: usize = 8192;
/// A code with at most this many symbols is not flattened, as any change to it costs too much.
const FEW_SYMBOLS: usize = 6;

/// A sample has misled if the segment comes out over 1/N longer than its counts foresee.
const MISLED: usize = 64;

/// How much longer than the optimal code a flatter one may be, in parts of 10,000. The aim is 40 together
/// with estimated counts. Those cost more the more symbols there are, so less is then left for this.
fn leeway(symbols: usize) -> u32 {
    26 - (15 * symbols / 256) as u32
}

impl Coder {
    /// Appends the coded form of `stream`. Its length is not stored.
    pub fn encode(&mut self, stream: &[u8], out: &mut dyn Sink) {
        stream.chunks(SEGMENT).for_each(|segment| self.encode_segment(segment, 0, out));
    }

    /// The same, but quicker for a stream of a kind that is often noise.
    pub fn encode_unless_noise(&mut self, stream: &[u8], out: &mut dyn Sink) {
        for segment in stream.chunks(SEGMENT) {
            if is_noise(segment) {
                store(segment, out)
            } else {
                self.encode_segment(segment, 0, out)
            }
        }
    }

    fn encode_segment(&mut self, data: &[u8], nesting: usize, out: &mut dyn Sink) {
        let (start, may_be_sparse) = (out.len(), data.len() >= MIN_SPARSE && nesting < MAX_NESTING);
        // Blank stretches need no counts.
        if may_be_sparse && let Some(common) = likely_common(data) {
            let blank = equal_lines(data, &data[1..]);
            if data[blank..].iter().all(|&byte| byte == data[0]) {
                return out.extend_from_slice(&[header(SegmentMode::Run, data), data[0]]);
            }
            if self.encode_sparse(data, common, nesting, out) {
                return;
            }
        }
        if let Some(counts) = self.estimate_counts(data) {
            // A sample that has misled shows in the size, and the segment is then counted in full.
            let foreseen = self.encode_huffman(data, &counts, None, out);
            if foreseen.is_some_and(|foreseen| out.len() - start <= foreseen + foreseen / MISLED) {
                return;
            }
            out.truncate(start);
        }
        let counts = self.kernel.histogram(data, &mut self.pool);
        let most = hot!(self.kernel, counts.iter().fold(0, |most, &count| count.max(most)));
        let others = data.len() - most as usize;
        if others == 0 && data.len() > 1 {
            out.extend_from_slice(&[header(SegmentMode::Run, data), data[0]]);
        } else if may_be_sparse && is_sparse(most, data.len() as u32) {
            let common = counts.iter().position(|&count| count == most).unwrap_or(0);
            self.encode_sparse(data, common as u8, nesting, out);
        } else if others == 0 || self.encode_huffman(data, &counts, Some(most), out).is_none() {
            out.truncate(start);
            store(data, out);
        }
    }

    /// The flags are the root's bitmap of the Huffman form, but coded, so only the headers can make this longer.
    /// Returns whether `common` was common enough. If not, nothing is appended.
    fn encode_sparse(
        &mut self,
        data: &[u8],
        common: u8,
        nesting: usize,
        out: &mut dyn Sink,
    ) -> bool {
        let (mut flags, mut others) = (self.pool.take(data.len()), self.pool.take(data.len()));
        self.kernel.sift(data, common, flags.tail(), others.tail(), &mut self.ahead);
        let fits = is_sparse((data.len() - others.data().len()) as u32, data.len() as u32);
        if fits {
            out.extend_from_slice(&[header(SegmentMode::Sparse, data), common]);
        }
        for part in [flags, others] {
            if fits {
                self.encode_segment(part.data(), nesting + 1, out);
            }
            self.pool.give(part);
        }
        fits
    }

    /// Returns the size that `counts` foresee, or `None` if the result is no smaller than the raw
    /// form. It may then be unfinished. If the counts are exact, the highest of them is `most`.
    fn encode_huffman(
        &mut self,
        data: &[u8],
        counts: &Histogram,
        most: Option<u32>,
        out: &mut dyn Sink,
    ) -> Option<usize> {
        let (start, raw_end) = (out.len(), out.len() + 1 + data.len());
        let mut rank_of = [0; 256];
        let foreseen = hot!(self.kernel, {
            let mut code = Code::EMPTY;
            let bits = self.build_code(counts, most, data.len(), &mut code)?;
            out.push(header(SegmentMode::Huffman, data));
            table::write(&code, out);
            let foreseen = out.len() - start + bits as usize / 8;
            // Estimated counts can add up to less than the length, and so flatter a code of all 8 bits.
            if foreseen > data.len() || code.lengths == [8; 256] {
                return None;
            }
            self.tree.clear();
            for (&value, &length) in code.values.iter().zip(code.lengths()) {
                self.tree.add(value, length.into());
            }
            self.tree.arrange();
            for &run in self.tree.runs() {
                // Most runs are narrow, and a loop of their own length would be mispredicted.
                let (symbols, last) = (self.tree.symbols(run), (1 << run.width) - 1);
                for first in (0..=last).step_by(4) {
                    for place in [0, 1, 2, 3].map(|it| (first + it) & last & 127) {
                        rank_of[usize::from(symbols[place])] = run.first + place as u8;
                    }
                }
            }
            Some(foreseen)
        })?;
        let Self { kernel, pool, ahead, tree, .. } = self;
        let (mut ranks, mut runs) = (pool.take(data.len()), tree.runs());
        let is_sifted = matches!(runs[0], Run { depth: 1, width: 0, .. });
        if is_sifted {
            // A value with a codeword of one bit is sifted out first, and needs no rank.
            let mut others = pool.take(data.len());
            kernel.sift(data, tree.symbols(runs[0])[0], out, others.tail(), ahead);
            kernel.lookup(others.data(), &rank_of, ranks.tail(), ahead);
            pool.give(others);
            runs = &runs[1..];
        } else {
            kernel.lookup(data, &rank_of, ranks.tail(), ahead);
        }
        Walk { kernel: *kernel, pool, ahead }.encode_node(runs, is_sifted.into(), ranks, out);
        (out.len() < raw_end).then_some(foreseen)
    }

    /// Makes the `code` for `total` bytes, and returns the bits that it gives them, unless no code can pay.
    #[inline(always)]
    fn build_code(
        &mut self,
        counts: &Histogram,
        most: Option<u32>,
        total: usize,
        code: &mut Code,
    ) -> Option<u32> {
        let (mut weights, mut count) = ([0; 256], 0);
        let rows = counts.as_chunks::<16>().0.iter().zip((0..=u8::MAX).step_by(16));
        for (row, first) in rows.filter(|(row, _)| row.iter().fold(0, |any, count| any | count) > 0)
        {
            for (&weight, place) in row.iter().zip(0..) {
                (code.values[count % 256], weights[count % 256]) = (first + place, weight);
                count += usize::from(weight > 0);
            }
        }
        if most.is_some_and(|most| is_too_even(&weights[..count], most, total, self.precision)) {
            return None;
        }
        let (tree, mut depths) = (self.builder.build(&weights[..count]), [0; 512]);
        tree.find_depths(&mut depths);
        code.lengths.copy_from_slice(&depths[..256]);
        code.count = count;
        if self.precision != Precision::Optimal && total >= MIN_FLATTENED && count > FEW_SYMBOLS {
            flatten(&weights, &tree.leaves_by_weight(), leeway(count), &mut code.lengths[..count]);
        }
        Some(code.lengths().iter().zip(&weights).map(|(&length, it)| u32::from(length) * it).sum())
    }
}

/// A walk down a segment's tree.
struct Walk<'a> {
    kernel: Backend,
    pool: &'a mut Pool,
    ahead: &'a mut Ahead,
}

impl Walk<'_> {
    /// Appends the subtree over `runs`, given the `ranks` of the bytes that reach its root.
    fn encode_node(&mut self, runs: &[Run], depth: usize, ranks: Buffer, out: &mut dyn Sink) {
        if let [run] = runs {
            self.kernel.pack(ranks.data(), run.first, run.width.into(), out);
            return self.pool.give(ranks);
        }
        let (left_runs, right_runs) = children(runs, depth);
        let mut right = self.pool.take(ranks.data().len());
        if let [Run { width: 0, first, .. }] = *left_runs {
            self.kernel.sift(ranks.data(), first, out, right.tail(), self.ahead);
            self.pool.give(ranks);
        } else {
            let mut left = self.pool.take(ranks.data().len());
            let (pivot, sides) = (right_runs[0].first, [left.tail(), right.tail()]);
            self.kernel.partition(ranks.data(), pivot, out, sides, self.ahead);
            self.pool.give(ranks);
            self.encode_node(left_runs, depth + 1, left, out);
        }
        self.encode_node(right_runs, depth + 1, right, out);
    }
}

fn store(segment: &[u8], out: &mut dyn Sink) {
    out.push(header(SegmentMode::Raw, segment));
    out.extend_from_slice(segment);
}

fn header(mode: SegmentMode, segment: &[u8]) -> u8 {
    (segment.len().next_power_of_two().ilog2() as u8) << 2 | mode as u8
}
