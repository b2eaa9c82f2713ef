//! Opens a base, which may itself be compressed.

use super::revisited::Revisited;
use super::seekable::SeekableDecoder;
use crate::error::Error;
use crate::frame::MAGIC;
use crate::model::{Base, ReadAt};
use crate::stream::engine::lock;
use crate::stream::hopper::Hopper;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex};

impl Base {
    /// All that `reader` holds, from its start. If that is a `.huf` file, its data counts. So a base can
    /// be compressed or decompressed at any time.
    ///
    /// # Errors
    /// If `reader` cannot seek, or reading fails. Or if it is a `.huf` file whose headers are damaged,
    /// or that needs a base in turn.
    pub fn new(mut reader: impl Read + Seek + Send + 'static) -> io::Result<Self> {
        let cannot_seek = |error: io::Error| {
            io::Error::new(error.kind(), format!("a base must be a file that can seek: {error}"))
        };
        let size = reader.seek(SeekFrom::End(0)).map_err(cannot_seek)?;
        let mut start = Vec::new();
        reader.rewind()?;
        reader.by_ref().take(size.min(MAGIC.len() as u64)).read_to_end(&mut start)?;
        reader.rewind()?;
        if start != MAGIC {
            return Self::of(reader, size);
        }
        let summary = Hopper::seeking(&mut reader)?.summary()?;
        if summary.blocks.keys().any(|kind| kind.needs_base()) {
            let cause = "a base must stand alone, and this one needs a base in turn";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        reader.rewind()?;
        Self::of(Revisited::new(SeekableDecoder::new(reader)?), summary.size)
    }

    fn of(reader: impl Read + Seek + Send + 'static, size: u64) -> io::Result<Self> {
        // Places and shifts are added as signed numbers.
        match size < 1 << 62 {
            true => Ok(Self { data: Arc::new(Mutex::new(reader)), size }),
            false => Err(io::Error::new(io::ErrorKind::InvalidInput, "a base must have an end")),
        }
    }
}

impl<R: Read + Seek + Send> ReadAt for Mutex<R> {
    fn read_at(&self, start: u64, out: &mut [u8]) -> Result<(), Error> {
        let mut reader = lock(self);
        let read = reader.seek(SeekFrom::Start(start)).and_then(|_| reader.read_exact(out));
        read.map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => "it has become shorter".to_owned(),
            _ => error.to_string(),
        })
        .map_err(|cause| Error::UnreadableBase { cause })
    }
}
