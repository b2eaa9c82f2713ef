//! "Payloads": one function for each kind of block.

use crate::base::against_base;
use crate::fields::fields;
use crate::filters::filtered_repeats;
use crate::input::{Input, Refusal, Result, require, unzigzag};
use crate::samples::samples;
use crate::sorted::sorted;
use crate::stream::{cut_into_runs, require_complete, stream};

pub const STORED: u8 = 1;
pub const BYTES: u8 = 2;
pub const NUMBERS: u8 = 3;
pub const GROUPS: u8 = 4;
pub const REPEATS: u8 = 5;
pub const STEPS: u8 = 7;
pub const SAMPLES: u8 = 8;
pub const FIELDS: u8 = 9;
pub const EXTENDED_FIELDS: u8 = 17;
pub const BASE: u8 = 10;
pub const FILTERED_REPEATS: u8 = 13;
pub const COPIES: u8 = 14;
pub const SORTED: u8 = 18;
pub const SORTED_FIELDS: u8 = 19;
pub const EXTENDED_COPIES: u8 = 20;
pub const COPIES_WITH_BASE: u8 = 21;
pub const KINDS: [u8; 16] = [
    STORED,
    BYTES,
    NUMBERS,
    GROUPS,
    REPEATS,
    STEPS,
    SAMPLES,
    FIELDS,
    EXTENDED_FIELDS,
    BASE,
    FILTERED_REPEATS,
    COPIES,
    SORTED,
    SORTED_FIELDS,
    EXTENDED_COPIES,
    COPIES_WITH_BASE,
];

/// The records or groups in a full section.
pub const SECTION: usize = 131_072;
/// The most sequences in a section of repeats.
const MAX_SEQUENCES: usize = 65_536;

/// Kinds 14 and 20 are not here, as they need the earlier blocks of their frame.
pub fn decode_payload(
    kind: u8,
    payload: &[u8],
    size: usize,
    base: Option<&[u8]>,
) -> Result<Vec<u8>> {
    whole_payload(payload, |input| match kind {
        BASE => against_base(input, size, base),
        FILTERED_REPEATS => filtered_repeats(input, size),
        _ => contents(input, kind, size),
    })
}

/// Checks that `read` uses the payload up exactly.
pub fn whole_payload(
    payload: &[u8],
    read: impl FnOnce(&mut Input) -> Result<Vec<u8>>,
) -> Result<Vec<u8>> {
    let input = &mut Input::new(payload);
    let data = read(input);
    // The file did not end here: the payload has the length that its header states.
    require(data != Err(Refusal::Truncated), "a payload or its raw bits end too soon")?;
    let data = data?;
    require(input.rest().is_empty(), "a payload is not used up")?;
    Ok(data)
}

/// Reads a payload as far as its contents go. These are the kinds that any payload may nest,
/// and kinds 9 and 17 to 19.
pub fn contents(input: &mut Input, kind: u8, size: usize) -> Result<Vec<u8>> {
    match kind {
        STORED => input.bytes(size).map(<[u8]>::to_vec),
        BYTES => stream(input, size),
        NUMBERS => numbers(input, size),
        GROUPS => groups(input, size),
        REPEATS => repeats(input, size, &[]),
        STEPS => steps(input, size),
        SAMPLES => samples(input, size),
        FIELDS | EXTENDED_FIELDS | SORTED_FIELDS => fields(input, size, kind),
        SORTED => sorted(input, size),
        _ => Err(Refusal::Damaged("no block is of this kind")),
    }
}

/// H, and then the head.
fn head(input: &mut Input, unit: usize, size: usize) -> Result<Vec<u8>> {
    let length = usize::from(input.u8()?);
    require(length < unit && length <= size, "the head is too long")?;
    Ok(input.bytes(length)?.to_vec())
}

/// How many of `total` records or groups each section holds.
fn sections(total: usize) -> impl Iterator<Item = usize> {
    (0..total).step_by(SECTION).map(move |start| SECTION.min(total - start))
}

pub fn raw_bits<'a>(input: &mut Input<'a>) -> Result<Input<'a>> {
    let length = input.varint_up_to(input.rest().len(), "raw bits pass the payload's end")?;
    Ok(Input::new(input.bytes(length)?))
}

pub fn end_raw_bits(mut raw: Input) -> Result<()> {
    raw.end_row()?;
    require(raw.rest().is_empty(), "raw bits are left over")
}

#[derive(Clone, Copy)]
enum Transform {
    Plain,
    Float,
    Differences { number_bytes: usize },
}

