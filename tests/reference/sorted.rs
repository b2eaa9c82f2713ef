//! "Kind 18, sorted".

use crate::filters::{change_addresses, filters};
use crate::input::{Input, Refusal, Result, require};
use crate::models::{end_raw_bits, raw_bits};
use crate::stream::stream;

const FILTERS: u8 = 1;
const LONG_REPEATS: u8 = 2;

/// A class is its least number, its extra bits and its weight.
type Class = (usize, usize, usize);

const RANKS: [Class; 18] = [
    (1, 0, 0),
    (2, 0, 180),
    (3, 0, 290),
    (4, 0, 360),
    (5, 0, 420),
    (6, 0, 470),
    (7, 0, 510),
    (8, 1, 560),
    (10, 1, 610),
    (12, 2, 680),
    (16, 2, 740),
    (20, 2, 790),
    (24, 3, 860),
    (32, 4, 950),
    (48, 4, 1023),
    (64, 5, 1023),
    (96, 5, 1023),
    (128, 7, 1023),
];

const LENGTHS: [Class; 14] = [
    (1, 0, 0),
    (2, 0, 330),
    (3, 0, 480),
    (4, 0, 570),
    (5, 1, 660),
    (7, 1, 750),
    (9, 2, 830),
    (13, 2, 900),
    (17, 4, 1000),
    (33, 5, 1023),
    (65, 6, 1023),
    (129, 7, 1023),
    (257, 10, 1023),
    (1281, 22, 1023),
];

pub fn sorted(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let flags = input.u8()?;
    require(flags <= 3, "the flags are out of range")?;
    let (cells, sections) =
        if flags & FILTERS != 0 { filters(input, size)? } else { Default::default() };
    require(sections.is_empty(), "a sorted block lists sections")?;

    let mut data = if flags & LONG_REPEATS != 0 {
        let count = input.varint_up_to(size, "a text is longer than its block")?;
        require(count > 0, "a text is empty")?;
        let mark = input.u8()?;
        let length = input.varint_up_to(size, "the repeats are longer than their block")?;
        let repeats = stream(input, length)?;
        long_repeats(&text(input, count)?, mark, &repeats, size)?
    } else {
        text(input, size)?
    };
    change_addresses(&mut data, &cells);
    Ok(data)
}

/// Reads the fields from L on.
fn text(input: &mut Input, count: usize) -> Result<Vec<u8>> {
    let log = input.u8()?;
    require((6..=22).contains(&log), "a chain's length is out of range")?;
    let chains = count.div_ceil(1 << log);
    require(chains <= 128, "too many chains")?;
    let starts: Vec<usize> = (0..chains).map(|_| input.u24()).collect::<Result<_>>()?;
    require(starts.iter().all(|&start| start < count), "a start is out of range")?;

    let value_count = usize::from(input.u8()?) + 1;
    let values = input.bytes(value_count)?;
    let mut counts = [0; 256];
    for &value in values {
        require(counts[usize::from(value)] == 0, "a value is listed twice")?;
        counts[usize::from(value)] = input.varint_up_to(count, "a count is too large")? + 1;
    }
    require(counts.iter().sum::<usize>() == count, "the counts do not add up")?;

    let sorted = runs(input, values, count)?;
    let places = places(&sorted, &counts)?;
    let leads_to = |place: usize| if place < starts[0] { place + 1 } else { place };
    let mut text = vec![0; count];
    for (index, chain) in text.chunks_mut(1 << log).enumerate() {
        let mut row = starts.get(index + 1).map_or(0, |&start| leads_to(start));
        for byte in chain.iter_mut().rev() {
            *byte = sorted[row];
            row = leads_to(places[row]);
        }
    }
    Ok(text)
}

/// Reads the fields from S on, and gives the sorted bytes, but never more than `count`.
fn runs(input: &mut Input, values: &[u8], count: usize) -> Result<Vec<u8>> {
    let stream_count = input.varint_up_to(32, "too many streams")?;
    let map = stream(input, 128)?;
    require(map.iter().all(|&entry| usize::from(entry) < stream_count), "no such stream")?;
    let mut lengths = Vec::new();
    for _ in 0..stream_count {
        let left = count - lengths.iter().sum::<usize>();
        lengths.push(input.varint_up_to(left, "too many tokens")?);
    }
    let mut streams = Vec::new();
    for &length in &lengths {
        streams.push(stream(input, length)?.into_iter());
    }
    let mut raw = raw_bits(input)?;

    let (mut list, mut means, mut sorted) = (values.to_vec(), [(0, 0); 256], Vec::new());
    list.resize(256, 0);
    for _ in 0..lengths.iter().sum::<usize>() {
        let value = list[0];
        let (rank_mean, length_mean) = &mut means[usize::from(value)];
        let context = 16 * (*length_mean / 128) + *rank_mean / 64;
        let token = streams[usize::from(map[context])].next().map(usize::from);
        let token = token.ok_or(Refusal::Damaged("a stream has no token left"))?;
        require(token < 252, "a token is out of range")?;
        let rank = number(RANKS[token / 14], rank_mean, &mut raw)?;
        let length = number(LENGTHS[token % 14], length_mean, &mut raw)?;
        list.remove(0);
        list.insert(rank, value);
        require(length <= count - sorted.len(), "the runs are longer than their text")?;
        sorted.resize(sorted.len() + length, value);
    }
    end_raw_bits(raw)?;
    Ok(sorted)
}

/// Reads a rank or a length, and brings its mean up to date.
fn number((least, width, weight): Class, mean: &mut usize, raw: &mut Input) -> Result<usize> {
    *mean = (13 * *mean + 3 * weight) / 16;
    Ok(least + raw.bits(width)?)
}

/// Gives each row's place, once the bytes are known to have their `counts`.
fn places(sorted: &[u8], counts: &[usize; 256]) -> Result<Vec<usize>> {
    let lower: Vec<usize> = (0..256).map(|value| counts[..value].iter().sum()).collect();
    let (mut earlier, mut places) = ([0; 256], Vec::new());
    for value in sorted.iter().copied().map(usize::from) {
        places.push(lower[value] + earlier[value]);
        earlier[value] += 1;
    }
    require(earlier == *counts, "a byte does not occur as often as its count says")?;
    Ok(places)
}

fn long_repeats(text: &[u8], mark: u8, repeats: &[u8], size: usize) -> Result<Vec<u8>> {
    let (mut repeats, mut table, mut data) = (Input::new(repeats), vec![0; 65_536], Vec::new());
    for &byte in text {
        let source = data.last_chunk().map_or(0, |&last| {
            let entry = u64::from_le_bytes(last).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 48;
            std::mem::replace(&mut table[entry as usize], data.len())
        });
        let written =
            if byte == mark { repeats.varint_up_to(size, "a repeat is too long")? } else { 0 };
        if written == 0 {
            data.push(byte);
        } else {
            require(source != 0, "a repeat has no source")?;
            for position in source..source + written + 127 {
                data.push(data[position]);
            }
        }
        require(data.len() <= size, "a block gives more than its size")?;
    }
    require(repeats.rest().is_empty(), "repeats are left over")?;
    require(data.len() == size, "a block gives less than its size")?;
    Ok(data)
}
