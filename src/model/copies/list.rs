//! Codes a block's list of copies, and puts the block together from it.

use super::find::Parse;
use super::front::MOST_SOURCES;
use crate::entropy::Precision;
use crate::error::{Checked, Damage, require};
use crate::kernel::{Sink, append_repeat};
use crate::model::toolbox::Toolbox;
use crate::wire::{Cursor, put_signed, put_varint};

/// The list is four columns of varints, each a stream: gaps, lengths, sources and starts.
type Columns = [Vec<u8>; 4];

/// The columns of the block at hand. The buffers are kept between blocks.
#[derive(Default)]
struct Scratch(Columns);

/// A copy's *shift* is its start in its source, less its place in the block. It is coded against the last shift for
/// that source, which is the same after an edit that keeps the length. Beside the named sources, the block's own
/// remainder and its own data have one each.
const SHIFTS: usize = 2 + MOST_SOURCES;

pub fn write_list(tools: &mut Toolbox, parse: &Parse, out: &mut dyn Sink) {
    let (mut columns, mut shifts, mut done) = (Columns::default(), [0i64; SHIFTS], 0);
    let [gaps, lengths, sources, starts] = &mut columns;
    for copy in &parse.copies {
        let shift = copy.start as i64 - copy.at as i64;
        put_varint((copy.at - done) as u64, gaps);
        put_varint(copy.len as u64 - 1, lengths);
        put_varint(copy.source as u64, sources);
        put_signed(shift - std::mem::replace(&mut shifts[copy.source], shift), starts);
        done = copy.at + copy.len;
    }
    tools.coder.precision = Precision::Flat;
    for column in columns {
        put_varint(column.len() as u64, out);
        tools.coder.encode(&column, out);
    }
}

/// Appends a block of `size` bytes. `remainders` are its own, and then those of its sources. If it `is_extended`,
/// one more source is its own data so far.
pub fn assemble(
    tools: &mut Toolbox,
    input: &mut Cursor,
    remainders: &[&[u8]],
    (size, is_extended): (usize, bool),
    out: &mut dyn Sink,
) -> Checked {
    const OUTSIDE: Damage = Damage("a copy lies outside its source");
    let (coder, Scratch(columns)) = tools.with();
    for column in columns.iter_mut() {
        column.clear();
        let len = input.count(size)?;
        coder.decode(input, len, column)?;
    }
    let [mut gaps, mut lengths, mut sources, mut starts] = columns.each_ref().map(|it| Cursor(it));
    let (mut own, mut shifts, first) = (Cursor(remainders[0]), [0i64; SHIFTS], out.len());
    out.make_room(size)?;
    let mut uncopied = size - own.0.len();
    while !gaps.0.is_empty() {
        out.extend_from_slice(own.bytes(gaps.count(size)?)?);
        let len = 1 + lengths.count(size)?;
        let source = sources.count(remainders.len() - usize::from(!is_extended))?;
        uncopied = uncopied.checked_sub(len).ok_or(Damage("copies run past their block"))?;
        shifts[source] += starts.signed()?;
        let start =
            usize::try_from((out.len() - first) as i64 + shifts[source]).or(Err(OUTSIDE))?;
        if let Some(remainder) = remainders.get(source) {
            let copied = remainder.get(start..).and_then(|rest| rest.get(..len));
            out.extend_from_slice(copied.ok_or(OUTSIDE)?);
        } else {
            let offset = (out.len() - first).checked_sub(start).filter(|&it| it > 0);
            append_repeat(out, offset.ok_or(OUTSIDE)?, len);
        }
    }
    out.extend_from_slice(own.0);
    let is_used_up = [lengths, sources, starts, *input].iter().all(|rest| rest.0.is_empty());
    require(is_used_up, "a block is longer than its contents")?;
    require(uncopied == 0, "a block's contents are not of its size")
}
