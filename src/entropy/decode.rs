//! Decoding: decode a node's children, then merge them as its bitmap says.

use super::runs::{Run, RunTree};
use super::{Coder, MAX_NESTING, SEGMENT, SegmentMode, table};
use crate::error::{Checked, Damage, require};
use crate::kernel::{Ahead, Backend, Bitmap, Buffer, Left, Padded, Places, SLACK, Sink, hot};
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
                    let Self { kernel, pool, ahead, tree, .. } = self;
                    hot!(*kernel, table::read(input, tree))?;
                    let (runs, kernel) = (tree.runs(), *kernel);
                    let buffers = pool.lend(runs.last().map_or(0, |it| 2 * usize::from(it.depth)));
                    Walk { kernel, ahead, tree, runs, input }.decode_node(0, len, buffers, out)?;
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
}

/// A walk through a segment's tree, with the runs that it has yet to come to.
struct Walk<'a, 'input> {
    kernel: Backend,
    ahead: &'a mut Ahead,
    tree: &'a RunTree,
    runs: &'a [Run],
    input: &'a mut Cursor<'input>,
}

impl Walk<'_, '_> {
    /// Appends the `len` bytes that pass through the next node, which is at `depth`. There are two `buffers` for each
    /// level below it.
    #[inline(always)]
    fn decode_node(
        &mut self,
        depth: u8,
        len: usize,
        buffers: &mut [Buffer],
        out: &mut dyn Sink,
    ) -> Checked {
        let (run, rest) = (self.runs[0], self.input.0);
        if run.depth > depth {
            return self.decode_fork(depth, len, buffers, out);
        }
        let (width, symbols) = (usize::from(run.width), self.tree.symbols(run));
        let row = self.input.bytes((len * width).div_ceil(8))?;
        match Places::new(rest, len, width) {
            Some(places) => self.kernel.unpack(places, symbols, out, self.ahead),
            // All 256 values in order: each is its own place.
            None if width == 8 => out.extend_from_slice(row),
            None => return Err(PADDING_SET),
        }
        self.runs = &self.runs[1..];
        Ok(())
    }

    /// The same for a node that has children.
    fn decode_fork(
        &mut self,
        depth: u8,
        len: usize,
        mut buffers: &mut [Buffer],
        out: &mut dyn Sink,
    ) -> Checked {
        let (run, rest) = (self.runs[0], self.input.0);
        self.input.bytes(len.div_ceil(8))?;
        let bitmap = Bitmap::new(self.kernel, rest, len).ok_or(PADDING_SET)?;
        // A single leaf sorts first at its depth, so it is always a left child.
        let left = if run.depth == depth + 1 && run.width == 0 {
            self.runs = &self.runs[1..];
            Left::Constant(self.tree.symbols(run)[0])
        } else {
            Left::Bytes(self.decode_child(depth, bitmap.zeros(), &mut buffers)?)
        };
        let right = self.decode_child(depth, bitmap.ones(), &mut buffers)?;
        self.kernel.merge(bitmap, left, right, out, self.ahead);
        Ok(())
    }

    /// Takes one of the `buffers` for the next child of a node at `depth`.
    #[inline(always)]
    fn decode_child<'b>(
        &mut self,
        depth: u8,
        len: usize,
        buffers: &mut &'b mut [Buffer],
    ) -> Result<Padded<'b>, Damage> {
        let buffer = buffers.split_off_last_mut().expect("there are two for each level");
        self.decode_node(depth + 1, len, buffers, buffer.reset(len))?;
        Ok(buffer.pad())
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
