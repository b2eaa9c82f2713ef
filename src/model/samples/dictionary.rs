//! Dictionary coding: the distinct values in order, and each value's index among them.
//!
//! That takes in whole numbers and short decimals that are stored as floats, fill values, and
//! scaled pixels. Their indices are small, and change as smoothly as they do.

use super::channel::Mode;
use super::table::{Modes, Table};
use crate::error::{Checked, Damage};
use crate::kernel::samples::{Record, with_value};
use crate::kernel::{Sink, hash};
use crate::model::budget::{Budget, work};
use crate::model::toolbox::Toolbox;
use crate::wire::{Cursor, put_varint};

/// From this many distinct values on, a dictionary is given up if under an eighth of the values so far were repeats.
/// Grids of short decimals have begun to repeat by then, and true floats have not.
const EARLY_LOOK_VALUES: usize = 8192;

/// The most values in a dictionary.
const MAX_ENTRIES: usize = 1 << 16;

/// The work of looking a value up, of sorting and writing a distinct one, and of a new table.
const VALUE_WORK: u32 = 12;
const DISTINCT_WORK: u32 = 120;
const START_WORK: u64 = 30_000;

/// Values as indices.
pub struct Indexed {
    /// One for all channels, or one for each.
    dictionaries: Vec<Vec<u64>>,
    /// A record of indices for each record of values.
    pub indices: Vec<u8>,
    pub record: Record,
}

/// What records of indices are like, where the longest dictionary has `longest` values.
fn record_of_indices(channels: usize, longest: usize) -> Record {
    Record { value: 1 + usize::from(longest > 256), channels, big_endian: false }
}

#[inline(always)]
fn word<const VALUE: usize>(bytes: &[u8; VALUE]) -> u64 {
    let mut word = [0; 8];
    word[..VALUE].copy_from_slice(bytes);
    u64::from_le_bytes(word)
}

/// Numbers the distinct values of every `stride`th of `values` as they turn up, and lists them.
/// `None` if there are more than `most`, or look as if there will be.
fn number<const VALUE: usize>(
    values: &[u8],
    stride: usize,
    most: usize,
    numbers: &mut [u16],
    slots: &mut Vec<u32>,
) -> Option<Vec<u64>> {
    let values = values.as_chunks::<VALUE>().0;
    // Entry 0 marks an empty slot. The table is kept at most a quarter full, so most first probes hit.
    let (mut dictionary, mut shift) = (vec![0], 64 - 11);
    let slot_of = |value: u64, shift: u32| (hash(value ^ value >> 32, 8) >> shift) as usize;
    slots.clear();
    slots.resize(1 << (64 - shift), 0);
    // Values can be chosen to collide. Then there is no dictionary, rather than a long wait.
    let mut probes_left = 4 * values.len() + 4096;
    for (seen, (bytes, number)) in values.iter().zip(numbers).step_by(stride).enumerate() {
        let value = word(bytes);
        let mut slot = slot_of(value, shift);
        while slots[slot] != 0 && dictionary[slots[slot] as usize] != value {
            probes_left = probes_left.checked_sub(1)?;
            slot = (slot + 1) & (slots.len() - 1);
        }
        if slots[slot] != 0 {
            *number = (slots[slot] - 1) as u16;
            continue;
        }
        if dictionary.len() > most
            || dictionary.len() >= EARLY_LOOK_VALUES && dictionary.len() > seen - seen / 8
        {
            return None;
        }
        (slots[slot], *number) = (dictionary.len() as u32, (dictionary.len() - 1) as u16);
        dictionary.push(value);
        if 4 * dictionary.len() > slots.len() && dictionary.len() < MAX_ENTRIES {
            shift -= 2;
            slots.clear();
            slots.resize(1 << (64 - shift), 0);
            for (entry, &value) in dictionary.iter().enumerate().skip(1) {
                let free = (slot_of(value, shift)..)
                    .map(|slot| slot & (slots.len() - 1))
                    .find(|&slot| slots[slot] == 0);
                slots[free.unwrap_or(0)] = entry as u32;
            }
        }
    }
    dictionary.remove(0);
    Some(dictionary)
}

