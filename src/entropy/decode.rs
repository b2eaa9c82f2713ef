//! Decoding: decode a node's children, then merge them as its bitmap says.

use super::runs::{Run, RunTree, children};
use super::{Code, Coder, MAX_NESTING, SEGMENT, SegmentMode, table};
use crate::bits::holds_exactly;
use crate::error::{Checked, Damage, require};
use crate::kernel::Sink;
use crate::kernel::{Bitmap, Buffer, Left, SLACK, hot};
use crate::wire::Cursor;

const PADDING_SET: Damage = Damage("padding bits are set");

impl Coder {
    /// Reads a stream of `len` bytes from `input`, and appends it to `out`.
    pub fn decode(&mut self, input: &mut Cursor, len: usize, out: &mut dyn Sink) -> Checked {
        out.make_room(len + SLACK)?;
        self.decode_nested(input, len, 0, out)
    }

    /// Passes over a stream of `len` bytes, and returns how much of `input` it took.
    pub fn skip(&mut self, input: &mut Cursor, len: usize) -> Result<usize, Damage> {
        let (before, mut buffer) = (input.0.len(), self.pool.try_take(len)?);
        self.decode(input, len, buffer.tail())?;
        self.pool.give(buffer);
        Ok(before - input.0.len())
    }

    /// Reads a stream of `len` bytes into `buffer`, unless it lies in `input` as it is.
    pub fn decode_or_borrow<'a, 'input: 'a>(
        &mut self,
        input: &mut Cursor<'input>,
        len: usize,
        buffer: &'a mut Buffer,
    ) -> Result<&'a [u8], Damage> {
        let mut ahead = *input;
        if matches!(read_header(&mut ahead, len), Ok((SegmentMode::Raw, first_len)) if first_len == len)
        {
            *input = ahead;
            return input.bytes(len);
        }
        self.decode(input, len, buffer.tail())?;
        Ok(buffer.data())
    }

    fn decode_nested(
        &mut self,
        input: &mut Cursor,
        mut remaining: usize,
        nesting: usize,
        out: &mut dyn Sink,
    ) -> Checked {
        while remaining > 0 {
            let (mode, len) = read_header(input, remaining)?;
            match mode {
                SegmentMode::Raw => out.extend_from_slice(input.bytes(len)?),
                SegmentMode::Run => _ = out.fill_more(len, input.byte()?),
                SegmentMode::Huffman => {
                    let (mut code, mut tree) = (Code::EMPTY, RunTree::EMPTY);
                    hot!(
                        self.kernel,
                        table::read(input, &mut code).map(
                            #[inline(always)]
                            |()| tree.arrange(&code)
                        )
                    )?;
                    self.decode_node(&tree.symbols, tree.runs(), 0, input, len, out)?;
                }
                SegmentMode::Sparse => self.decode_sparse(input, len, nesting, out)?,
            }
            remaining -= len;
        }
        Ok(())
    }

    fn decode_sparse(
        &mut self,
        input: &mut Cursor,
        len: usize,
        nesting: usize,
        out: &mut dyn Sink,
    ) -> Checked {
        require(nesting < MAX_NESTING, "sparse segments are nested too deeply")?;
        let common = input.byte()?;
        let (mut flags, mut others) = (self.pool.take(len), self.pool.take(len));
        self.decode_nested(input, len.div_ceil(8), nesting + 1, flags.tail())?;
        let bitmap = Bitmap::new(self.kernel, flags.data(), len).ok_or(PADDING_SET)?;
        self.decode_nested(input, bitmap.ones(), nesting + 1, others.tail())?;
        self.kernel.merge(bitmap, Left::Constant(common), others.pad(), out, &mut self.ahead);
        self.pool.give(flags);
        self.pool.give(others);
        Ok(())
    }

    /// Appends the `len` bytes that pass through the root of the subtree over `runs`.
    fn decode_node(
        &mut self,
        symbols: &[u8; 256],
        runs: &[Run],
        depth: usize,
        input: &mut Cursor,
        len: usize,
        out: &mut dyn Sink,
    ) -> Checked {
        if let [run] = runs {
            let (first, width) = (usize::from(run.first), usize::from(run.width));
            let packed = input.bytes((len * width).div_ceil(8))?;
            require(holds_exactly(packed, len * width), PADDING_SET.0)?;
            match width {
                // All 256 values in order: each is its own place.
                8 => out.extend_from_slice(packed),
                width => self.kernel.unpack(
                    packed,
                    len,
                    &symbols[first..][..1 << width],
                    out,
                    &mut self.ahead,
                ),
            }
            return Ok(());
        }
        let bitmap =
            Bitmap::new(self.kernel, input.bytes(len.div_ceil(8))?, len).ok_or(PADDING_SET)?;
        let (left_runs, right_runs) = children(runs, depth);
        let mut left_buffer = None;
        // A single leaf sorts first at its depth, so it is always a left child.
        let left = if let [Run { width: 0, first, .. }] = *left_runs {
            Left::Constant(symbols[usize::from(first)])
        } else {
            let left = left_buffer.insert(self.pool.take(bitmap.zeros()));
            self.decode_node(symbols, left_runs, depth + 1, input, bitmap.zeros(), left.tail())?;
            Left::Bytes(left.pad())
        };
        let mut right = self.pool.take(bitmap.ones());
        self.decode_node(symbols, right_runs, depth + 1, input, bitmap.ones(), right.tail())?;
        self.kernel.merge(bitmap, left, right.pad(), out, &mut self.ahead);
        self.pool.give(right);
        left_buffer.into_iter().for_each(|left| self.pool.give(left));
        Ok(())
    }
}

/// The mode and length of the next segment, in a stream that has `remaining` bytes to go.
fn read_header(input: &mut Cursor, remaining: usize) -> Result<(SegmentMode, usize), Damage> {
    let header = input.byte()?;
    let size_log = u32::from(header >> 2);
    let longest = remaining.min(SEGMENT).next_power_of_two();
    require(size_log <= longest.ilog2(), "a segment is longer than its stream allows")?;
    let mode = [SegmentMode::Raw, SegmentMode::Run, SegmentMode::Huffman, SegmentMode::Sparse]
        [usize::from(header & 3)];
    Ok((mode, remaining.min(1 << size_log)))
}
