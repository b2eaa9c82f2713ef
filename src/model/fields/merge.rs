//! Finds neighbouring columns that cost no more as one, such as a date's parts or a row of flags.
//! Both directions take time for each field, however short, so merging is what makes narrow columns quick.

use super::cut::{OTHER, Rows};
use super::integers::places;
use super::key::key;
use crate::entropy::cost::{BIT, log2};
use crate::kernel::fields::Field;
use crate::kernel::hash;

// These were fitted on tables and logs.

/// The sample is runs of several rows, as a field is often the one above.
const RUN_ROWS: usize = 4;
const MOST_RUNS: usize = 48;
/// It takes at most this fraction of the rows.
const SAMPLE_FRACTION: usize = 12;
/// A column with fewer fields in the sample stays as it is.
const MIN_SAMPLED_FIELDS: usize = 16;

/// No longer field is merged into the numbers after it, as their pattern would be slow to write.
const SHORT_BYTES: u32 = 24;

/// What each byte of a field is taken to cost, if that comes only once in the sample.
const NEW_BYTE_COST: u64 = BIT / 3;

/// How much size is given up for speed.
#[derive(Clone, Copy)]
pub struct Haste {
    /// What two columns may cost more as one, for each row.
    slack: u64,
    /// Columns are merged only if under this fraction of their sampled fields come just once.
    lone_fraction: u32,
}

impl Haste {
    /// This costs 2% of size, and saves a twentieth of the time.
    pub const GREAT: Self = Self { slack: BIT, lone_fraction: 3 };
    pub const SLIGHT: Self = Self { slack: BIT / 4, lone_fraction: 4 };
}

/// A field of the sample.
#[derive(Clone, Copy)]
struct Cell {
    key: u64,
    field: Field,
    column: u16,
    run: u16,
}

/// For each column, its *leader* or else [`OTHER`]. A field is merged into the one before it if that is its leader's.
pub fn leaders(text: &[u8], rows: &Rows, haste: Haste) -> Vec<u16> {
    let cells = sample(text, rows);
    let mut columns = vec![Vec::new(); rows.names.column_count()];
    (0..cells.len()).for_each(|at| columns[usize::from(cells[at].column)].push(at));
    let mut leaders = vec![OTHER; columns.len()];
    for first in 0..cells.len() {
        let head = usize::from(cells[first].column);
        let places = &columns[head];
        if head == usize::from(OTHER)
            || places[0] != first
            || places.len() < MIN_SAMPLED_FIELDS
            || leaders[head] != OTHER
        {
            continue;
        }
        let column_at =
            |further: usize| places.iter().map(|at| cells[at + further]).collect::<Vec<_>>();
        let mut merged = column_at(0);
        let Some(mut cost) = cost_of(&merged, haste) else { continue };
        for further in 1.. {
            let (next, column) = (column_at(further), cells[first + further].column);
            if column == OTHER
                || usize::from(column) == head
                || next.iter().any(|cell| cell.column != column)
                || columns[usize::from(column)].len() != next.len()
            {
                break;
            }
            let Some(alone) = cost_of(&next, haste) else {
                if suits_a_pattern(text, &merged) {
                    leaders[usize::from(column)] = cells[first + further - 1].column;
                }
                break;
            };
            for (cell, next) in merged.iter_mut().zip(next) {
                cell.key = hash(cell.key.rotate_left(32), 8) ^ next.key;
                cell.field.len += next.field.len;
            }
            match cost_of(&merged, haste) {
                Some(both) if both <= cost + alone + haste.slack => cost = both,
                _ => break,
            }
            leaders[usize::from(column)] = cells[first + further - 1].column;
        }
    }
    leaders
}

/// Whether a column costs next to nothing as the start of the numbers after it. That is so if it is short, and
/// never changes or is a date before a time: one that seldom changes, and only in its digits.
fn suits_a_pattern(text: &[u8], cells: &[Cell]) -> bool {
    let pattern = |cell: &Cell| {
        cell.field.bytes(text).iter().map(|&byte| if byte.is_ascii_digit() { b'0' } else { byte })
    };
    let mut changes = cells.windows(2).filter(|pair| pair[0].key != pair[1].key);
    cells[0].field.len <= SHORT_BYTES
        && changes.all(|pair| pair[0].run != pair[1].run && pattern(&pair[0]).eq(pattern(&pair[1])))
}

/// The fields of some runs of rows, in order. A cell of [`OTHER`] ends each row.
fn sample(text: &[u8], rows: &Rows) -> Vec<Cell> {
    // The last row is left out, as it has no padding after it.
    let (shapes, mut cells) = (&rows.shape_ids[..rows.shape_ids.len() - 1], Vec::new());
    let runs = (shapes.len() / RUN_ROWS / SAMPLE_FRACTION).min(MOST_RUNS);
    let (mut row, mut at) = (0, 0);
    for (first, run) in places(shapes.len() / RUN_ROWS, runs).map(|place| RUN_ROWS * place).zip(0..)
    {
        at += shapes[row..first].iter().map(|&it| rows.shapes.get(it).len()).sum::<usize>();
        row = first + RUN_ROWS;
        for &shape in &shapes[first..row] {
            for &column in rows.shapes.get(shape) {
                let field =
                    Field { start: rows.starts[at], len: rows.starts[at + 1] - rows.starts[at] };
                cells.push(Cell { key: key(text, field), field, column, run });
                at += 1;
            }
            cells.push(Cell { key: 0, field: Field::default(), column: OTHER, run });
        }
    }
    cells
}

/// What each field takes in a dictionary, with or without the one above as its prediction. It is `None`
/// if too many come only once, as the sample then says little.
fn cost_of(cells: &[Cell], haste: Haste) -> Option<u64> {
    let cost = |predicts: bool| {
        let slots = cells.windows(2).filter(|pair| pair[0].run == pair[1].run).map(|pair| {
            let is_above = predicts && pair[0].key == pair[1].key;
            (if is_above { 0 } else { (pair[1].key >> 53) as usize }, pair[1].field.len)
        });
        let (mut counts, mut len) = ([0u16; 1 << 11], 0);
        slots
            .clone()
            .for_each(|(slot, _)| (counts[slot], len) = (counts[slot].saturating_add(1), len + 1));
        let (mut cost, mut lone) = (u64::from(len) * log2(len.max(1)), 0);
        for (slot, bytes) in slots {
            match counts[slot] {
                1 => (cost, lone) = (cost + u64::from(bytes) * NEW_BYTE_COST, lone + 1),
                count => cost -= log2(u32::from(count) - 1),
            }
        }
        (lone * haste.lone_fraction < len).then(|| cost / u64::from(len))
    };
    [cost(true), cost(false)].into_iter().flatten().min()
}
