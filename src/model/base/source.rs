//! The base itself, as data that can be read at any position.

use crate::error::Error;
use crate::room;
use std::fmt;
use std::ops::Range;
use std::sync::Arc;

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
    pub(super) fn read(&self, stretches: &[Range<u64>], out: &mut Vec<u8>) -> Result<(), Error> {
        let len = |stretch: &Range<u64>| (stretch.end - stretch.start) as usize;
        room::resize(out, stretches.iter().map(len).sum(), 0).or(Err(Error::OutOfMemory))?;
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
