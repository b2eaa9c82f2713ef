//! The numbers model: a stream for each byte position of a record.

use super::survey::{Records, Survey, Verdict};
use super::{Ask, Finding, Offer, Toolbox};
use crate::entropy::SEGMENT;
use crate::error::{Damage, require};
use crate::kernel::{Ahead, Buffer, Layout, Transform};
use crate::wire::Cursor;

const SHORT: usize = 32 << 10;

/// In the order of their numbers in the format.
const TRANSFORMS: [Transform; 6] = [
    Transform::Plain,
    Transform::Float,
    Transform::Delta { lane: 1 },
    Transform::Delta { lane: 2 },
    Transform::Delta { lane: 4 },
    Transform::Delta { lane: 8 },
];

pub fn price(tools: &mut Toolbox, survey: &Survey, ask: Ask) -> Option<Offer> {
    // In a short block that is mostly repeats, finding the shape would take longer than the coding.
    if survey.data.len() < SHORT && ask.to_beat < SHORT && 4 * ask.to_beat < 3 * survey.as_bytes() {
        return None;
    }
    let Verdict { records, size } =
        if ask.unopposed { survey.best_records(tools) } else { survey.records(tools)? };
    Some(Offer::new(size, move |tools, data, out| {
        encode(tools, records, data, out);
        true
    }))
}

fn encode(tools: &mut Toolbox, records: Records, data: &[u8], out: &mut Vec<u8>) {
    let Records { layout, head } = records;
    let (head, body, tail) = super::cut(data, head, layout.width);
    let transform =
        TRANSFORMS.iter().position(|&transform| transform == layout.transform).unwrap_or(0);
    out.extend(
        [layout.width, transform, layout.big_endian.into(), head.len()].map(|field| field as u8),
    );
    out.extend_from_slice(head);
    for section in body.chunks(SEGMENT * layout.width) {
        let (next, coder) = (tools.input.after(section, section.len()), &mut tools.coder);
        coder.ahead = Ahead::new(next, out, section.len(), section.len() / layout.width / 32);
        let mut planes: Vec<Buffer> =
            (0..layout.width).map(|_| coder.pool.take(section.len() / layout.width)).collect();
        coder.kernel.split(section, layout, &mut planes);
        for plane in planes {
            coder.encode_unless_noise(plane.data(), out);
            coder.pool.give(plane);
        }
    }
    out.extend_from_slice(tail);
}

pub fn decode(
    tools: &mut Toolbox,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<Finding, Damage> {
    let (coder, Records { layout, head }) = (&mut tools.coder, read_header(input, size)?);
    out.extend_from_slice(input.bytes(head)?);
    let mut plane_sizes = [0; 8];
    let records = (size - head) / layout.width;
    for done in (0..records).step_by(SEGMENT) {
        let count = SEGMENT.min(records - done);
        let (len, payload) = (count * layout.width, input.0);
        coder.ahead = Ahead::new(&payload[..payload.len().min(len)], out, len, count / 24);
        let mut buffers: Vec<Buffer> = (0..layout.width).map(|_| coder.pool.take(count)).collect();
        let planes = buffers.iter_mut().zip(&mut plane_sizes).map(|(buffer, size)| {
            let before = input.0.len();
            coder
                .decode_or_borrow(input, count, buffer)
                .inspect(|_| *size += before - input.0.len())
        });
        let planes = planes.collect::<Result<Vec<&[u8]>, Damage>>()?;
        coder.kernel.join(&planes, layout, out);
        buffers.into_iter().rev().for_each(|buffer| coder.pool.give(buffer));
    }
    out.extend_from_slice(input.bytes((size - head) % layout.width)?);
    let differences_of =
        if let Transform::Delta { lane } = layout.transform { Some(lane) } else { None };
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
    let fits =
        |transform: &&Transform| !matches!(transform, Transform::Delta { lane } if *lane > width);
    let transform = *TRANSFORMS
        .get(transform)
        .filter(fits)
        .ok_or(Damage("a record's transform is out of range"))?;
    Ok(Records { layout: Layout { width, big_endian: order == 1, transform }, head })
}
