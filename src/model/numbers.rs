//! The numbers model: a stream for each byte position of a record.

use super::finding::Finding;
use super::slices::cut;
use super::survey::Records;
use super::toolbox::Toolbox;
use crate::entropy::{Coder, SEGMENT};
use crate::error::{Checked, Damage, require};
use crate::kernel::{Ahead, Buffer, Layout, Sink, Transform};
use crate::wire::Cursor;

/// The work of encoding a byte.
pub const WORK: u32 = 2;

/// In the order of their numbers in the format.
const TRANSFORMS: [Transform; 6] = [
    Transform::Plain,
    Transform::Float,
    Transform::Delta { value_len: 1 },
    Transform::Delta { value_len: 2 },
    Transform::Delta { value_len: 4 },
    Transform::Delta { value_len: 8 },
];

pub fn encode(tools: &mut Toolbox, records: Records, data: &[u8], out: &mut dyn Sink) {
    let Records { layout, head } = records;
    let (head, body, tail) = cut(data, head, layout.width);
    let transform =
        TRANSFORMS.iter().position(|&transform| transform == layout.transform).unwrap_or(0);
    out.extend_from_slice(
        &[layout.width, transform, layout.big_endian.into(), head.len()].map(|field| field as u8),
    );
    out.extend_from_slice(head);
    for section in body.chunks(SEGMENT * layout.width) {
        let (next, coder) = (tools.input.after(section, section.len()), &mut tools.coder);
        coder.ahead = Ahead::new(next, out, section.len(), section.len() / layout.width / 32);
        encode_planes(coder, section, layout, out);
    }
    out.extend_from_slice(tail);
}

/// Appends a stream for each byte position of the `records`.
pub fn encode_planes(coder: &mut Coder, records: &[u8], layout: Layout, out: &mut dyn Sink) {
    let count = records.len() / layout.width;
    let mut planes: Vec<Buffer> = (0..layout.width).map(|_| coder.pool.take(count)).collect();
    coder.kernel.split(records, layout, &mut planes);
    for plane in planes {
        coder.encode_unless_noise(plane.data(), out);
        coder.pool.give(plane);
    }
}

pub fn decode(tools: &mut Toolbox, input: &mut Cursor, size: usize, out: &mut dyn Sink) -> Checked {
    let (coder, Records { layout, head }) = (&mut tools.coder, read_header(input, size)?);
    out.extend_from_slice(input.bytes(head)?);
    let records = (size - head) / layout.width;
    for done in (0..records).step_by(SEGMENT) {
        let count = SEGMENT.min(records - done);
        let (len, payload) = (count * layout.width, input.0);
        coder.ahead = Ahead::new(&payload[..payload.len().min(len)], out, len, count / 24);
        let mut buffers: Vec<Buffer> = (0..layout.width).map(|_| coder.pool.take(count)).collect();
        let planes = buffers.iter_mut().map(|buffer| coder.decode_or_borrow(input, count, buffer));
        let planes = planes.collect::<Result<Vec<&[u8]>, Damage>>()?;
        coder.kernel.join(&planes, layout, out);
        buffers.into_iter().rev().for_each(|buffer| coder.pool.give(buffer));
    }
    out.extend_from_slice(input.bytes((size - head) % layout.width)?);
    Ok(())
}

pub fn describe(coder: &mut Coder, input: &mut Cursor, size: usize) -> Result<Finding, Damage> {
    let Records { layout, head } = read_header(input, size)?;
    input.bytes(head)?;
    let (records, mut plane_sizes) = ((size - head) / layout.width, [0; 8]);
    for done in (0..records).step_by(SEGMENT) {
        for plane_size in &mut plane_sizes[..layout.width] {
            *plane_size += coder.skip(input, SEGMENT.min(records - done))?;
        }
    }
    let differences_of =
        if let Transform::Delta { value_len } = layout.transform { Some(value_len) } else { None };
    Ok(Finding::Numbers {
        width: layout.width,
        is_float: layout.transform == Transform::Float,
        differences_of,
        plane_sizes,
    })
}

fn read_header(input: &mut Cursor, size: usize) -> Result<Records, Damage> {
    let mut field = || input.byte().map(usize::from);
    let (width, transform, order, head) = (field()?, field()?, field()?, field()?);
    require(
        matches!(width, 2 | 4 | 8) && order < 2 && head < width && head <= size,
        "a record's shape is out of range",
    )?;
    let fits = |transform: &&Transform| !matches!(transform, Transform::Delta { value_len } if *value_len > width);
    let transform = *TRANSFORMS
        .get(transform)
        .filter(fits)
        .ok_or(Damage("a record's transform is out of range"))?;
    Ok(Records { layout: Layout { width, big_endian: order == 1, transform }, head })
}