fn numbers(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let width = usize::from(input.u8()?);
    require(matches!(width, 2 | 4 | 8), "a record is not of 2, 4 or 8 bytes")?;
    let transform = match input.u8()? {
        0 => Transform::Plain,
        1 => Transform::Float,
        number @ 2..=5 => {
            let number_bytes = 1 << (number - 2);
            require(number_bytes <= width, "a number is wider than its record")?;
            Transform::Differences { number_bytes }
        }
        _ => return Err(Refusal::Damaged("the transform is out of range")),
    };
    let order = input.u8()?;
    require(order <= 1, "the byte order is out of range")?;
    let mut data = head(input, width, size)?;

    for count in sections((size - data.len()) / width) {
        let mut integers = vec![0u64; count];
        for place in 0..width {
            for (integer, byte) in integers.iter_mut().zip(stream(input, count)?) {
                *integer |= u64::from(byte) << (8 * place);
            }
        }
        let mut record = 0;
        for integer in integers {
            record = undo(transform, width, integer, record);
            if order == 0 {
                data.extend(&record.to_le_bytes()[..width]);
            } else {
                data.extend(&record.to_be_bytes()[8 - width..]);
            }
        }
    }
    data.extend(input.bytes(size - data.len())?);
    Ok(data)
}

fn undo(transform: Transform, width: usize, integer: u64, record_before: u64) -> u64 {
    match transform {
        Transform::Plain => integer,
        Transform::Float => {
            let shift = 8 * width - 16;
            let (top, below) = ((integer >> shift) as u16, integer % (1 << shift));
            (u64::from(top.rotate_right(1)) << shift) | below
        }
        Transform::Differences { number_bytes } => {
            let mask = u64::MAX >> (64 - 8 * number_bytes);
            let mut record = 0;
            for shift in (0..8 * width).step_by(8 * number_bytes) {
                let difference = unzigzag((integer >> shift) & mask);
                let number = (record_before >> shift).wrapping_add_signed(difference) & mask;
                record |= number << shift;
            }
            record
        }
    }
}

fn groups(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let group_bytes = usize::from(input.u8()?);
    require(matches!(group_bytes, 2 | 4), "a group is not of 2 or 4 bytes")?;
    let mut data = head(input, group_bytes, size)?;
    let total = (size - data.len()) / group_bytes;

    let letter_count = input.varint_up_to(total.min(65_536), "there are too many letters")?;
    let letters = letters(input, letter_count, group_bytes)?;
    let mut lengths = stream(input, letter_count)?;
    if group_bytes == 2 {
        for index in 1..letter_count {
            lengths[index] = lengths[index].wrapping_add(lengths[index - 1]);
        }
    }
    let code: Vec<_> = letters.into_iter().zip(lengths).collect();
    require_complete(&code)?;
    let runs = cut_into_runs(&code, 14);
    require(runs.len() <= 256, "the letters make more than 256 runs")?;

    for count in sections(total) {
        let run_numbers = stream(input, count)?;
        let mut raw = raw_bits(input)?;
        for number in run_numbers {
            let run = runs.get(usize::from(number)).ok_or(Refusal::Damaged("no such run"))?;
            data.extend(&run.values[raw.bits(run.width)?][..group_bytes]);
        }
        end_raw_bits(raw)?;
    }
    data.extend(input.bytes(size - data.len())?);
    Ok(data)
}

/// Only the first `group_bytes` bytes of each letter count.
fn letters(input: &mut Input, count: usize, group_bytes: usize) -> Result<Vec<[u8; 4]>> {
    let highest: Vec<usize> = stream(input, count)?.into_iter().map(usize::from).collect();
    require(highest.iter().all(|&place| place < group_bytes), "a letter has no such byte")?;
    let growths = stream(input, count)?;
    require(growths.iter().skip(1).all(|&growth| growth != 0), "a letter does not grow")?;
    let lower = stream(input, highest.iter().sum())?;

    let (mut letters, mut letter, mut lower) = (Vec::new(), [0u8; 4], Input::new(&lower));
    for (place, growth) in highest.into_iter().zip(growths) {
        letter[place] =
            letter[place].checked_add(growth).ok_or(Refusal::Damaged("a letter passes 255"))?;
        letter[..place].copy_from_slice(lower.bytes(place)?);
        letters.push(letter);
    }
    Ok(letters)
}

/// `old` stands right before the block's data.
pub fn repeats(input: &mut Input, size: usize, old: &[u8]) -> Result<Vec<u8>> {
    repeats_with(input, size, old, &[])
}

