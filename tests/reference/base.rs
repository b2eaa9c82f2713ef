//! "Kind 10, base".

use crate::fields::nested;
use crate::input::{Input, Refusal, Result, require, unzigzag};
use crate::models::repeats;

pub const HISTORY: u8 = 0;
pub const DIFFERENCES: u8 = 1;
/// The bits of the mode of differences.
pub const BIG_ENDIAN: u8 = 1;
pub const SORTED: u8 = 2;

const MAX_STRETCHES: usize = 64;
const MAX_OLD_BYTES: u64 = 4_194_304;

/// A start in the base and a length.
pub type Stretch = (u64, u64);

pub fn against_base(input: &mut Input, size: usize, base: Option<&[u8]>) -> Result<Vec<u8>> {
    let (stretches, checksum) = stretches(input)?;
    let old = old_bytes(base.ok_or(Refusal::NeedsBase)?, &stretches)?;
    if crc32fast::hash(&old) != checksum {
        return Err(Refusal::WrongBase);
    }
    match input.u8()? {
        HISTORY => repeats(input, size, &old),
        DIFFERENCES => differences(input, size, &old),
        _ => Err(Refusal::Damaged("no such way")),
    }
}

/// Reads the first four fields. Gives the stretches and their checksum.
pub fn stretches(input: &mut Input) -> Result<(Vec<Stretch>, u32)> {
    let payload = input.rest();
    let (mut stretches, mut total) = (Vec::new(), 0u64);
    for _ in 0..input.varint_up_to(MAX_STRETCHES, "too many stretches")? {
        let (start, length) = (input.varint()?, input.varint()?);
        stretches.push((start, length));
        total = total.saturating_add(length);
    }
    require((1..=MAX_OLD_BYTES).contains(&total), "the stretches' total is out of range")?;
    let checksum = input.u32()?;
    let read = &payload[..payload.len() - input.rest().len()];
    require(input.u32()? == crc32fast::hash(read), "the stretches fail their check")?;
    Ok((stretches, checksum))
}

pub fn old_bytes(base: &[u8], stretches: &[Stretch]) -> Result<Vec<u8>> {
    let mut old = Vec::new();
    for &(start, length) in stretches {
        if start + length > base.len() as u64 {
            return Err(Refusal::WrongBase);
        }
        old.extend(&base[start as usize..][..length as usize]);
    }
    Ok(old)
}

fn differences(input: &mut Input, size: usize, old: &[u8]) -> Result<Vec<u8>> {
    require(old.len() == size, "the old bytes are not as many as the block's")?;
    let (width, mode, head) = (usize::from(input.u8()?), input.u8()?, usize::from(input.u8()?));
    require(matches!(width, 1 | 2 | 4 | 8), "a value is not of 1, 2, 4 or 8 bytes")?;
    require(mode <= 3, "no such mode")?;
    require(head < width && head <= size, "the head is too long")?;
    let count = (size - head) / width;
    let mut data = input.bytes(head)?.to_vec();
    let tail = input.bytes((size - head) % width)?;
    let zigzags = nested(input, count * width)?;

    let big_endian = mode & BIG_ENDIAN != 0;
    let mut values: Vec<u64> =
        old[head..].chunks_exact(width).map(|bytes| number(bytes, big_endian)).collect();
    let mut places: Vec<usize> = (0..count).collect();
    if mode & SORTED != 0 {
        places.sort_by_key(|&place| (exponent(values[place], width), place));
    }
    for (place, zigzag) in places.into_iter().zip(zigzags.chunks(width)) {
        values[place] = values[place].wrapping_add_signed(unzigzag(number(zigzag, false)));
    }
    for value in values {
        if big_endian {
            data.extend(&value.to_be_bytes()[8 - width..]);
        } else {
            data.extend(&value.to_le_bytes()[..width]);
        }
    }
    data.extend(tail);
    Ok(data)
}

fn number(bytes: &[u8], big_endian: bool) -> u64 {
    let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

fn exponent(value: u64, width: usize) -> u8 {
    (value << 1 >> (8 * width - 8)) as u8
}
