//! "Kind 14, copies", "Kind 20, extended copies", and "Kind 21, copies with a base".

use crate::base::against_base;
use crate::fields::parts;
use crate::filters::filtered_repeats;
use crate::input::{Input, Refusal, Result, require, unzigzag};
use crate::models::{
    BASE, COPIES, COPIES_WITH_BASE, FILTERED_REPEATS, SORTED, SORTED_FIELDS, contents,
    whole_payload,
};
use crate::stream::stream;

/// How much longer than its data a payload may be.
pub const SLACK: usize = 1024;
const MAX_SOURCES: usize = 64;
const LEAST_WEIGHT: usize = 4096;

/// What a frame's earlier blocks of kinds 14, 20 and 21 have left behind.
#[derive(Default)]
pub struct Window {
    log: Option<u8>,
    /// Each remainder with its block's position, the oldest first.
    held: Vec<(u64, Vec<u8>)>,
}

impl Window {
    fn remainder_at(&self, position: Option<u64>) -> Result<&[u8]> {
        let found = self.held.iter().find(|(start, _)| Some(*start) == position);
        require(found.is_some(), "a source is not held")?;
        Ok(&found.unwrap().1)
    }

    fn hold(&mut self, log: u8, position: u64, remainder: Vec<u8>) {
        if remainder.is_empty() {
            return;
        }
        self.held.push((position, remainder));
        let weight = |(_, remainder): &(u64, Vec<u8>)| remainder.len().max(LEAST_WEIGHT) as u64;
        while self.held[1..].iter().map(weight).sum::<u64>() >= 1 << log {
            self.held.remove(0);
        }
    }
}

/// The fields that a payload's check covers.
pub struct Preamble {
    pub log: u8,
    pub remainder_length: usize,
    /// These are added up, so each is a source's whole distance.
    pub distances: Vec<u64>,
}

pub fn preamble(input: &mut Input, size: usize) -> Result<Preamble> {
    let payload = input.rest();
    let log = input.u8()?;
    require((10..=31).contains(&log), "the window is out of range")?;
    let remainder_length = input.varint_up_to(size, "a remainder is longer than its block")?;
    let (mut distances, mut distance) = (Vec::new(), 0u64);
    for _ in 0..input.varint_up_to(MAX_SOURCES, "too many sources")? {
        distance = distance.saturating_add(input.varint()? + 1);
        distances.push(distance);
    }
    let read = &payload[..payload.len() - input.rest().len()];
    require(input.u32()? == crc32fast::hash(read), "the sources fail their check")?;
    Ok(Preamble { log, remainder_length, distances })
}

pub fn decode_payload(
    kind: u8,
    payload: &[u8],
    size: usize,
    position: u64,
    (window, base): (&mut Window, Option<&[u8]>),
) -> Result<Vec<u8>> {
    let is_extended = kind != COPIES;
    whole_payload(payload, |input| {
        let Preamble { log, remainder_length, distances } = preamble(input, size)?;
        require(*window.log.get_or_insert(log) == log, "a frame has two windows")?;
        let own = remainder(input, remainder_length, kind, base)?;
        let mut remainders = vec![&own[..]];
        for distance in distances {
            remainders.push(window.remainder_at(position.checked_sub(distance))?);
        }
        let total: u64 = remainders[1..].iter().map(|source| source.len() as u64).sum();
        require(total <= 4_194_304 + 32 * size as u64, "the sources are too long")?;
        let data = copies(input, size, &remainders, is_extended)?;
        window.hold(log, position, own);
        Ok(data)
    })
}

fn remainder(input: &mut Input, length: usize, outer: u8, base: Option<&[u8]>) -> Result<Vec<u8>> {
    parts(input, length, |input, kind, size| match kind {
        FILTERED_REPEATS => filtered_repeats(input, size),
        BASE if outer == COPIES_WITH_BASE => against_base(input, size, base),
        SORTED | SORTED_FIELDS if outer == COPIES => {
            Err(Refusal::Damaged("a part is of a wrong kind"))
        }
        _ => contents(input, kind, size),
    })
}

fn column(input: &mut Input, size: usize) -> Result<Vec<u64>> {
    let length = input.varint_up_to(size, "a column is longer than its block")?;
    let bytes = stream(input, length)?;
    let (mut column, mut varints) = (Input::new(&bytes), Vec::new());
    while !column.rest().is_empty() {
        varints.push(column.varint()?);
    }
    Ok(varints)
}

/// Reads the four columns and follows them. The block's own remainder is the first of `remainders`.
fn copies(
    input: &mut Input,
    size: usize,
    remainders: &[&[u8]],
    is_extended: bool,
) -> Result<Vec<u8>> {
    let (gaps, lengths) = (column(input, size)?, column(input, size)?);
    let (sources, changes) = (column(input, size)?, column(input, size)?);
    let counts = [lengths.len(), sources.len(), changes.len()];
    require(counts == [gaps.len(); 3], "the columns are not used up together")?;

    let (mut data, mut left) = (Vec::new(), remainders[0]);
    // With 128 bits, no sum of varints can overflow.
    let mut shifts = vec![0i128; remainders.len() + usize::from(is_extended)];
    for copy in 0..gaps.len() {
        require(gaps[copy] <= left.len() as u64, "a gap is longer than what is left")?;
        data.extend(left.split_off(..gaps[copy] as usize).unwrap());

        require(sources[copy] < shifts.len() as u64, "a copy's source is not listed")?;
        let source = sources[copy] as usize;
        shifts[source] += i128::from(unzigzag(changes[copy]));

        let start = shifts[source] + data.len() as i128;
        let end = start + i128::from(lengths[copy]) + 1;
        let given = data.len() as i128;
        require(given + end - start <= size as i128, "copies give more than the block's size")?;
        if let Some(remainder) = remainders.get(source) {
            let is_within = start >= 0 && end <= remainder.len() as i128;
            require(is_within, "a copy does not lie within its remainder")?;
            data.extend(&remainder[start as usize..end as usize]);
        } else {
            require((0..given).contains(&start), "a copy starts at a byte that is not given")?;
            for position in start..end {
                data.push(data[position as usize]);
            }
        }
    }
    data.extend(left);
    require(data.len() == size, "a block of copies does not give its size")?;
    Ok(data)
}