/// The first sections may have `differences` for literals.
pub fn repeats_with(
    input: &mut Input,
    size: usize,
    old: &[u8],
    differences: &[bool],
) -> Result<Vec<u8>> {
    let mut differences = differences.iter();
    const TOO_MUCH: &str = "a block gives more than its size";
    let (mut data, mut recent, end) = (old.to_vec(), [1, 2, 4], old.len() + size);
    while data.len() < end {
        let to_go = end - data.len();
        let sequences = input.varint_up_to(to_go.min(MAX_SEQUENCES), "too many sequences")?;
        let literal_count = input.varint_up_to(to_go, "too many literals")?;
        require(sequences + literal_count > 0, "a section is empty")?;
        let literals = stream(input, literal_count)?;
        let counts = stream(input, sequences)?;
        let lengths = stream(input, sequences)?;
        let classes = stream(input, sequences)?;
        let mut raw = raw_bits(input)?;

        let mut literals = literals.as_slice();
        let are_differences = differences.next() == Some(&true);
        let give = |data: &mut Vec<u8>, literals: &[u8], offset: usize| {
            for literal in literals {
                let earlier = data.len().checked_sub(offset).filter(|_| are_differences);
                data.push(literal.wrapping_add(earlier.map_or(0, |at| data[at])));
            }
        };
        for index in 0..sequences {
            let last_offset = recent[0];
            let count = extended(counts[index], &mut raw)?;
            let length = extended(lengths[index], &mut raw)? + 3;
            let offset = offset(classes[index], &mut recent, &mut raw)?;
            require(count + length <= (end - data.len()) as u64, TOO_MUCH)?;
            let taken = literals.split_off(..count as usize);
            give(
                &mut data,
                taken.ok_or(Refusal::Damaged("too few literals are left"))?,
                last_offset,
            );
            require(offset <= data.len(), "a repeat starts before its block")?;
            for _ in 0..length {
                data.push(data[data.len() - offset]);
            }
        }
        end_raw_bits(raw)?;
        require(literals.len() <= end - data.len(), TOO_MUCH)?;
        give(&mut data, literals, recent[0]);
    }
    require(differences.next().is_none(), "more sections are listed than there are")?;
    Ok(data.split_off(old.len()))
}

/// A count or length. It can pass 2^32.
fn extended(byte: u8, raw: &mut Input) -> Result<u64> {
    if byte < 255 {
        return Ok(u64::from(byte));
    }
    let width = raw.bits(5)?;
    Ok(254 + (1 << width) + raw.bits(width)? as u64)
}

fn offset(class: u8, recent: &mut [usize; 3], raw: &mut Input) -> Result<usize> {
    let class = usize::from(class);
    require(class < 86, "an offset's class is out of range")?;
    if class < 3 {
        recent[..=class].rotate_right(1);
    } else {
        let value = class - 2;
        let width = (value / 4).saturating_sub(1);
        let offset = ((value - 4 * width) << width) + raw.bits(width)?;
        *recent = [offset, recent[0], recent[1]];
    }
    Ok(recent[0])
}

fn steps(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let mut data = Vec::new();
    while data.len() < size {
        let (start, to_go) = (data.len(), size - data.len());
        let steps = input.varint_up_to(to_go.min(SECTION), "too many steps")?;
        let tokens = stream(input, steps)?;
        let having = |flag: u8| tokens.iter().filter(|&token| token & flag != 0).count();
        let counts = stream(input, having(128))?;
        require(counts.iter().all(|&count| count <= 32), "a step has too many literals")?;
        let (low, high) = (stream(input, having(64))?, stream(input, having(64))?);
        let literals = stream(input, counts.iter().map(|&count| usize::from(count)).sum())?;

        let [counts, low, high, literals] =
            &mut [&counts, &low, &high, &literals].map(|s| Input::new(s));
        let mut offset = 32;
        for token in &tokens {
            if token & 128 != 0 {
                data.extend(literals.bytes(counts.u8()?.into())?);
            }
            if token & 64 != 0 {
                offset = 32 + usize::from(low.u8()?) + 256 * usize::from(high.u8()?);
            }
            require(token % 64 <= 32, "a step copies too much")?;
            for _ in 0..token % 64 {
                require(offset <= data.len(), "a step copies from before its block")?;
                data.push(data[data.len() - offset]);
            }
        }
        require(steps > 0 && data.len() - start >= steps, "a section gives too little")?;
    }
    require(data.len() == size, "a block gives more than its size")?;
    Ok(data)
}
