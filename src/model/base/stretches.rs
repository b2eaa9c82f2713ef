//! How a block names its stretches of the base, so that a wrong base is told from a damaged file.

use super::source::Base;
use crate::error::{Damage, Error, require};
use crate::model::kind::MAX_BLOCK;
use crate::wire::{Cursor, passes, put_check, put_varint};
use std::ops::Range;

pub const MOST_STRETCHES: usize = 64;

/// The byte after the stretches, which says how the block uses them.
pub const HISTORY: u8 = 0;
pub const DIFFERENCES: u8 = 1;

pub struct Stretches {
    places: Vec<Range<u64>>,
    /// Of their bytes, joined.
    checksum: u32,
}

impl Stretches {
    pub fn of(places: Vec<Range<u64>>, bytes: &[u8]) -> Self {
        Self { places, checksum: crc32fast::hash(bytes) }
    }

    pub fn len(&self) -> usize {
        self.places.iter().map(|place| (place.end - place.start) as usize).sum()
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        let start = out.len();
        put_varint(self.places.len() as u64, out);
        for place in &self.places {
            put_varint(place.start, out);
            put_varint(place.end - place.start, out);
        }
        out.extend_from_slice(&self.checksum.to_le_bytes());
        put_check(start, out);
    }

    pub fn read(input: &mut Cursor) -> Result<Self, Damage> {
        let (front, mut places) = (*input, Vec::new());
        for _ in 0..input.count(MOST_STRETCHES)? {
            let start = input.varint()?;
            places.push(start..start + input.count(MAX_BLOCK)? as u64);
        }
        let stretches = Self { places, checksum: input.integer(4)? };
        input.check(front, "a block's stretches fail their check")?;
        require(
            (1..=MAX_BLOCK).contains(&stretches.len()),
            "a block's stretches are out of range",
        )?;
        Ok(stretches)
    }
}

/// How many bytes of the base a `payload` names.
pub fn old_len(payload: &[u8]) -> Result<usize, Damage> {
    Stretches::read(&mut Cursor(payload)).map(|it| it.len())
}

/// Makes `old` the bytes of the stretches that `payload` names. Its block starts at byte `at`.
pub fn load(base: Option<&Base>, payload: &[u8], at: u64, old: &mut Vec<u8>) -> Result<(), Error> {
    let Stretches { places, checksum } =
        Stretches::read(&mut Cursor(payload)).map_err(|damage| damage.at(at))?;
    let base = base.ok_or(Error::NeedsBase { at })?;
    if places.iter().all(|place| place.end <= base.size) {
        base.read(&places, old)?;
        if passes(old, checksum) {
            return Ok(());
        }
    }
    Err(Error::WrongBase { at })
}