/// Sorts `dictionary`, and returns where each of its values has gone. It is sorted as unsigned numbers,
/// signed ones or floats, whichever keeps some `neighbours` closest.
fn sort(dictionary: &mut [u64], neighbours: &[(u16, u16)]) -> Vec<u16> {
    let mut sorted: Vec<(u64, u16)> = dictionary.iter().copied().zip(0..=u16::MAX).collect();
    sorted.sort_unstable_by_key(|entry| entry.0);
    let mut unsigned = vec![0; dictionary.len()];
    sorted.iter().enumerate().for_each(|(index, entry)| unsigned[usize::from(entry.1)] = index);
    // Top bytes that are always 0 may belong to the next value.
    let sign = 1 << (sorted.last().map_or(0, |entry| (entry.0 | 1).ilog2()) | 7);
    let (len, positive) = (dictionary.len(), sorted.partition_point(|entry| entry.0 < sign));
    let reordered = |index: usize, order: u8| match order {
        0 => index,
        _ if index < positive => index + len - positive,
        1 => index - positive,
        _ => len - 1 - index,
    };
    let bits = |&order: &u8| {
        let index = |number: u16| reordered(unsigned[usize::from(number)], order);
        neighbours
            .iter()
            .map(|&(a, b)| (index(a).abs_diff(index(b)) + 1).pow(2).ilog2())
            .sum::<u32>()
    };
    let order = [2, 1, 0].into_iter().min_by_key(bits).unwrap_or(0);
    sorted
        .iter()
        .enumerate()
        .for_each(|(index, entry)| dictionary[reordered(index, order)] = entry.0);
    unsigned.iter().map(|&index| reordered(index, order) as u16).collect()
}

impl Indexed {
    /// `None` if `records` hold too many distinct values for the format or the `budget`.
    pub fn new(
        records: &[u8],
        record: Record,
        is_shared: bool,
        slots: &mut Vec<u32>,
        budget: &mut Budget,
    ) -> Option<Self> {
        let Record { value, channels, big_endian } = record;
        let (mut numbers, stride) =
            (vec![0u16; records.len() / value], if is_shared { 1 } else { channels });
        let most = MAX_ENTRIES.min(numbers.len() / stride * 2 / 3);
        let (mut dictionaries, mut indices_of) = (Vec::new(), Vec::new());
        for first in 0..stride {
            let (values, numbers) = (records.get(first * value..)?, numbers.get_mut(first..)?);
            budget.spend(START_WORK + work(numbers.len() / stride, VALUE_WORK)).then_some(())?;
            let mut dictionary = with_value!(value, number(values, stride, most, numbers, slots))?;
            budget.spend(work(dictionary.len(), DISTINCT_WORK)).then_some(())?;
            if big_endian {
                dictionary
                    .iter_mut()
                    .for_each(|word| *word = word.swap_bytes() >> (64 - 8 * value));
            }
            let pairs = numbers.iter().copied().zip(numbers.iter().copied().skip(channels));
            let neighbours: Vec<_> =
                pairs.step_by(((numbers.len() / stride / 1024) | 1) * stride).collect();
            indices_of.push(sort(&mut dictionary, &neighbours));
            dictionaries.push(dictionary);
        }
        for (first, index_of) in indices_of.iter().enumerate() {
            numbers[first..]
                .iter_mut()
                .step_by(stride)
                .for_each(|number| *number = index_of[usize::from(*number)]);
        }
        let record = record_of_indices(channels, dictionaries.iter().map(Vec::len).max()?);
        let indices = match record.value {
            1 => numbers.iter().map(|&index| index as u8).collect(),
            _ => numbers.iter().flat_map(|index| index.to_le_bytes()).collect(),
        };
        Some(Self { dictionaries, indices, record })
    }

