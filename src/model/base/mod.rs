//! The base model: a block is coded against *stretches* of an earlier file, its *base*.
//!
//! [`align`] finds where the data lies in the base. A block then takes its stretches in one of two ways:
//! as [`differences`] from values that have changed in place, or as the *history* of its repeats.

mod align;
pub mod differences;
mod lead;
mod likeness;
mod probe;
mod stretches;

use super::finding::Finding;
use super::toolbox::Toolbox;
use super::{nested, repeats};
use crate::error::{Damage, Error, require};
use crate::wire::Cursor;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

pub use align::Aligner;
pub use lead::Lead;
pub use likeness::may_repeat;
pub use stretches::{Stretches, load};

/// The byte after a payload's stretches.
const HISTORY: u8 = 0;
const DIFFERENCES: u8 = 1;

/// An earlier file that data is compressed against: a checkpoint, a snapshot or a version.
///
/// Blocks that gain from it refer to it, and cannot be decompressed without the same data. It is read
/// by position, and never held whole. Clones share one reader.
///
/// ```
/// use huffpack::{Base, Compressor, Decompressor};
///
/// let old: String = (0..9000u32).map(|line| format!("{}\n", line.wrapping_pow(9))).collect();
/// let new = old.replace("1234", "four");
/// let (base, mut packed, mut data) = (Base::new(std::io::Cursor::new(old))?, Vec::new(), Vec::new());
/// Compressor::new().base(&base).compress_into(new.as_bytes(), &mut packed);
/// Decompressor::new().base(&base).decompress_into(&packed, &mut data)?;
/// assert!(packed.len() < 200 && data == new.as_bytes());
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
pub struct Base {
    pub(crate) data: Arc<dyn ReadAt>,
    pub(crate) size: u64,
}

/// The data of a base.
pub trait ReadAt: Send + Sync {
    /// Fills `out` from `start` on.
    fn read_at(&self, start: u64, out: &mut [u8]) -> Result<(), Error>;
}

impl Base {
    /// Makes `out` the bytes of `stretches`, which lie within the base.
    fn read(&self, stretches: &[Range<u64>], out: &mut Vec<u8>) -> Result<(), Error> {
        let len = |stretch: &Range<u64>| (stretch.end - stretch.start) as usize;
        out.resize(stretches.iter().map(len).sum(), 0);
        let mut rest = &mut out[..];
        stretches.iter().try_for_each(|stretch| {
            self.data.read_at(stretch.start, rest.split_off_mut(..len(stretch)).unwrap_or_default())
        })
    }
}

impl fmt::Debug for Base {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Base").field("size", &self.size).finish_non_exhaustive()
    }
}

/// Appends the payload for `data`, with all of `lead` as its history.
pub fn encode_with_history(tools: &mut Toolbox, lead: &mut Lead, data: &[u8], out: &mut Vec<u8>) {
    Stretches::of(lead.stretches.clone(), &lead.bytes).write(out);
    out.push(HISTORY);
    let (start, offset) = (lead.bytes.len(), lead.first_offset());
    lead.bytes.extend_from_slice(data);
    repeats::encode_after(tools, (&lead.bytes, start), offset, out);
    lead.bytes.truncate(start);
}

/// The toolbox has the bytes of the payload's stretches, from [`load`].
pub fn decode(
    tools: &mut Toolbox,
    nest: nested::Decode,
    input: &mut Cursor,
    size: usize,
    out: &mut Vec<u8>,
) -> Result<(), Damage> {
    let (len, mut old) = (Stretches::read(input)?.len(), std::mem::take(&mut tools.stretches));
    require(old.len() == len, "a block's stretches have not been read")?;
    match input.byte()? {
        HISTORY => {
            repeats::decode(tools, input, 0, size, &mut old)?;
            out.extend_from_slice(&old[len..]);
        }
        DIFFERENCES => {
            require(len == size, "differences are not as long as their stretches")?;
            differences::decode(tools, nest, input, &old, out)?;
        }
        _ => return Err(Damage("a base is used in an unknown way")),
    }
    tools.stretches = old;
    Ok(())
}

pub fn describe(tools: &mut Toolbox, input: &mut Cursor) -> Result<Finding, Damage> {
    Stretches::read(input)?;
    match input.byte()? {
        HISTORY => repeats::describe(&mut tools.coder, input),
        _ => Ok(Finding::Differences { width: input.byte()?.into() }),
    }
}
