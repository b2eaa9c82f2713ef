//! How records of numbers become byte planes, and the portable way to do it.
#![forbid(unsafe_code)]

use super::{Buffer, Sink};

/// What is done to each record before it is cut into bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transform {
    /// Nothing.
    Plain,
    /// The top 16 bits turn left by one, which moves the sign away and leaves the exponent whole.
    Float,
    /// Each number of `value_len` bytes becomes its zigzag difference from the same one in the record
    /// before. A record of several numbers is a sample with several channels.
    Delta { value_len: usize },
}

/// The shape of a record. Planes are numbered from its least significant byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// 2, 4 or 8 bytes.
    pub width: usize,
    pub big_endian: bool,
    pub transform: Transform,
}

/// Calls `$function` with the record's width as a constant.
macro_rules! with_width {
    ($layout:expr, $function:ident($($argument:expr),*)) => {
        match $layout.width {
            2 => $function::<2>($($argument),*),
            4 => $function::<4>($($argument),*),
            _ => $function::<8>($($argument),*),
        }
    };
}
pub(super) use with_width;

/// Checks the arguments of a split, and returns the number of records.
pub(super) fn check_records<const WIDTH: usize>(records: &[u8], planes: &[Buffer]) -> usize {
    assert!(planes.len() == WIDTH && records.len().is_multiple_of(WIDTH));
    records.len() / WIDTH
}

/// Checks the arguments of a join, and returns the number of records.
pub(super) fn check_planes<const WIDTH: usize>(planes: &[&[u8]]) -> usize {
    assert!(planes.len() == WIDTH && planes.iter().all(|plane| plane.len() == planes[0].len()));
    planes[0].len()
}

pub(super) fn split<const WIDTH: usize>(records: &[u8], layout: Layout, planes: &mut [Buffer]) {
    check_records::<WIDTH>(records, planes);
    let (values, mut previous, mut batch) = (Values::new(layout), 0, [0; BATCH]);
    for records in records.as_chunks::<WIDTH>().0.chunks(BATCH) {
        for (changed, &record) in batch.iter_mut().zip(records) {
            let mut bytes = [0; 8];
            bytes[..WIDTH].copy_from_slice(&in_order(record, layout));
            let value = u64::from_le_bytes(bytes);
            *changed = match layout.transform {
                Transform::Plain => value,
                Transform::Float => turn_top::<WIDTH>(value, 1),
                Transform::Delta { .. } => {
                    values.zigzag(values.subtract(value, std::mem::replace(&mut previous, value)))
                }
            };
        }
        for (number, plane) in planes.iter_mut().enumerate() {
            plane
                .tail()
                .extend(batch[..records.len()].iter().map(|value| (value >> (8 * number)) as u8));
        }
    }
}

pub(super) fn join<const WIDTH: usize>(planes: &[&[u8]], layout: Layout, out: &mut dyn Sink) {
    let count = check_planes::<WIDTH>(planes);
    let planes: [&[u8]; WIDTH] = std::array::from_fn(|number| &planes[number][..count]);
    let (values, mut value, records) = (Values::new(layout), 0, out.fill_more(count * WIDTH, 0));
    for (index, record) in records.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let changed =
            planes.iter().rev().fold(0, |value, plane| value << 8 | u64::from(plane[index]));
        value = match layout.transform {
            Transform::Plain => changed,
            Transform::Float => turn_top::<WIDTH>(changed, 15),
            Transform::Delta { .. } => values.add(value, values.unzigzag(changed)),
        };
        *record = in_order(std::array::from_fn(|number| (value >> (8 * number)) as u8), layout);
    }
}

/// A split transforms this many records at a time, and then appends them plane by plane.
const BATCH: usize = 256;

/// Converts between the file's byte order and least significant first, in either direction.
#[inline(always)]
pub(super) fn in_order<T, const WIDTH: usize>(mut parts: [T; WIDTH], layout: Layout) -> [T; WIDTH] {
    if layout.big_endian {
        parts.reverse();
    }
    parts
}

fn turn_top<const WIDTH: usize>(value: u64, bits: u32) -> u64 {
    let top = (value >> (8 * WIDTH - 16)) as u16;
    value ^ u64::from(top ^ top.rotate_left(bits)) << (8 * WIDTH - 16)
}

/// Arithmetic on all numbers of a record at once, with no carries between them.
struct Values {
    bits: usize,
    lowest: u64,
    highest: u64,
}

impl Values {
    fn new(layout: Layout) -> Self {
        let bits =
            8 * if let Transform::Delta { value_len } = layout.transform { value_len } else { 8 };
        let lowest = u64::MAX / (u64::MAX >> (64 - bits));
        Self { bits, lowest, highest: lowest << (bits - 1) }
    }

    fn add(&self, a: u64, b: u64) -> u64 {
        ((a & !self.highest) + (b & !self.highest)) ^ ((a ^ b) & self.highest)
    }

    fn subtract(&self, a: u64, b: u64) -> u64 {
        !self.add(!a, b)
    }

    /// All ones in each number whose lowest bit is set.
    fn spread(&self, value: u64) -> u64 {
        (value & self.lowest) * (u64::MAX >> (64 - self.bits))
    }

    /// 0, -1, 1, -2, … become 0, 1, 2, 3, …
    fn zigzag(&self, value: u64) -> u64 {
        (value << 1 & !self.lowest) ^ self.spread(value >> (self.bits - 1))
    }

    fn unzigzag(&self, value: u64) -> u64 {
        (value >> 1 & !self.highest) ^ self.spread(value)
    }
}
