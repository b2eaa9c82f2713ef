//! Encodes a block: cuts it, sorts its fields into columns, and writes the rows and each column.

use super::column;
use super::context::{Effort, Writer};
use super::cut::{self, Haste, Rows, Syntax};
use super::indices::{self, Indexed};
use super::integers;
use crate::kernel::fields::{Field, WINDOW};
use crate::kernel::with_bit_instructions;
use crate::model::nested;
use crate::model::toolbox::Toolbox;
use crate::wire::put_varint;
use std::mem::take;

/// Columns with fewer fields share one, as each takes about 15 bytes and a microsecond.
const RARE: u32 = 24;

/// What is kept between blocks.
#[derive(Default)]
struct Scratch {
    /// The block, with padding.
    text: Vec<u8>,
    rows: Rows,
    /// Column by column.
    fields: Vec<Field>,
    column: column::Scratch,
    written: [Vec<u8>; 2],
}

/// Appends a payload for the start of `data`, and returns how much that holds. It is all of it, unless it
/// has too many fields for one block.
pub fn encode(
    tools: &mut Toolbox,
    nest: &mut nested::Encode,
    syntax: Syntax,
    level: u8,
    data: &[u8],
    out: &mut Vec<u8>,
) -> usize {
    let (mut scratch, kernel) = (tools.take::<Scratch>(), tools.coder.kernel);
    let Scratch { text, rows, fields, column, written } = &mut *scratch;
    text.clear();
    text.reserve_exact(data.len() + WINDOW);
    text.extend_from_slice(data);
    text.extend_from_slice(&[0; WINDOW]);
    let haste = if level <= 2 { Haste::GREAT } else { Haste::SLIGHT };
    let len = cut::cut(kernel, (syntax, haste), text, rows);
    let counts = rows.renumber(RARE);
    with_bit_instructions(
        kernel,
        #[inline(always)]
        || rows.sort(&counts, fields),
    );

    written.iter_mut().for_each(Vec::clear);
    let [shared, columns] = take(written);
    let mut writer = Writer { tools, nest, effort: Effort::of(level), shared, columns };
    write_rows(&mut writer, column, rows, counts.len());
    let (mut rest, mut legacies) = (&fields[..], Vec::with_capacity(counts.len()));
    for count in counts {
        let fields = rest.split_off(..count as usize).unwrap_or_default();
        legacies.push(column::encode(&mut writer, column, (text, fields), &legacies));
    }
    let Writer { shared, columns, .. } = writer;
    put_varint(shared.len() as u64, out);
    nest(tools, &shared, out);
    out.extend_from_slice(&columns);
    *written = [shared, columns];
    tools.give(scratch);
    len
}

fn write_rows(writer: &mut Writer, scratch: &mut column::Scratch, rows: &Rows, columns: usize) {
    let shapes = || (0..rows.shape_count()).map(|shape| rows.shape(shape));
    for count in [columns, rows.rows().len(), shapes().len()] {
        put_varint(count as u64, &mut writer.columns);
    }
    let lengths: Vec<u32> = shapes().map(|shape| shape.len() as u32).collect();
    integers::encode(writer, &mut scratch.integers, &lengths);
    let steps: Vec<i32> = shapes()
        .flat_map(|shape| {
            shape
                .iter()
                .scan(0, |last, &it| Some(i32::from(it) - std::mem::replace(last, it.into())))
        })
        .collect();
    integers::encode(writer, &mut scratch.integers, &steps);
    if lengths.len() > 1 {
        let shapes = Indexed::new(rows.rows(), lengths.len(), &mut scratch.distances);
        indices::encode(
            writer,
            (&mut scratch.integers, &mut scratch.symbols),
            shapes,
            std::iter::empty(),
        );
    }
}
