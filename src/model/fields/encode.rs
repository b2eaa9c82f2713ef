//! Encodes a block: cuts it into rows, lays out the columns, and writes the rows and each column.

use super::context::{Effort, Writer, workload};
use super::cut::{self, Masks, Rows, Syntax};
use super::layout::Layout;
use super::merge::Haste;
use super::{column, indices, integers};
use crate::kernel::Sink;
use crate::kernel::fields::{Column, Field, LOAD_BYTES};
use crate::model::kind::{Kind, PART};
use crate::model::level::Level;
use crate::model::nested::{self, Content};
use crate::model::toolbox::Toolbox;
use crate::wire::put_varint;
use std::mem::take;

/// Fields may be longer further on, so each cut is offered at least this much more text than the last block held.
const LEAST_CUT_BYTES: usize = 256 << 10;

/// [`is_irregular`] cuts a sample of this length, and never takes up to `FEW` shapes or columns for many.
const SAMPLE_BYTES: usize = 16 << 10;
const FEW: usize = 16;

/// What is kept between blocks.
#[derive(Default)]
struct Scratch {
    masks: Masks,
    rows: Rows,
    layout: Layout,
    column: column::Scratch,
    written: [Vec<u8>; 2],
}

/// Encodes one text, in as many blocks as its fields need.
pub struct Encoder {
    syntax: Syntax,
    level: u8,
    /// How much text is cut for the next block. Once a block has been full, a little more than that held is enough.
    most_bytes: usize,
}

impl Encoder {
    pub fn new(syntax: Syntax, level: u8) -> Self {
        Self { syntax, level, most_bytes: usize::MAX }
    }

    /// Appends a payload for the start of `data`, and returns how many bytes it holds. That is all of `data`,
    /// unless it has too many fields for one block.
    pub fn encode(
        &mut self,
        tools: &mut Toolbox,
        nest: &mut nested::Encode,
        data: &[u8],
        out: &mut dyn Sink,
    ) -> usize {
        let (mut scratch, kernel, level) =
            (tools.take::<Scratch>(), tools.coder.kernel, self.level);
        let Scratch { masks, rows, layout, column, written } = &mut *scratch;
        let text = &data[..data.len().min(self.most_bytes)];
        let len = cut::cut(kernel, self.syntax, text, masks, rows);
        self.most_bytes = len + len / 8 + LEAST_CUT_BYTES;
        layout.arrange(kernel, text, rows, if level <= 2 { Haste::GREAT } else { Haste::SLIGHT });
        let counts = layout.counts.iter().map(|&count| count as usize);
        if tools.switch_to(workload(len, rows.shape_ids.len(), counts), len) {
            (*column, *written) = Default::default();
            rows.shrink();
            layout.shrink();
        }
        written.iter_mut().for_each(Vec::clear);
        let [shared, columns] = take(written);
        let mut writer = Writer {
            tools,
            nest,
            effort: Effort::of(level),
            has_reads: self.syntax == Syntax::Fastq,
            shared,
            columns,
        };
        write_rows(&mut writer, rows, layout.counts.len());
        column.start_block();
        for fields in layout.columns(text) {
            match with_padding(fields) {
                Some((text, fields)) => {
                    column.encode(&mut writer, Column { text: &text, fields: &fields })
                }
                None => column.encode(&mut writer, fields),
            }
        }
        let Writer { shared, columns, .. } = writer;
        put_varint(shared.len() as u64, out);
        // Sorting a long text takes as much memory as the fields did, so theirs is freed first.
        if shared.len() > PART / 2 && Level::numbered(level).surcharge(Kind::Sorted).is_some() {
            *scratch = Scratch::default();
        }
        nest(tools, Content::Text, &shared, out);
        out.extend_from_slice(&columns);
        scratch.written = [shared, columns];
        tools.give(scratch);
        len
    }
}

/// Whether a sample of `data` has over two shapes for every three rows, and a column for every three fields, as in
/// JSON with thousands of optional keys. Such text is slow to cut, and gains little.
pub fn is_irregular(tools: &mut Toolbox, syntax: Syntax, data: &[u8]) -> bool {
    let (coder, Scratch { masks, rows, .. }) = tools.with();
    let sample = &data[data.len() / 2..];
    cut::cut(coder.kernel, syntax, &sample[..sample.len().min(SAMPLE_BYTES)], masks, rows);
    let is_many = |distinct: usize, all: usize| distinct > (all / 3).max(FEW);
    is_many(rows.shapes.count() / 2, rows.shape_ids.len())
        && is_many(rows.names.column_count(), rows.starts.len())
}

/// A padded copy of a column that ends too near the end of the text for whole loads. That spares copying all the text.
fn with_padding(Column { text, fields }: Column) -> Option<(Vec<u8>, Vec<Field>)> {
    fields.last().filter(|last| (last.start + last.len) as usize + LOAD_BYTES > text.len())?;
    let mut copy = Vec::new();
    let moved = |field: &Field| {
        copy.extend_from_slice(field.bytes(text));
        Field::new(copy.len() - field.len as usize, field.len as usize)
    };
    let fields = fields.iter().map(moved).collect();
    copy.extend_from_slice(&[0; LOAD_BYTES]);
    Some((copy, fields))
}

fn write_rows(writer: &mut Writer, Rows { shape_ids, shapes, .. }: &Rows, columns: usize) {
    for count in [columns, shape_ids.len(), shapes.count()] {
        put_varint(count as u64, &mut writer.columns);
    }
    let lists = || (0..shapes.count() as u32).map(|id| shapes.get(id));
    integers::encode(writer, &lists().map(|list| list.len() as u32).collect::<Vec<_>>());
    let step = |last: &mut i32, &it: &u16| Some(i32::from(it) - std::mem::replace(last, it.into()));
    integers::encode(
        writer,
        &lists().flat_map(|list| list.iter().scan(0, step)).collect::<Vec<_>>(),
    );
    if shapes.count() > 1 {
        indices::encode(writer, shape_ids, shapes.count(), std::iter::empty(), &mut Vec::new());
    }
}
