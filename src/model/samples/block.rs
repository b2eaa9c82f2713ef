//! A block of samples to its payload, and back.

use super::dictionary::{Dictionaries, Indexed};
use super::effort::Effort;
use super::shape::Shape;
use super::table::{Modes, Table};
use crate::error::{Checked, Damage};
use crate::kernel::Sink;
use crate::model::finding::Finding;
use crate::model::toolbox::Toolbox;
use crate::wire::Cursor;

/// A way to code a block, and about the size that it gives.
pub struct Fit {
    pub size: usize,
    pub shape: Shape,
    pub modes: Modes,
    pub indexed: Option<Indexed>,
}

/// What is kept between blocks.
#[derive(Default)]
pub struct Scratch {
    /// The records without the padding between their rows.
    pub records: Vec<u8>,
    indices: Vec<u8>,
    pub slots: Vec<u32>,
}

/// The block's records, one after the other.
pub fn records_of<'a>(data: &'a [u8], shape: Shape, buffer: &'a mut Vec<u8>) -> &'a [u8] {
    if shape.pad == 0 {
        return shape.stretches(data.len()).next().map_or(&[], |stretch| &data[stretch]);
    }
    buffer.clear();
    shape.stretches(data.len()).for_each(|stretch| buffer.extend_from_slice(&data[stretch]));
    buffer
}

pub fn encode(tools: &mut Toolbox, fit: &Fit, level: u8, data: &[u8], out: &mut dyn Sink) {
    let (mut scratch, Fit { shape, modes, indexed, .. }) = (tools.take::<Scratch>(), fit);
    shape.write(out);
    let (mut others, mut end) = (Vec::new(), 0);
    for stretch in shape.stretches(data.len()).chain(std::iter::once(data.len()..data.len())) {
        others.extend_from_slice(&data[end..stretch.start]);
        end = stretch.end;
    }
    tools.coder.encode(&others, out);
    let (record, records) = if let Some(indexed) = indexed {
        indexed.write_dictionaries(tools, shape.record.value, out);
        (indexed.record, &indexed.indices[..])
    } else {
        out.push(0);
        (shape.record, records_of(data, *shape, &mut scratch.records))
    };
    let table = Table { record, row: shape.row, count: records.len() / record.width() };
    table.encode(tools, modes, Effort::of(level) >= Effort::Full, records, out);
    tools.give(scratch);
}

pub fn decode(tools: &mut Toolbox, input: &mut Cursor, size: usize, out: &mut dyn Sink) -> Checked {
    let (shape, mut scratch) = (Shape::read(input)?, tools.take::<Scratch>());
    let table = Table { record: shape.record, row: shape.row, count: shape.count(size) };
    let (mut others, start) = (Vec::new(), out.len());
    tools.coder.decode(input, size - table.count * shape.record.width(), &mut others)?;
    let mut others = Cursor(&others);
    out.extend_from_slice(others.bytes(shape.head.min(size))?);

    scratch.records.clear();
    let records = if shape.pad == 0 { &mut *out } else { &mut scratch.records };
    records.make_room(table.count * shape.record.width())?;
    let dictionaries = Dictionaries::read(tools, input, table)?;
    if let Some(dictionaries) = &dictionaries {
        scratch.indices.clear();
        let table = Table { record: dictionaries.record_of_indices(), ..table };
        table.decode(tools, input, &mut scratch.indices)?;
        dictionaries.look_up(&scratch.indices, records)?;
    } else {
        table.decode(tools, input, records)?;
    }
    let mut records = Cursor(&scratch.records);
    for stretch in shape.stretches(size).filter(|_| shape.pad > 0) {
        out.extend_from_slice(others.bytes(start + stretch.start - out.len())?);
        out.extend_from_slice(records.bytes(stretch.len())?);
    }
    out.extend_from_slice(others.0);
    tools.give(scratch);
    Ok(())
}

pub fn describe(tools: &mut Toolbox, input: &mut Cursor, size: usize) -> Result<Finding, Damage> {
    let shape = Shape::read(input)?;
    let table = Table { record: shape.record, row: shape.row, count: shape.count(size) };
    tools.coder.skip(input, size - table.count * shape.record.width())?;
    let dictionaries = Dictionaries::read(tools, input, table)?;
    let record = dictionaries.as_ref().map_or(table.record, Dictionaries::record_of_indices);
    let (_, modes) =
        Table { record, ..table }.read_channels(&mut tools.coder, input, &mut Vec::new())?;
    Ok(Finding::Samples {
        value: shape.record.value,
        channels: shape.record.channels,
        row: modes.iter().any(|mode| mode.above).then_some(shape.row),
        has_dictionary: dictionaries.is_some(),
    })
}
