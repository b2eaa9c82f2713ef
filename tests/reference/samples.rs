//! "Kind 8, samples".

use crate::input::{Input, Refusal, Result, require, unzigzag};
use crate::stream::stream;

pub fn samples(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let mut field = || input.u8().map(usize::from);
    let (value, order, channels, head, pad) =
        (field()?, field()?, field()? + 1, field()?, field()?);
    let width = value * channels;
    require(matches!(value, 1..=4 | 8) && order < 2 && width <= 256, "no such record")?;
    let row = input.varint_up_to(1 << 22, "a row is too long")?;
    let lacking = input.varint_up_to(row.saturating_sub(1), "the first row lacks too much")?;
    require(row >= 32 || row + pad == 0, "a row is too short")?;

    let (mut starts, mut at) = (Vec::new(), head);
    while at + width <= size {
        starts.push(at);
        at += width + if pad > 0 && (starts.len() + lacking) % row == 0 { pad } else { 0 };
    }
    let count = starts.len();
    let others = stream(input, size - count * width)?;
    let numbers = match input.u8()? {
        0 => table(input, count, channels, value, row)?,
        1 => ranked(input, 1, count, channels, value, row)?,
        2 => ranked(input, channels, count, channels, value, row)?,
        _ => return Err(Refusal::Damaged("no such ranks")),
    };

    let (mut data, mut others) = (Vec::new(), Input::new(&others));
    for (record, start) in starts.into_iter().enumerate() {
        data.extend(others.bytes(start - data.len())?);
        for number in numbers.iter().map(|channel| channel[record]) {
            match order {
                0 => data.extend(&number.to_le_bytes()[..value]),
                _ => data.extend(&number.to_be_bytes()[8 - value..]),
            }
        }
    }
    data.extend(others.rest());
    Ok(data)
}

fn ranked(
    input: &mut Input,
    lists: usize,
    count: usize,
    channels: usize,
    value: usize,
    row: usize,
) -> Result<Vec<Vec<u64>>> {
    let most = (count * channels / lists).min(65_536);
    let lengths = (0..lists)
        .map(|_| input.varint_up_to(most, "a list is too long"))
        .collect::<Result<Vec<_>>>()?;
    let entries = table(input, lengths.iter().sum(), 1, value, 0)?.remove(0);
    let rank_bytes = if lengths.iter().all(|&length| length <= 256) { 1 } else { 2 };
    let mut numbers = table(input, count, channels, rank_bytes, row)?;
    for (channel, numbers) in numbers.iter_mut().enumerate() {
        let list = &entries[lengths[..channel % lists].iter().sum()..][..lengths[channel % lists]];
        for number in numbers {
            *number = *list.get(*number as usize).ok_or(Refusal::Damaged("no such rank"))?;
        }
    }
    Ok(numbers)
}

/// Each channel's numbers.
fn table(
    input: &mut Input,
    count: usize,
    channels: usize,
    value: usize,
    row: usize,
) -> Result<Vec<Vec<u64>>> {
    let base = usize::from(input.u8()?);
    require(base < channels, "no such base")?;
    let (mut table, mut mixed) = (Vec::new(), Vec::new());
    for channel in 0..channels {
        let mode = input.u8()?;
        let (differences, above) = (mode % 8, mode & 8 != 0);
        require(differences <= 4 && mode < 64 && (row > 0 || !above), "no such mode")?;
        if mode & 16 != 0 {
            require(channel != base, "the base is mixed")?;
            mixed.push(channel);
        }
        let mut numbers = planes(input, count, value, mode & 32 != 0)?;
        if mode % 32 != 0 {
            numbers.iter_mut().for_each(|number| *number = unzigzag(*number) as u64);
        }
        for lag in (0..differences).map(|_| 1).chain(above.then_some(row)) {
            for place in lag..count {
                numbers[place] = numbers[place].wrapping_add(numbers[place - lag]);
            }
        }
        table.push(numbers);
    }
    let base = table[base].clone();
    for (channel, numbers) in table.iter_mut().enumerate() {
        for (number, base) in numbers.iter_mut().zip(&base) {
            let added = if mixed.contains(&channel) { *base } else { 0 };
            *number = number.wrapping_add(added) & u64::MAX >> (64 - 8 * value);
        }
    }
    Ok(table)
}

fn planes(input: &mut Input, count: usize, value: usize, classed: bool) -> Result<Vec<u64>> {
    let classes = if classed { stream(input, count.div_ceil(16))? } else { Vec::new() };
    require(classes.iter().all(|&class| class < 32), "no such class")?;
    let mut numbers = vec![0; count];
    for byte in 0..value {
        let mut plane = if classed { vec![0; 16 * classes.len()] } else { stream(input, count)? };
        for class in 0..32 {
            let groups: Vec<usize> =
                (0..classes.len()).filter(|&group| classes[group] == class).collect();
            for (group, bytes) in groups.iter().zip(stream(input, 16 * groups.len())?.chunks(16)) {
                plane[16 * group..][..16].copy_from_slice(bytes);
            }
        }
        for (number, content) in numbers.iter_mut().zip(plane) {
            *number |= u64::from(content) << (8 * byte);
        }
    }
    Ok(numbers)
}
