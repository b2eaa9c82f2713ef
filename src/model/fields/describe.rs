//! What a block's columns say about its data. The format knows no syntax, so that is read off the fields.

use super::context::Reader;
use super::decode::{Column, Table};
use super::indices;
use crate::error::Damage;
use crate::model::finding::{ColumnCost, Finding};
use crate::model::kind::Kind;
use crate::model::nested;
use crate::model::toolbox::Toolbox;
use crate::wire::Cursor;

/// The most bytes of an example.
const EXAMPLE: usize = 80;

pub fn describe(
    tools: &mut Toolbox,
    nest: nested::Decode,
    kind: Kind,
    input: &mut Cursor,
    size: usize,
) -> Result<Finding, Damage> {
    let mut table = tools.take::<Table>();
    let finding = table.read(Reader::new(tools, nest, kind, input), size).map(|()| finding(&table));
    tools.give(table);
    finding
}

fn finding(table: &Table) -> Finding {
    let uses = indices::uses(&table.rows, vec![0; table.shapes.len()]);
    let commonest = (0..uses.len()).max_by_key(|&shape| uses[shape]).unwrap_or(0);
    let shape = table.shape(commonest as u32);
    let is_regular = 2 * uses[commonest] as usize > table.rows.len();
    let example = |column: usize| {
        let fields = &table.fields[table.columns[column].fields.clone()];
        table.strings.get(fields[fields.len() / 2] as usize).bytes(&table.strings.text)
    };
    let mut starts = shape[1..].iter().map(|&column| example(column.into()).first().copied());
    let separator = starts
        .next_back()
        .flatten()
        .filter(|&it| is_regular && starts.all(|start| start == Some(it)));
    // Narrow columns may have been merged, and then each of their fields holds several values.
    let values = |column: &u16| {
        let outside_quotes =
            example((*column).into()).split(|&byte| byte == b'"').step_by(2).flatten();
        1 + outside_quotes.skip(1).filter(|&&byte| Some(byte) == separator).count()
    };
    let all_shared = table.columns.iter().map(|it| it.shared_len as u64).sum::<u64>().max(1);
    let cost = |column: usize| {
        let Column { payload_len, shared_len, .. } = table.columns[column];
        let place = shape.iter().position(|&it| usize::from(it) == column).filter(|_| is_regular);
        ColumnCost {
            place: place.map(|place| shape[..place].iter().map(values).sum()),
            size: payload_len as u64 + shared_len as u64 * table.shared_size as u64 / all_shared,
            example: example(column).iter().copied().take(EXAMPLE).collect(),
        }
    };
    Finding::Fields {
        width: is_regular.then(|| shape.iter().map(values).sum()),
        separator,
        columns: (0..table.columns.len()).map(cost).collect(),
    }
}
