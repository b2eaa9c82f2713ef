//! What a caller can set on a context, and the values that each setting takes.

use crate::error::{Fault, wrong_usage};
use std::ffi::c_int;

/// The level of the command `huff`, which is about as small and as quick as zstd's level 3.
pub const HUFFPACK_DEFAULT_LEVEL: c_int = 3;

/// What can be set on a compressor or a decompressor.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Parameter {
    /// A compressor's level, as for huffpack_compress().
    Level = 1,
    /// How many threads may work at once, counting the caller's. The default is 1, and 0 means one
    /// for each core. The compressed bytes are the same for any count. Streams are decompressed
    /// on one thread.
    Threads = 2,
    /// The binary logarithm of the window in bytes, from 10 to 31, or 0 for the default.
    ///
    /// A compressor finds repeats that lie up to a window apart, as `huff --long` does. By default
    /// it has none, and finds repeats within 4 MiB. A decompressor refuses a stream with a larger
    /// window than this, since it must hold that much in memory. Its default is 27, for 128 MiB.
    WindowLog = 3,
}

/// A parameter with a value that has been checked.
pub(crate) enum Setting {
    Level(u32),
    Threads(usize),
    WindowLog(Option<u32>),
}

impl Setting {
    /// C can pass any number as an enum, which Rust may not hold as one. So it comes as an integer.
    pub fn new(parameter: c_int, value: c_int) -> Result<Self, Fault> {
        let is = |it: Parameter| parameter == it as c_int;
        match value {
            _ if is(Parameter::Level) => Ok(Self::Level(level_of(value))),
            0.. if is(Parameter::Threads) => Ok(Self::Threads(value as usize)),
            0 if is(Parameter::WindowLog) => Ok(Self::WindowLog(None)),
            10..=31 if is(Parameter::WindowLog) => Ok(Self::WindowLog(Some(value as u32))),
            _ => Err(wrong_usage(&format!("parameter {parameter} cannot be set to {value}"))),
        }
    }
}

pub(crate) fn level_of(level: c_int) -> u32 {
    if level == 0 { HUFFPACK_DEFAULT_LEVEL } else { level.max(1) }.unsigned_abs()
}
