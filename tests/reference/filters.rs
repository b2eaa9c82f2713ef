//! "Kind 13, filtered repeats".

use crate::input::{Input, Result, require};
use crate::models::repeats_with;

const CELL: usize = 65_536;

pub fn filtered_repeats(input: &mut Input, size: usize) -> Result<Vec<u8>> {
    let (filters, differences) = filters(input, size)?;
    let mut data = repeats_with(input, size, &[], &differences)?;
    change_addresses(&mut data, &filters);
    Ok(data)
}

/// Reads K and `filters`, and gives each cell's filter and each listed section's bit.
pub fn filters(input: &mut Input, size: usize) -> Result<(Vec<usize>, Vec<bool>)> {
    let count = input.varint_up_to(size, "too many sections are listed")?;
    let filters: Vec<usize> =
        (0..size.div_ceil(CELL)).map(|_| input.bits(2)).collect::<Result<_>>()?;
    require(!filters.contains(&3), "a cell's filter is out of range")?;
    let differences: Vec<bool> =
        (0..count).map(|_| Ok(input.bits(1)? == 1)).collect::<Result<_>>()?;
    input.end_row()?;
    Ok((filters, differences))
}

pub fn change_addresses(data: &mut [u8], filters: &[usize]) {
    for (index, (cell, filter)) in data.chunks_mut(CELL).zip(filters).enumerate() {
        match filter {
            1 => x86(cell, (index * CELL) as u32),
            2 => arm64(cell, (index * CELL) as u32),
            _ => {}
        }
    }
}

fn x86(cell: &mut [u8], start: u32) {
    let mut at = 0;
    while at + 5 <= cell.len() {
        let is_relative =
            at > 0 && matches!(cell[at - 1], 0x89 | 0x8B | 0x8D) && cell[at] & 0xC7 == 5;
        if cell[at] != 0xE8 && !is_relative {
            at += 1;
            continue;
        }
        let operand = &mut cell[at + 1..at + 5];
        if matches!(operand[3], 0 | 0xFF) {
            let value =
                u32::from_le_bytes(operand.try_into().unwrap()).wrapping_sub(start + at as u32 + 1);
            operand.copy_from_slice(&value.to_le_bytes());
            operand[3] = if value >> 24 & 1 == 1 { 0xFF } else { 0 };
        }
        at += 5;
    }
}

fn arm64(cell: &mut [u8], start: u32) {
    for (bytes, at) in cell.chunks_exact_mut(4).zip((start..).step_by(4)) {
        let mut word = u32::from_le_bytes(bytes.try_into().unwrap());
        if word >> 26 == 0b100101 {
            word = word >> 26 << 26 | (word.wrapping_sub(at / 4) % (1 << 26));
        } else if word >> 31 == 1 && (word >> 24) % 32 == 0b10000 {
            let (high, low) = ((word >> 5) % (1 << 19), (word >> 29) % 4);
            let page = (4 * high + low).wrapping_sub(at / 4096) % (1 << 21);
            word = word ^ high << 5 ^ low << 29 | (page / 4) << 5 | (page % 4) << 29;
        }
        bytes.copy_from_slice(&word.to_le_bytes());
    }
}
