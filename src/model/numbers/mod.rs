//! The numbers model: a stream for each byte position of a record.

mod detect;

pub use detect::{Detector, Records, Verdict};

use crate::entropy::{self, Coder, SEGMENT};
use crate::error::{Damage, require};
use crate::kernel::{Buffer, Layout, Transform};
use crate::wire::Cursor;

/// In the order of their numbers in the format.
const TRANSFORMS: [Transform; 6] = [
    Transform::Plain,
    Transform::Float,
    Transform::Delta { lane: 1 },
    Transform::Delta { lane: 2 },
    Transform::Delta { lane: 4 },
    Transform::Delta { lane: 8 },
];

pub fn encode(coder: &mut Coder, records: Records, data: &[u8], out: &mut Vec<u8>) {
    let Records { layout, head } = records;
    let (head, body, tail) = super::cut(data, head, layout.width);
    let transform =
        TRANSFORMS.iter().position(|&transform| transform == layout.transform).unwrap_or(0);
    out.extend(
        [layout.width, transform, layout.big_endian.into(), head.len()].map(|field| field as u8),
    );
    out.extend_from_slice(head);
    for section in body.chunks(SEGMENT * layout.width) {
        let mut planes: Vec<Buffer> =
            (0..layout.width).map(|_| coder.pool.take(section.len() / layout.width)).collect();
        coder.kernel.split(section, layout, &mut planes);
        for plane in planes {
            if is_noise(plane.data()) {
                entropy::store(plane.data(), out)
            } else {
                coder.encode(plane.data(), out)
            }
            coder.pool.give(plane);
        }
    }
    out.extend_from_slice(tail);
}

/// Whether a sample shows that counting all of `plane` would be wasted: its bytes are equal to each
/// other hardly more often than random ones. Such a plane has 7.94 bits a byte or more.
fn is_noise(plane: &[u8]) -> bool {
    const PLACES: usize = 128;
    const SAMPLED: u32 = 8 * PLACES as u32;
    const EQUAL_BY_CHANCE: u32 = SAMPLED * (SAMPLED - 1) / 2 / 256;
    if plane.len() < 8 * SAMPLED as usize {
        return false;
    }
    let (mut seen, mut equal) = ([0u32; 256], 0);
    for place in plane.chunks_exact(plane.len() / PLACES - 1).take(PLACES) {
        for &byte in &place[..8] {
            equal += seen[usize::from(byte)];
            seen[usize::from(byte)] += 1;
        }
    }
    equal < EQUAL_BY_CHANCE + EQUAL_BY_CHANCE / 12
}

pub fn decode(
    coder: &mut Coder,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let Records { layout, head } = read_header(input, size)?;
    out.extend_from_slice(input.bytes(head)?);
    let records = (size - head) / layout.width;
    for done in (0..records).step_by(SEGMENT) {
        let count = SEGMENT.min(records - done);
        let mut buffers: Vec<Buffer> = (0..layout.width).map(|_| coder.pool.take(count)).collect();
        let planes = buffers.iter_mut().map(|buffer| coder.decode_or_borrow(input, count, buffer));
        let planes = planes.collect::<Result<Vec<&[u8]>, Damage>>()?;
        coder.kernel.join(&planes, layout, out);
        buffers.into_iter().rev().for_each(|buffer| coder.pool.give(buffer));
    }
    out.extend_from_slice(input.bytes((size - head) % layout.width)?);
    Ok(())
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
