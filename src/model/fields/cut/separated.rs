//! Separated values. A field starts at each separator or line break outside quotes, and its column is
//! its place in the row.

use super::masks::{Masks, Quotes, count, list_places, mask, places};
use super::names::OTHER;
use super::rows::{Rows, line_start};
use crate::kernel::Backend;
use crate::model::fields::context::{MOST_FIELDS, MOST_IN_A_COLUMN};

/// A block gets one column for every this many rows, within the two bounds below. In wider rows, all further
/// places share one column, as the samples of a VCF do.
const ROWS_A_COLUMN: usize = 8;
const FEW_COLUMNS: usize = 32;
const MOST_COLUMNS: usize = 1024;

#[inline(always)]
pub fn cut(
    kernel: Backend,
    data: &[u8],
    separator: u8,
    has_quotes: bool,
    masks: &mut Masks,
    rows: &mut Rows,
) -> usize {
    let [separators, lines, quotes] = match has_quotes {
        true => mask(kernel, data, [&[separator], b"\n", b"\""], masks),
        false => {
            let [separators, lines] = mask(kernel, data, [&[separator], b"\n"], masks);
            [separators, lines, &[]]
        }
    };
    let line_count = count(lines);
    let most = line_count + count(separators);
    // Only the lines that fit in a block count.
    let line_count =
        (line_count as u64 * MOST_FIELDS as u64 / most.max(MOST_FIELDS) as u64) as usize;
    let own = (line_count / ROWS_A_COLUMN).clamp(FEW_COLUMNS, MOST_COLUMNS);
    let columns: Vec<u16> = (0..=own).map(|_| rows.names.new_column()).collect();
    // The shape for each number of fields.
    let mut shapes = Vec::new();

    let mut starts = std::mem::take(&mut rows.starts);
    starts.resize(most.min(MOST_FIELDS + 64) + 1 + 8, 0);
    let (mut count, mut row, mut open) = (1, 0, Quotes::default());
    let (mut len, mut dropped) = (data.len(), 0);
    for (index, (&separators, &lines)) in separators.iter().zip(lines).enumerate() {
        if count >= MOST_FIELDS {
            len = 64 * index;
            break;
        }
        let quotes = quotes.get(index).copied().unwrap_or(0);
        // The first field has its start already.
        let outside = !open.inside(quotes, separators | lines | quotes, 0) & !u64::from(index == 0);
        let all = (separators | lines) & outside;
        let end = list_places(index, all, &mut starts, count);
        for at in places(index, lines & outside) {
            let next = count + (all & ((1 << (at % 64)) - 1)).count_ones() as usize;
            starts[next] = line_start(data, at).max(1) as u32;
            let shape = match shapes.get(next - row) {
                Some(&Some(shape)) => shape,
                _ if row == 0 => {
                    // The first line is a title or a header, or the block's start has cut it.
                    starts[1..next].fill(u32::MAX);
                    dropped += next.saturating_sub(1);
                    rows.shapes.id_of(&[OTHER])
                }
                // A row must fit in a block, so one with too many fields becomes a single one.
                _ if next - row > MOST_IN_A_COLUMN => {
                    starts[row + 1..next].fill(u32::MAX);
                    dropped += next - row - 1;
                    rows.shapes.id_of(&[OTHER])
                }
                _ => new_shape(rows, &columns, next - row, &mut shapes),
            };
            rows.shape_ids.push(shape);
            row = next;
        }
        count = end;
    }
    let last = starts[row] as usize;
    starts.truncate(row);
    match starts.iter().skip(1).take_while(|&&start| start == u32::MAX).count() {
        first if first == dropped => drop(starts.drain(..dropped)),
        _ => starts.retain(|&start| start != u32::MAX),
    }
    starts.iter_mut().take(1).for_each(|first| *first = 0);
    rows.starts = starts;
    rows.push(last, OTHER);
    len
}

#[cold]
fn new_shape(rows: &mut Rows, columns: &[u16], len: usize, shapes: &mut Vec<Option<u32>>) -> u32 {
    let list: Vec<u16> = match len {
        1 => vec![OTHER],
        _ => (0..len).map(|place| columns[place.min(columns.len() - 1)]).collect(),
    };
    shapes.resize(shapes.len().max(len + 1), None);
    *shapes[len].insert(rows.shapes.id_of(&list))
}