    /// Appends the dictionaries, for values of `value` bytes.
    pub fn write_dictionaries(&self, tools: &mut Toolbox, value: usize, out: &mut dyn Sink) {
        out.push(1 + u8::from(self.dictionaries.len() > 1));
        self.dictionaries.iter().for_each(|dictionary| put_varint(dictionary.len() as u64, out));
        let mut values = Vec::new();
        for word in self.dictionaries.iter().flatten() {
            values.extend_from_slice(&word.to_le_bytes()[..value]);
        }
        let modes = Modes { base: 0, channels: vec![vec![Mode::LEFT]] };
        table_of_dictionaries(value, values.len() / value)
            .encode(tools, &modes, false, &values, out);
    }
}

fn table_of_dictionaries(value: usize, count: usize) -> Table {
    Table { record: Record { value, channels: 1, big_endian: false }, row: 0, count }
}

/// The dictionaries of a block that is being decoded.
pub struct Dictionaries {
    record: Record,
    lengths: Vec<usize>,
    /// In the block's byte order.
    values: Vec<u8>,
}

impl Dictionaries {
    /// `None` if the block's values are not indexed.
    pub fn read(
        tools: &mut Toolbox,
        input: &mut Cursor,
        table: Table,
    ) -> Result<Option<Self>, Damage> {
        let Table { record, count, .. } = table;
        let dictionaries = match input.byte()? {
            0 => return Ok(None),
            1 => 1,
            2 => record.channels,
            _ => return Err(Damage("the samples' dictionaries are out of range")),
        };
        let most = MAX_ENTRIES.min(count * record.channels / dictionaries);
        let lengths =
            (0..dictionaries).map(|_| input.count(most)).collect::<Result<Vec<_>, _>>()?;
        let mut values = Vec::new();
        table_of_dictionaries(record.value, lengths.iter().sum()).decode(
            tools,
            input,
            &mut values,
        )?;
        if record.big_endian {
            values.chunks_exact_mut(record.value).for_each(<[u8]>::reverse);
        }
        Ok(Some(Self { record, lengths, values }))
    }

    pub fn record_of_indices(&self) -> Record {
        record_of_indices(self.record.channels, self.lengths.iter().copied().max().unwrap_or(0))
    }

    /// Appends the value of each index.
    pub fn look_up(&self, indices: &[u8], out: &mut dyn Sink) -> Checked {
        with_value!(self.record.value, look_up(self, indices, out))
    }
}

fn look_up<const VALUE: usize>(
    dictionaries: &Dictionaries,
    indices: &[u8],
    out: &mut dyn Sink,
) -> Checked {
    match dictionaries.record_of_indices().value {
        1 => look_up_each::<VALUE, 1>(dictionaries, indices.as_chunks().0, out),
        _ => look_up_each::<VALUE, 2>(dictionaries, indices.as_chunks().0, out),
    }
}

fn look_up_each<const VALUE: usize, const INDEX: usize>(
    dictionaries: &Dictionaries,
    indices: &[[u8; INDEX]],
    out: &mut dyn Sink,
) -> Checked {
    const NOT_LISTED: Damage = Damage("a rank is not in its list");
    let mut values = dictionaries.values.as_chunks::<VALUE>().0;
    let dictionaries: Vec<_> = dictionaries
        .lengths
        .iter()
        .map(|&len| values.split_off(..len).unwrap_or_default())
        .collect();
    // A piece stays in the nearest cache while each dictionary goes over it.
    for indices in indices.chunks(2048_usize.next_multiple_of(dictionaries.len())) {
        let piece = out.fill_more(indices.len() * VALUE, 0);
        let piece = &mut piece.as_chunks_mut::<VALUE>().0[..indices.len()];
        for (mut at, dictionary) in dictionaries.iter().enumerate() {
            while at < indices.len() {
                let value = dictionary.get(word(&indices[at]) as usize).ok_or(NOT_LISTED)?;
                (piece[at], at) = (*value, at + dictionaries.len());
            }
        }
    }
    Ok(())
}
